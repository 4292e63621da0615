//! What every page says about the index and the question.

use std::fmt::{self, Formatter};
use std::path::Path;

use super::Zone;
use super::counted::{lag_in_words, region_in_words, week_in_words};
use super::html::{self, Text, name, seconds, whole};
use super::period::Period;
use super::site::{Site, Target};
use crate::model::Span;
use crate::table::text::{count, grouped};
use crate::{Query, Schema, Surface};

/// The most places of a filter that are named.
const MAX_NAMED_PLACES: usize = 10;

#[derive(Clone)]
pub struct Settings<'a> {
    pub schema: &'a Schema,
    pub query: Query,
    pub zone: Zone,
    /// A page in a file has none.
    pub site: Option<Site>,
    /// The name of the index's folder, or of the file of records.
    pub source: Option<String>,
    entities: u64,
    /// The window, widened to the slots that it touches.
    edges: [Option<i64>; 2],
}

impl<'a> Settings<'a> {
    pub fn new(schema: &'a Schema, entities: u64, query: &Query) -> crate::Result<Self> {
        let slots = query.window(schema)?;
        let from = (slots.first != Span::ALL.first).then(|| schema.start_of(slots.first).second_after());
        let to = (slots.end != Span::ALL.end).then(|| schema.start_of(slots.end).second_after());
        let zone = Zone::default();
        Ok(Self { schema, query: query.clone(), zone, site: None, source: None, entities, edges: [from, to] })
    }

    /// `source` is the index's folder or the file of records.
    #[cfg(feature = "serve")]
    pub fn of_request(
        index: &'a crate::Index,
        asking: &crate::request::asking::Asking,
        source: Option<&Path>,
    ) -> crate::Result<Self> {
        let mut settings = Self::new(index.schema(), index.entity_count(), &asking.query)?;
        settings.zone = asking.layout.zone.clone();
        source.into_iter().for_each(|path| settings.name_source(path));
        Ok(settings)
    }

    pub fn name_source(&mut self, path: &Path) {
        // A page is passed on to others, so it does not show which folders the data was in.
        let resolved = path.canonicalize().unwrap_or_else(|_| path.into());
        self.source = Some(resolved.file_name().unwrap_or_default().to_string_lossy().into_owned());
    }

    /// `shown` is HTML or SVG, and stays as it is unless the page is served.
    pub fn link(&self, target: Target<'_>, shown: String) -> String {
        self.site.as_ref().map(|site| site.link(target, &shown)).unwrap_or(shown)
    }

    /// An id, as `show` shortens it.
    pub fn entity(&self, id: &str, show: fn(&str) -> String) -> String {
        self.link(Target::Entity(id), show(id))
    }

    pub fn place(&self, path: &[String]) -> String {
        if path.is_empty() { String::new() } else { self.link(Target::Place(path), html::path(path)) }
    }

    pub fn window(&self) -> Period {
        self.edges[0].unwrap_or(i64::MIN)..self.edges[1].unwrap_or(i64::MAX)
    }

    pub fn cuts_places(&self) -> bool {
        self.query.place_lists().iter().any(|places| !places.is_empty())
    }

    pub fn time(&self, second: i64) -> String {
        html::time(second, &self.zone)
    }

    pub fn period(&self, period: &Period) -> String {
        format!("{} to {}", self.time(period.start), self.time(period.end))
    }

    /// The line under a page's heading.
    pub fn scope(&self) -> String {
        let places = if self.cuts_places() { " Only some places count; see the settings." } else { "" };
        let areas = if self.query.areas().is_some() { " Only positions in some areas count." } else { "" };
        self.times_in_words(&format!("{places}{areas}"))
    }

    /// The window, the hours and the zone, with more sentences before the last.
    pub fn times_in_words(&self, more: &str) -> String {
        let week = self.query.week().map(|week| format!(" Only {}.", week_in_words(week))).unwrap_or_default();
        format!("Window: {}.{week}{more} All times are {}.", self.window_in_words(), self.zone_in_words())
    }

    /// Such as `within 50 m in a slot of 1m`.
    pub fn together_in_words(&self) -> String {
        let finest = self.schema.levels().last().map_or("", String::as_str);
        let near = match self.query.distance() {
            Some(metres) => format!("within {metres} m"),
            None => format!("in the same {}", html::label(self.query.level_name().unwrap_or(finest))),
        };
        format!("{near} in a slot of {}", seconds(self.schema.slot().as_secs()))
    }

    /// Rows for the [`section`](Self::section), on the lists of ids and the occasions.
    pub fn who_counts(&self) -> [(&'static str, String); 3] {
        let (among, except) = self.query.id_counts();
        let listed = |ids: usize| format!("a list of {}", count(ids as u64, "id", "ids"));
        let except = Some(except).filter(|&ids| ids > 0);
        let [among, except] = [among, except].map(|ids| ids.map(listed).unwrap_or_default());
        let occasions = match self.query.occasion_counts() {
            (_, 0) => String::new(),
            (needed, all) => format!("at least {needed} of {}", count(all as u64, "occasion", "occasions")),
        };
        [("Only among", among), ("Left out", except), ("Only those seen on", occasions)]
    }

    /// `entities` and the values of `own_rows` are HTML. A row with no value is left out.
    pub fn section(&self, out: &mut Formatter<'_>, entities: String, own_rows: &[(&str, String)]) -> fmt::Result {
        let [kept, dropped] = self.query.place_lists().map(places);
        let regions = self.query.areas().map_or([None; 2], |areas| [areas.kept.as_ref(), areas.dropped.as_ref()]);
        let [inside, outside] = regions.map(|region| region.map(region_in_words).unwrap_or_default());
        let question = [
            ("Entities", entities),
            ("Window", self.window_in_words()),
            ("Hours and days", self.query.week().map(week_in_words).unwrap_or_default()),
            ("Lag", lag_in_words(&self.query).unwrap_or_default()),
            ("Only at", kept),
            ("Not at", dropped),
            ("Only in", inside),
            ("Not in", outside),
        ];
        writeln!(out, "<section class=\"whole\">\n<h2>Settings</h2>\n<dl>")?;
        for (term, value) in question.iter().chain(own_rows).chain(&self.index_rows()) {
            if !value.is_empty() {
                writeln!(out, "<dt>{term}<dd>{value}")?;
            }
        }
        writeln!(out, "</dl>\n</section>")
    }

    fn index_rows(&self) -> Vec<(&'static str, String)> {
        let schema = self.schema;
        let entities = count(self.entities, "entity", "entities");
        let data = match &self.source {
            Some(source) => format!("{}, with {entities}", whole(source)),
            None => entities,
        };
        let positions = match schema.positions() {
            Some(Surface::Sphere) => "longitude and latitude, with distances on a sphere",
            Some(Surface::Plane) => "x and y, taken to be metres",
            None => "",
        };
        let (slot, dwell) = (seconds(schema.slot().as_secs()), schema.dwell().as_secs());
        let lasts =
            if dwell == 0 { "covers the slot of its start".into() } else { format!("lasts {}", seconds(dwell)) };
        let mut rows = vec![
            ("Data", data),
            ("Levels", schema.levels().iter().map(|level| name(level)).collect::<Vec<_>>().join(" › ")),
            ("Positions", positions.into()),
            ("Slots", format!("{slot}, counted from {}", self.time(schema.origin().unix_seconds()))),
            ("Dwell", format!("a record without an end {lasts}")),
        ];
        #[cfg(feature = "input")]
        if let Some(provenance) = super::provenance::Provenance::of(schema) {
            rows.extend(
                provenance.in_words().into_iter().map(|(label, words)| (label, Text::whole(&words).to_string())),
            );
        }
        rows.push(("Made by", format!("minsigtree {}", env!("CARGO_PKG_VERSION"))));
        rows
    }

    fn zone_in_words(&self) -> String {
        match self.zone.name() {
            "UTC" => "UTC".into(),
            name => format!("in the zone {}", Text::whole(name)),
        }
    }

    /// The slots that were counted.
    fn window_in_words(&self) -> String {
        match self.edges.map(|edge| edge.map(|second| self.time(second))) {
            [None, None] => "all time".into(),
            [Some(from), None] => format!("from {from} on"),
            [None, Some(to)] => format!("until {to}"),
            [Some(from), Some(to)] => format!("{from} to {to}"),
        }
    }
}

fn places(paths: &[Vec<String>]) -> String {
    let mut lines: Vec<_> = paths.iter().take(MAX_NAMED_PLACES).map(|path| html::path(path)).collect();
    if paths.len() > lines.len() {
        lines.push(format!("and {} more", grouped((paths.len() - lines.len()) as u64)));
    }
    lines.join("<br>")
}
