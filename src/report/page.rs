//! The evidence page: one file with no script, that loads nothing.
//!
//! Its size does not grow with the traces: timelines have a fixed number of columns, maps a fixed grid,
//! and lists and names are cut.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::counted::counted_trace;
use super::evidence::Evidence;
use super::html::{Text, document};
use super::settings::Settings;
use super::{Zone, chance, distance_plot, map, sections, timeline};
use crate::{Explanation, Index, Query, Result, Schema, Trace};

/// The evidence for one score, which displays as a self-contained web page with timelines.
///
/// If the index keeps positions, the page has a map of both tracks and a plot of their distance.
///
/// ```
/// use minsigtree::report::Page;
/// use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};
///
/// let store = Store::memory();
/// let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
/// writer.add(&Record::new("ann", &["lab"], Time::from_unix_seconds(0)))?;
/// writer.add(&Record::new("bob", &["lab"], Time::from_unix_seconds(60)))?;
/// writer.commit()?;
///
/// let (index, query) = (Index::open(&store)?, Query::default());
/// let explanation = index.explain("ann", "bob", &query)?;
/// let html = Page::new(&index, ["ann", "bob"], &query, &explanation)?.to_string();
/// assert!(html.contains("1 meeting at"));
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[must_use]
pub struct Page<'a>(Evidence<'a>);

impl<'a> Page<'a> {
    /// `explanation` is what [`Index::explain`] gave for these two ids and this query.
    pub fn new(index: &'a Index, ids: [&'a str; 2], query: &Query, explanation: &'a Explanation) -> Result<Self> {
        let traces = [index.trace(ids[0])?, index.trace(ids[1])?];
        Self::of_traces(index.schema(), index.entity_count(), ids, &traces, query, explanation)
    }

    /// The same for two of so many entities, which need not be in one index.
    pub(crate) fn of_traces(
        schema: &'a Schema,
        entities: u64,
        ids: [&'a str; 2],
        traces: &[Trace; 2],
        query: &Query,
        explanation: &'a Explanation,
    ) -> Result<Self> {
        let traces =
            [counted_trace(&traces[0], true, query, schema)?, counted_trace(&traces[1], false, query, schema)?];
        Ok(Self(Evidence::new(Settings::new(schema, entities, query)?, ids, &traces, explanation)))
    }

    /// Names the index's folder or the file of records among the settings. Only the last part of the path is shown.
    pub fn source(mut self, path: &Path) -> Self {
        self.0.settings.name_source(path);
        self
    }

    /// Sets the zone of its times.
    pub fn zone(mut self, zone: Zone) -> Self {
        self.0.settings.zone = zone;
        self
    }

    /// Describes the query's measure among the settings.
    pub fn measure(mut self, words: impl Into<String>) -> Self {
        self.0.measure = Some(words.into());
        self
    }

    #[cfg(feature = "serve")]
    pub(crate) fn with_settings(self, settings: Settings<'a>) -> Self {
        let mut evidence = self.0;
        evidence.settings = settings;
        Self(evidence)
    }

    pub(crate) fn body(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let evidence = &self.0;
        sections::summary(out, evidence)?;
        sections::levels(out, evidence)?;
        chance::section(out, evidence)?;
        map::maps(out, evidence)?;
        timeline::overview(out, evidence)?;
        distance_plot::plot(out, evidence)?;
        timeline::places(out, evidence)?;
        sections::settings(out, evidence)?;
        sections::meetings(out, evidence)
    }
}

impl fmt::Debug for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.debug_struct("Page").field("ids", &self.0.ids).finish_non_exhaustive()
    }
}

impl Display for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let evidence = &self.0;
        let [a, b] = evidence.ids.map(Text::short);
        let for_maps = if evidence.tracks.is_some() { include_str!("map.css") } else { "" };
        let for_chance = if evidence.explanation.chance.is_some() { include_str!("chance.css") } else { "" };
        let style = &[for_maps, for_chance].concat();
        document(out, format_args!("{a} and {b}: shared places and times"), style, |out| self.body(out))
    }
}
