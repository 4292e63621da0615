//! What surrounds the middle of every page: the bar with the search, the controls, and the view's rows and command.

use maud::{DOCTYPE, Markup, html};

use super::command::command_for;
use super::control_form::{ControlForm, Mark, chip};
use super::controls::in_plain_words;
use super::inquiry::{Content, name};
use super::route::Route;
use super::submitted::VIEW;
use super::view::View;
use crate::Schema;
use crate::input::Message;
use crate::request::settings::questions::AREA;
use crate::serve::app::Source;
use crate::table::text::escape;

/// The pages about one entity.
const TABS: [(Route, &str); 6] = [
    (Route::Entity, "Matches"),
    (Route::Contacts, "Contacts"),
    (Route::Groups, "Groups"),
    (Route::Convoys, "Convoys"),
    (Route::Chain, "Chain"),
    (Route::Records, "Records"),
];

pub struct Layout<'a> {
    pub view: &'a View,
    pub schema: &'a Schema,
    pub source: &'a Source,
    pub warnings: &'a [Message],
    pub mark: Option<Mark>,
    /// Whether the page shows an answer, and not a problem.
    pub is_answer: bool,
}

impl Layout<'_> {
    pub fn around(&self, content: &Content) -> Markup {
        let (view, has_controls) = (self.view, self.view.route.ask().is_some());
        let body = html! {
            a.skip href="#main" { "Skip to the answer" }
            (self.bar())
            div.frame.alone[!has_controls] {
                @if has_controls {
                    details #settings open {
                        summary { "Settings" }
                        (ControlForm { view, schema: self.schema, mark: self.mark.as_ref() }.render())
                    }
                }
                main #main tabindex="-1" {
                    (self.tabs())
                    @if has_controls { (self.held()) }
                    @for warning in self.warnings { p.warning { (in_plain_words(warning)) } }
                    @for key in &view.strays { p.warning { "In the address, " (name(key)) " was not understood." } }
                    (content.main)
                    @if self.is_answer { (self.rows_and_command()) }
                }
            }
            (self.choice_for_area())
            // A module would be fetched with an `Origin`, which behind a proxy is not the server's.
            script src="search.js" {}
            script src="controls.js" {}
        };
        document(&content.title, content.style, &body)
    }

    fn bar(&self) -> Markup {
        let address = |route| self.view.to(route, &[], "").address();
        let typed = if self.view.route == Route::Search { self.view.subject.as_str() } else { "" };
        html! {
            nav.top aria-label="Explorer" {
                a.home href=(address(Route::Home)) { "minsigtree" }
                form #search role="search" action="apply" autocomplete="off" data-held=(self.view.held_query()) {
                    input type="hidden" name=(VIEW) value=(address(Route::Search));
                    input #q name="q" type="search" value=(typed) aria-label="Search for an id or a place"
                        placeholder="Search for an id or a place" spellcheck="false" autocapitalize="off"
                        role="combobox" aria-expanded="false" aria-controls="completions" aria-autocomplete="list";
                    div #completions role="listbox" aria-label="Completions" hidden {}
                }
                a href=(address(Route::Search)) { "Entities" }
                a href=(address(Route::Places)) { "Places" }
                a href=(address(Route::Groups)) { "Groups" }
                a href=(address(Route::Convoys)) { "Convoys" }
            }
        }
    }

    fn tabs(&self) -> Markup {
        let [id] = &self.view.ids[..] else { return html! {} };
        html! {
            nav.tabs aria-label="About this entity" {
                @for (route, words) in TABS {
                    a href=(self.view.to(route, &[id], "").address())
                        aria-current=[(route == self.view.route).then_some("page")] { (words) }
                }
            }
        }
    }

    /// The settings that are in force, and those that only wait for another page.
    fn held(&self) -> Markup {
        let (used, unused): (Vec<_>, Vec<_>) = self.view.held().partition(|(control, _)| self.view.uses(control));
        html! {
            @if !used.is_empty() || !unused.is_empty() {
                p.held {
                    @for (control, value) in used { (chip(self.view, control, value, true)) " " }
                    @if !unused.is_empty() {
                        span.unused {
                            "Not used on this page: "
                            @for (control, value) in unused { (chip(self.view, control, value, true)) " " }
                        }
                    }
                    a.reset href=(self.view.without(|_, _| true).address()) { "Reset all" }
                }
            }
        }
    }

    fn rows_and_command(&self) -> Markup {
        let Some(request) = self.view.request(self.schema) else { return html! {} };
        let (mut rows, command) = (self.view.clone(), command_for(&request, self.source));
        rows.wants_csv = true;
        let what = match self.view.route {
            Route::Home => "all the records",
            Route::Entity => "the matches up to here",
            Route::Evidence => "all the meetings",
            _ => "all the rows",
        };
        html! {
            section.take {
                h2 { "Take it with you" }
                p.on-screen {
                    a #csv href=(rows.address()) { "Download " (what) " as CSV" }
                    @if command.is_some() { ", or in a terminal:" }
                }
                @if let Some(command) = &command { pre { code #command { (command) } } }
            }
        }
    }

    /// The script shows it once an area has been picked on a map.
    fn choice_for_area(&self) -> Markup {
        let filters = super::controls::Control::of_keyword(AREA.about.keyword).is_some_and(|it| self.view.uses(it));
        html! {
            dialog #area-choice aria-label="The picked area" {
                form action="apply" {
                    input type="hidden" name=(VIEW) value=(self.view.to(Route::Place, &[], "").address());
                    input type="hidden" name="shape";
                    button.main { "Who was here?" }
                    @if filters {
                        button type="button" value="area" { "Count only this area" }
                        button type="button" value="not_area" { "Leave it out" }
                    }
                    button formmethod="dialog" { "Cancel" }
                }
            }
        }
    }
}

/// The title is plain text.
pub fn document(title: &str, style: Option<&str>, body: &Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (escape(title)) " · minsigtree" }
                link rel="icon" href="icon.svg";
                @for sheet in ["page.css"].into_iter().chain(style).chain(["explorer.css"]) {
                    link rel="stylesheet" href=(sheet);
                }
            }
            body { (body) }
        }
    }
}
