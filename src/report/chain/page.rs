//! The page as a whole, and its words.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::{steps, tree};
use crate::report::Zone;
use crate::report::html::{Text, document, first_few, name, seconds, whole};
use crate::report::settings::Settings;
use crate::table::text::grouped;
use crate::{Index, Link, Query, Result};

/// The most given entities that the heading names, and that the settings name.
const MAX_IN_HEADING: usize = 3;
const MAX_IN_SETTINGS: usize = 30;

/// A chain, which displays as a self-contained web page. It draws the 500 earliest links, and counts them all.
///
/// ```
/// use minsigtree::report::ChainPage;
/// use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};
///
/// let store = Store::memory();
/// let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
/// writer.add(&Record::new("ann", &["lab"], Time::from_unix_seconds(0)))?;
/// writer.add(&Record::new("bob", &["lab"], Time::from_unix_seconds(60)))?;
/// writer.commit()?;
///
/// let (index, query) = (Index::open(&store)?, Query::all());
/// let links = index.chain(["ann"], 2, &query)?;
/// assert!(ChainPage::new(&index, &["ann"], 2, &query, &links)?.to_string().contains("entity reached"));
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[must_use]
pub struct ChainPage<'a> {
    given: Vec<&'a str>,
    depth: usize,
    links: &'a [Link],
    settings: Settings<'a>,
}

impl<'a> ChainPage<'a> {
    /// `links` is what [`Index::chain`] gave for these ids, this depth and this query.
    pub fn new(
        index: &'a Index,
        ids: &'a [impl AsRef<str>],
        depth: usize,
        query: &Query,
        links: &'a [Link],
    ) -> Result<Self> {
        let mut seen = BTreeSet::new();
        let mut given = Vec::new();
        for id in ids.iter().map(|id| id.as_ref().trim()) {
            if seen.insert(id) {
                given.push(id);
            }
        }
        Ok(Self { given, depth, links, settings: Settings::new(index.schema(), index.entity_count(), query)? })
    }

    /// Names the index's folder or the file of records among the settings. Only the last part of the path is shown.
    pub fn source(mut self, path: &Path) -> Self {
        self.settings.name_source(path);
        self
    }

    /// Sets the zone of its times.
    pub fn zone(mut self, zone: Zone) -> Self {
        self.settings.zone = zone;
        self
    }

    #[cfg(feature = "serve")]
    pub(crate) fn with_settings(self, settings: Settings<'a>) -> Self {
        Self { settings, ..self }
    }

    pub(crate) fn pictures(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.summary(out)?;
        steps::section(out, self.links, &self.settings)?;
        tree::section(out, &self.given, self.links, &self.settings)
    }

    fn summary(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let given = self.some_given(MAX_IN_HEADING, |id| self.settings.entity(id, name), ", ");
        writeln!(out, "<header>\n<div><h1><span class=\"dim\">Chain from</span> {given}</h1>")?;
        let finding = match (self.links.first(), self.links.last()) {
            (Some(first), Some(last)) => {
                let [first, last] = [first, last].map(|link| self.settings.time(link.time.second_after()));
                format!("The first is reached at {first}, and the last at {last}.")
            }
            _ => "Nobody is reached.".into(),
        };
        writeln!(out, "<p>{finding}<br><span class=\"dim\">{}</span></p></div>", self.settings.scope())?;
        let noun = if self.links.len() == 1 { "entity" } else { "entities" };
        writeln!(out, "<p class=\"score\"><b>{}</b> {noun} reached</p>\n</header>", grouped(self.links.len() as u64))?;
        writeln!(
            out,
            "<p class=\"caution\"><b>A chain shows who could have been reached, and not that anything was passed \
             on.</b> A link means that two were {}, after the first of them had been reached. Each entity is shown \
             once, at the earliest time.</p>",
            self.contact_in_words()
        )
    }

    fn settings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let depth = if self.depth == usize::MAX { "any number".into() } else { format!("at most {}", self.depth) };
        let rows =
            [&[("Steps", depth), ("Contact", self.contact_in_words())][..], &self.settings.who_counts()].concat();
        self.settings.section(out, self.some_given(MAX_IN_SETTINGS, whole, "<br>"), &rows)
    }

    fn contact_in_words(&self) -> String {
        let (query, schema) = (&self.settings.query, self.settings.schema);
        let mut words = self.settings.together_in_words();
        let (min_duration, max_gap) = query.contact_limits();
        if min_duration > schema.slot() {
            words += &format!(", for at least {}", seconds(min_duration.as_secs()));
            if max_gap >= schema.slot() {
                words += &format!(" with gaps of up to {}", seconds(max_gap.as_secs()));
            }
        }
        words
    }

    fn some_given(&self, most: usize, show: impl Fn(&str) -> String, separator: &str) -> String {
        first_few(&self.given, most, show, separator)
    }
}

impl fmt::Debug for ChainPage<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.debug_struct("ChainPage").field("given", &self.given).finish_non_exhaustive()
    }
}

impl Display for ChainPage<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let given = self.some_given(MAX_IN_HEADING, |id| Text::short(id).to_string(), ", ");
        document(out, format_args!("Chain from {given}"), include_str!("chain.css"), |out| {
            self.pictures(out)?;
            self.settings(out)
        })
    }
}
