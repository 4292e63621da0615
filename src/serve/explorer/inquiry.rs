//! One view's question, put to the index, and what each page is made with.

use std::fmt::{self, Formatter};

use maud::{Markup, PreEscaped, html};

use super::controls::in_plain_words;
use super::view::{View, address_of, has_local_times};
use crate::Index;
use crate::input::{Format, Message};
use crate::report::html::{self as text, to_text};
use crate::report::settings::Settings;
use crate::report::site::{Site, Target};
use crate::request::Request;
use crate::request::asking::Asking;
use crate::request::part::{Lack, Part, Rows};
use crate::request::subjects::Subjects;
use crate::serve::app::App;
use crate::serve::problem::Problem;
use crate::table::Zone;

/// The middle of a page.
pub struct Content {
    /// Plain text.
    pub title: String,
    /// A style sheet that its pictures need.
    pub style: Option<&'static str>,
    pub main: Markup,
}

pub struct Inquiry<'a> {
    pub index: &'a Index,
    pub view: &'a View,
    /// Its ids are as the index holds them.
    pub ids: Vec<String>,
    pub asking: Asking,
    /// For the pictures.
    pub settings: Settings<'a>,
    is_about_everyone: bool,
}

impl<'a> Inquiry<'a> {
    pub fn new(
        app: &App,
        index: &'a Index,
        view: &'a View,
        request: Request,
        warn: &mut dyn FnMut(Message),
    ) -> Result<Self, Problem> {
        let is_about_everyone = request.is_about_everyone;
        let (asking, subjects) = request.prepare(index, warn)?;
        let ids: Vec<_> = subjects.ids.collect();
        let mut settings = Settings::of_request(index, &asking, app.source.path.as_deref())?;
        settings.site = Some(Site { address_of, held: view.held_query(), basemap: app.basemap.clone() });
        if has_local_times(index.schema()) {
            settings.zone = Zone::of(&Format::from_schema(index.schema())?)?;
        }
        Ok(Self { index, view, ids, asking, settings, is_about_everyone })
    }

    /// Hands over all the rows, and says why there are none if that is so.
    pub fn answer(&self, mut take: impl FnMut(&Rows) + Send) -> Result<Option<Markup>, Problem> {
        let subjects = Subjects::new(self.ids.clone(), self.is_about_everyone);
        let (mut lack, mut has_rows) = (Lack::Others, false);
        self.asking.run(self.index, subjects)?.for_each_part(|part| {
            if let Part::Rows(rows) = part {
                lack = rows.lack.unwrap_or(lack);
                has_rows |= !rows.table.is_empty();
                take(&rows);
            }
            Ok::<_, Problem>(())
        })?;
        let why = || (self.asking.ask.definition().why_empty)(&self.asking.settings, self.index.schema(), lack);
        Ok((!has_rows).then(|| html! { p.empty { (in_plain_words(&why())) } }))
    }

    pub fn entity(&self, id: &str) -> Markup {
        PreEscaped(self.settings.entity(id, text::name))
    }

    pub fn place(&self, path: &[String]) -> Markup {
        PreEscaped(self.settings.place(path))
    }

    pub fn evidence_address(&self, ids: [&str; 2]) -> String {
        self.view.link(Target::Evidence(ids))
    }

    /// The window, and the zone of the times.
    pub fn scope(&self) -> Markup {
        html! { span.dim { (PreEscaped(self.settings.scope())) } }
    }
}

/// A picture of `report`, which escapes users' text itself.
pub fn drawn(draw: impl Fn(&mut Formatter<'_>) -> fmt::Result) -> Markup {
    PreEscaped(to_text(draw))
}

/// Users' text, with its control characters spelled out, and without its middle if it is long.
pub fn name(text: &str) -> Markup {
    PreEscaped(text::name(text))
}
