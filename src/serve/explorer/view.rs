//! One view: a page, whom or what it is about, and the settings that hold from page to page. All of it is its address.

use form_urlencoded::Serializer;

use super::controls::{CONTROLS, Control};
use super::route::Route;
use crate::input::Format;
use crate::input::settings::quantity::duration_text;
use crate::path_text::{PATH_SEPARATOR, path_text};
use crate::report::site::Target;
use crate::request::settings::questions::{
    AREA, AT_LEAST, COUNTS, K, LOCAL_TIMES, MET, MIN_DURATION, NOT_AREA, NOT_PLACE, PLACE, RADIUS, SEEN,
};
use crate::request::settings::{About, Settings};
use crate::request::{Ask, Request};
use crate::{Schema, Time};

pub const MATCHES_PER_PAGE: usize = 10;
const MAX_PAGE: usize = 1_000_000;
/// A convoy lasts at least so many slots, unless a control says otherwise.
const USUAL_CONVOY_SLOTS: u64 = 3;

#[derive(Clone)]
pub struct View {
    pub route: Route,
    pub ids: Vec<String>,
    /// The text of a search, a place's path, or a shape.
    pub subject: String,
    is_shape: bool,
    /// Of a long list, counted from 1.
    pub page: usize,
    /// Whether it is the rows that are wanted, and not the page.
    pub wants_csv: bool,
    held: Vec<(&'static Control, String)>,
    /// The keys in its address that mean nothing, or have a value that does.
    pub strays: Vec<String>,
}

impl View {
    pub fn new(route: Route, query: &str) -> Self {
        let (ids, subject, held, strays) = Default::default();
        let mut view = Self { route, ids, subject, is_shape: false, page: 1, wants_csv: false, held, strays };
        form_urlencoded::parse(query.as_bytes()).for_each(|(key, value)| view.take(&key, &value));
        view
    }

    /// The opposite of [`address`](Self::address).
    pub fn at(address: &str) -> Option<Self> {
        let (name, query) = address.split_once('?').unwrap_or((address, ""));
        Some(Self::new(Route::named(name.trim_start_matches("./"))?, query))
    }

    /// Takes a part of an address, or a field of a form. An empty value unsets a control that has one value.
    pub fn take(&mut self, key: &str, value: &str) {
        let page = value.parse().ok().filter(|page| (1..=MAX_PAGE).contains(page));
        match (key, Control::of_keyword(key), page) {
            ("id", ..) => self.ids.push(value.trim().into()),
            ("q" | "at" | "shape", ..) => (self.subject, self.is_shape) = (value.trim_start().into(), key == "shape"),
            ("page", _, Some(page)) => self.page = page,
            ("format", ..) if value == "csv" => self.wants_csv = true,
            (_, Some(control), _) => {
                let value = value.trim();
                let is_replaced = |old: &str| !control.collects() || old == value;
                self.held.retain(|(own, old)| !(own.is(control.about) && is_replaced(old)));
                self.held.extend((!value.is_empty()).then(|| (control, value.into())));
            }
            _ => self.strays.push(key.into()),
        }
    }

    pub fn address(&self) -> String {
        let mut own = Serializer::new(String::new());
        own.extend_pairs(self.ids.iter().map(|id| ("id", id)));
        let key = match self.route {
            Route::Search => "q",
            _ if self.is_shape => "shape",
            _ => "at",
        };
        own.extend_pairs((!self.subject.is_empty()).then_some((key, &self.subject)));
        own.extend_pairs((self.page > 1).then(|| ("page", self.page.to_string())));
        own.extend_pairs(self.wants_csv.then_some(("format", "csv")));
        address(self.route, &own.finish(), &self.held_query())
    }

    /// The part of its address that holds from page to page.
    pub fn held_query(&self) -> String {
        Serializer::new(String::new()).extend_pairs(self.held().map(|(it, value)| (it.keyword(), value))).finish()
    }

    /// In the order of the controls.
    pub fn held(&self) -> impl Iterator<Item = (&'static Control, &str)> {
        CONTROLS.iter().flat_map(|control| self.values(control.about).map(move |value| (control, value)))
    }

    pub fn values(&self, about: &About) -> impl Iterator<Item = &str> {
        self.held.iter().filter(|(control, _)| control.is(about)).map(|(_, value)| value.as_str())
    }

    pub fn has(&self, about: &About) -> bool {
        self.values(about).next().is_some()
    }

    /// Another page with the same settings.
    pub fn to(&self, route: Route, ids: &[&str], subject: &str) -> Self {
        let ids = ids.iter().map(|&id| id.into()).collect();
        Self { route, ids, subject: subject.into(), held: self.held.clone(), ..Self::new(route, "") }
    }

    pub fn link(&self, target: Target<'_>) -> String {
        address_of(target, &self.held_query())
    }

    pub fn on_page(&self, page: usize) -> Self {
        Self { page, ..self.clone() }
    }

    /// Its first page without some of the settings.
    pub fn without(&self, goes: impl Fn(&Control, &str) -> bool) -> Self {
        let held = self.held.iter().filter(|(control, value)| !goes(control, value)).cloned().collect();
        Self { held, ..self.on_page(1) }
    }

    pub fn is_about_an_area(&self) -> bool {
        self.route == Route::Place && self.is_shape
    }

    /// Whether a control bears on this page. The others are only held for later pages.
    pub fn uses(&self, control: &Control) -> bool {
        let is_taken = |about: &About| {
            let mut settings = self.route.ask().into_iter().flat_map(Ask::settings).flat_map(|group| group.iter());
            settings.any(|setting| setting.about().keyword == about.keyword)
        };
        let of_other_kind = if self.is_about_an_area() { &NOT_PLACE.about } else { &NOT_AREA.about };
        let is_in_place_of_subject = [&PLACE.about, &AREA.about, of_other_kind].iter().any(|it| control.is(it));
        let counts_unused_occasions = control.is(&AT_LEAST.about) && self.has(&MET.about) && !is_taken(&MET.about);
        is_taken(control.about) && !(self.route == Route::Place && is_in_place_of_subject) && !counts_unused_occasions
    }

    /// What a control stands at on this page if it is empty, where the question has no default of its own.
    pub fn default_of(&self, control: &Control, schema: &Schema) -> Option<String> {
        let is_length_of_convoy = self.route == Route::Convoys && control.is(&MIN_DURATION.about);
        is_length_of_convoy.then(|| duration_text(USUAL_CONVOY_SLOTS * schema.slot().as_secs()))
    }

    /// The question whose rows the page shows.
    pub fn request(&self, schema: &Schema) -> Option<Request> {
        let request = Request::with_settings(self.route.ask()?, self.settings(schema)).about(&self.ids).without_files();
        Some(if self.ids.is_empty() && self.route != Route::Place { request.about_everyone() } else { request })
    }

    fn settings(&self, schema: &Schema) -> Settings {
        let mut settings = Settings::default();
        for control in CONTROLS.iter().filter(|control| self.uses(control)) {
            let default = self.default_of(control, schema).filter(|_| !self.has(control.about));
            let values = self.values(control.about).chain(default.as_deref());
            let texts: Vec<_> = match control.about.takes.is_several() && !control.collects() {
                true => values.flat_map(|value| value.split(',')).collect(),
                false => values.collect(),
            };
            if !texts.is_empty() {
                settings.set(control.keyword(), texts);
            }
        }
        match self.route {
            Route::Entity => {
                settings.set(K.about.keyword, [MATCHES_PER_PAGE * self.page]);
                settings.set(COUNTS.about.keyword, [true]);
            }
            Route::Place if self.is_about_an_area() => settings.set(AREA.about.keyword, [&self.subject]),
            Route::Place => settings.set(PLACE.about.keyword, [&self.subject]),
            _ => {}
        }
        if !settings.has_areas() && !settings.has(&SEEN) {
            settings.remove(&RADIUS);
        }
        if has_local_times(schema) {
            settings.set(LOCAL_TIMES.about.keyword, [true]);
        }
        settings
    }
}

/// Pages give times in the zone of the build.
pub fn has_local_times(schema: &Schema) -> bool {
    Format::from_schema(schema).is_ok_and(|format| format.zone_name() != "UTC")
}

/// A time as a control shows it. The offset is left out where the zone of the build makes it clear.
pub fn time_as_typed(time: Time, schema: &Schema) -> crate::input::Result<String> {
    let format = Format::from_schema(schema)?;
    let exact = crate::table::Zone::of(&format)?.show(time);
    let reading = exact.get(.."2024-01-31T18:00:00".len()).unwrap_or(&exact).replace('T', " ");
    let short = reading.strip_suffix(":00").unwrap_or(&reading);
    Ok(if format.parse_time(short).is_ok_and(|read| read == time) { short.into() } else { exact })
}

/// The text by which a place is asked for.
pub fn place_as_typed(path: &[String]) -> String {
    // A path cannot be split right if a name has the separator in it, but the name alone may be unique.
    match path.last().filter(|_| path.iter().any(|name| name.contains(PATH_SEPARATOR))) {
        Some(name) => name.clone(),
        None => path_text(path),
    }
}

pub fn address_of(target: Target<'_>, held: &str) -> String {
    let mut own = Serializer::new(String::new());
    let (route, own) = match target {
        Target::Entity(id) => (Route::Entity, own.append_pair("id", id)),
        Target::Evidence(ids) => (Route::Evidence, own.extend_pairs(ids.map(|id| ("id", id)))),
        Target::Place(path) => (Route::Place, own.append_pair("at", &place_as_typed(path))),
    };
    address(route, &own.finish(), held)
}

fn address(route: Route, own: &str, held: &str) -> String {
    let query = [own, held].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("&");
    let name = if route == Route::Home { "./" } else { route.name() };
    if query.is_empty() { name.into() } else { format!("{name}?{query}") }
}
