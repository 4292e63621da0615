//! The form with the controls that bear on a page.

use maud::{Markup, html};

use super::controls::{CONTROLS, Control, Heading, in_plain_words, named_in};
use super::inquiry::name;
use super::route::Route;
use super::submitted::{OCCASION, PICKED, VIEW};
use super::view::View;
use crate::Schema;
use crate::request::settings::questions::{LEVEL, MET, PLACE, SEEN};
use crate::request::settings::{About, Takes};
use crate::serve::problem::{Problem, ProblemKind};
use crate::table::text::escape;

/// A wrong value, and where to mark it.
pub struct Mark {
    pub control: &'static Control,
    pub words: String,
}

impl Mark {
    /// `None` if no control of the page can mend the problem.
    pub fn of(problem: &Problem, view: &View) -> Option<Self> {
        let set = || view.held().map(|(control, _)| control).filter(|control| view.uses(control));
        let named = named_in(&problem.message);
        let is_in_message =
            |value: &str| problem.message.to_string().contains(value.rsplit('@').next().unwrap_or(value));
        let control = match problem.kind {
            ProblemKind::UnknownPlace => {
                let of_places = || set().filter(|control| control.is(&PLACE.about) || control.is(&SEEN.about));
                let quoted = of_places().find(|control| view.values(control.about).any(is_in_message));
                quoted.or_else(|| of_places().next().filter(|_| view.route != Route::Place))
            }
            ProblemKind::WrongSetting | ProblemKind::Unsuitable => {
                let usable = || named.iter().copied().filter(|control| view.uses(control));
                let of_positions = || set().find(|it| named.is_empty() && it.needs_positions());
                usable().find(|control| view.has(control.about)).or_else(|| usable().next()).or_else(of_positions)
            }
            _ => None,
        };
        Some(Self { control: control?, words: in_plain_words(&problem.message) })
    }
}

pub struct ControlForm<'a> {
    pub view: &'a View,
    pub schema: &'a Schema,
    pub mark: Option<&'a Mark>,
}

impl ControlForm<'_> {
    pub fn render(&self) -> Markup {
        html! {
            form #controls action="apply" autocomplete="off" {
                input type="hidden" name=(VIEW) value=(self.view.on_page(1).address());
                input type="hidden" name=(PICKED);
                @for heading in Heading::ALL { (self.group(heading)) }
                p.buttons { button.main { "Apply" } }
            }
        }
    }

    fn is_offered(&self, control: &Control) -> bool {
        let can_work = !control.needs_positions() || self.schema.positions().is_some();
        self.view.uses(control) && (can_work || self.view.has(control.about))
    }

    fn mark_at(&self, control: &Control) -> Option<&Mark> {
        self.mark.filter(|mark| mark.control.is(control.about))
    }

    fn group(&self, heading: Heading) -> Markup {
        let controls: Vec<_> = CONTROLS.iter().filter(|it| it.heading == heading && self.is_offered(it)).collect();
        let is_in_use = controls.iter().any(|control| self.view.has(control.about) || self.mark_at(control).is_some());
        html! {
            @if !controls.is_empty() {
                details open[is_in_use || !heading.is_folded()] {
                    summary { (heading.title()) }
                    @for control in controls {
                        (self.field(control))
                        @if control.is(&SEEN.about) { (self.new_occasion()) }
                    }
                }
            }
        }
    }

    fn field(&self, control: &Control) -> Markup {
        let (keyword, mark) = (control.keyword(), self.mark_at(control));
        let value = self.view.values(control.about).next().filter(|_| !control.collects()).unwrap_or_default();
        let is_occasion = matches!(control.about.takes, Takes::Windows | Takes::Occasions);
        let (invalid, error) = (mark.map(|_| "true"), mark.map(|_| "mark"));
        let choices = self.choices(control, value);
        html! {
            div.field.wrong[mark.is_some()] {
                @if !is_occasion {
                    label for=(keyword) { (control.label) }
                } @else if self.view.has(control.about) {
                    span.label { (control.label) }
                }
                @if control.collects() {
                    @for value in self.view.values(control.about) { (chip(self.view, control, value, false)) }
                }
                @if !choices.is_empty() {
                    select id=(keyword) name=(keyword) aria-invalid=[invalid] aria-describedby=[error]
                        data-replaces=(replaced_by(control)) {
                        @for (choice, words) in &choices {
                            option value=(choice) selected[choice == value] { (escape(words)) }
                        }
                    }
                } @else if !is_occasion {
                    input id=(keyword) name=(keyword) value=(value) aria-invalid=[invalid] aria-describedby=[error]
                        placeholder=(self.view.default_of(control, self.schema).as_deref().unwrap_or(control.hint))
                        data-replaces=(replaced_by(control)) spellcheck="false" autocapitalize="off";
                }
                @if let Some(mark) = mark { p #mark role="alert" { (mark.words) } }
            }
        }
    }

    /// Each value with its words. One that came with the address is offered too.
    fn choices(&self, control: &Control, value: &str) -> Vec<(String, String)> {
        let mut choices: Vec<_> = control.choices().iter().map(|&(it, words)| (it.into(), words.into())).collect();
        if control.is(&LEVEL.about) {
            let levels = self.schema.levels();
            let scores = matches!(self.view.route, Route::Entity | Route::Evidence) && levels.len() > 1;
            let finest = levels.last().map_or("", String::as_str);
            choices
                .push((String::new(), if scores { "place, at any level".into() } else { format!("place ({finest})") }));
            choices.extend(levels.iter().map(|level| (level.clone(), level.clone())));
        }
        if !choices.is_empty() && choices.iter().all(|(choice, _)| choice != value) {
            choices.push((value.into(), value.into()));
        }
        choices
    }

    fn new_occasion(&self) -> Markup {
        let can_meet = Control::of_keyword(MET.about.keyword).is_some_and(|met| self.view.uses(met));
        let spot = if can_meet { "a place; if empty, together" } else { "a place" };
        let fields = [("From", "such as 2024-03-09 18:00"), ("Until", "such as 2024-03-10"), ("At", spot)];
        html! {
            fieldset {
                legend { "Count only those who were there" }
                @for (key, (label, hint)) in OCCASION.into_iter().zip(fields) {
                    div.field { label for=(key) { (label) } input id=(key) name=(key) placeholder=(hint); }
                }
                button { "Add the occasion" }
            }
        }
    }
}

/// The keywords that do not go with a control. The script empties their fields when that is given a value.
fn replaced_by(control: &Control) -> String {
    let names = |a: &About, b: &Control| a.conflicts.iter().any(|other| b.is(other));
    let others = CONTROLS.iter().filter(|other| names(control.about, other) || names(other.about, control));
    others.map(Control::keyword).collect::<Vec<_>>().join(" ")
}

/// One value, with a link to the view without it.
pub fn chip(view: &View, control: &Control, value: &str, has_label: bool) -> Markup {
    let without = view.without(|own, own_value| own.is(control.about) && own_value == value);
    let is_shape = control.about.takes == Takes::Shapes;
    html! {
        span.chip {
            @if has_label { span.dim { (control.label) ": " } }
            @if is_shape { abbr title=(value) { "a shape" } } @else { (name(control.value_in_words(value))) }
            a href=(without.address()) aria-label={ "Remove " (control.label) ": " (escape(value)) } { "×" }
        }
    }
}
