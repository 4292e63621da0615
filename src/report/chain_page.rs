//! The page of a chain: who reached whom, along a time axis. It has no script, and loads nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::Zone;
use super::chain_tree::{self, MAX_LINKS, Row};
use super::chart::{axis, chart};
use super::html::{Text, document, label, name, seconds, shade, whole};
use super::period::second_after;
use super::settings::Settings;
use super::strip::{Scale, Strip};
use super::text::{count, grouped};
use crate::{Index, Link, Query, Result};

/// The most given entities that the heading names, and that the settings name.
const MAX_IN_HEADING: usize = 3;
const MAX_IN_SETTINGS: usize = 30;
/// Entities that are more steps away share the lane and the colour of this step.
const MAX_STEPS: usize = 8;
/// The times are labelled again after so many rows.
const ROWS_PER_AXIS: usize = 40;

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
        let given = ids.iter().map(|id| id.as_ref().trim()).filter(|id| seen.insert(*id)).collect();
        Ok(Self { given, depth, links, settings: Settings::new(index, query)? })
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

    fn summary(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let given = self.some_given(MAX_IN_HEADING, name, ", ");
        writeln!(out, "<header>\n<div><h1><span class=\"dim\">Chain from</span> {given}</h1>")?;
        let finding = match (self.links.first(), self.links.last()) {
            (Some(first), Some(last)) => {
                let [first, last] = [first, last].map(|link| self.settings.time(second_after(link.time)));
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

    /// When the entities of each step were reached. Every link counts here.
    fn steps(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(scale) = self.scale(self.links) else { return Ok(()) };
        let mut by_step = BTreeMap::<usize, Vec<u64>>::new();
        for link in self.links {
            let end = second_after(link.time);
            let counts = by_step.entry(link.depth.min(MAX_STEPS)).or_insert_with(|| vec![0; scale.columns()]);
            counts[scale.columns_of(&(end - 1..end)).start] += 1;
        }
        let has_further = self.links.iter().any(|link| link.depth > MAX_STEPS);
        let (last_step, fullest) = (self.last_step(), by_step.values().flatten().copied().max().unwrap_or(0));
        write!(out, "<section class=\"whole\">\n<h2>Steps</h2>\n<p class=\"note\">")?;
        writeln!(
            out,
            "How many are reached in each {}. The highest column is {}.</p>",
            seconds(scale.width),
            grouped(fullest)
        )?;
        chart(out, &scale, &self.settings.zone, |out| {
            for (step, counts) in by_step {
                let further = if step == MAX_STEPS && has_further { " and on" } else { "" };
                let entities = count(counts.iter().sum(), "entity", "entities");
                write!(out, r#"<div class="lane" {}><span>"#, step_shade(step, last_step))?;
                write!(
                    out,
                    r#"<span class="key">step {step}{further}</span> <span class="dim">· {entities}</span></span>"#
                )?;
                Strip::of_counts(counts).draw(out, "met", fullest)?;
                writeln!(out, "</div>")?;
            }
            Ok(())
        })?;
        writeln!(out, "</section>")
    }

    fn tree(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let drawn = &self.links[..self.links.len().min(MAX_LINKS)];
        let Some(scale) = self.scale(drawn) else { return Ok(()) };
        let rows = chain_tree::rows(&self.given, self.links);
        write!(out, "<section>\n<h2>Who reached whom</h2>\n<p class=\"note\">")?;
        write!(out, "A dot is when an entity is reached. The line above it leads to the one that passed on to it.")?;
        write!(out, " Its colour is its step, which may count a later and shorter way to that one.")?;
        if drawn.len() < self.links.len() {
            let (all, rest) = (grouped(self.links.len() as u64), grouped((self.links.len() - drawn.len()) as u64));
            write!(out, " <b>These are the {} earliest of {all}; the other {rest} are not drawn.</b>", drawn.len())?;
            write!(out, " <code>chain --format csv</code> lists them all.")?;
        }
        let idle = self.given.len() - rows.iter().filter(|row| row.reached.is_none()).count();
        if idle > 0 {
            let idle = count(idle as u64, "given entity is", "given entities are");
            write!(out, " {idle} left out, since no link that is drawn starts there.")?;
        }
        writeln!(out, "</p>\n<div class=\"wide\"><div class=\"tree\">")?;
        let last_step = self.last_step();
        for (block, rows) in rows.chunks(ROWS_PER_AXIS).enumerate() {
            write!(out, r#"<div class="chart">"#)?;
            axis(out, &scale, &self.settings.zone)?;
            for (at, row) in rows.iter().enumerate() {
                self.row(out, row, block * ROWS_PER_AXIS + at, &scale, last_step)?;
            }
            writeln!(out, "</div>")?;
        }
        writeln!(out, "</div></div>\n</section>")
    }

    fn row(
        &self,
        out: &mut Formatter<'_>,
        row: &Row<'_>,
        number: usize,
        scale: &Scale,
        last_step: usize,
    ) -> fmt::Result {
        let across = |link: &Link| scale.percent(second_after(link.time));
        let start = row.reached.map_or(0.0, |(link, _)| across(link));
        let end = row.last_link.map_or(start, across);
        // Each axis that lies between two rows takes the room of one more.
        let rise =
            row.reached.map_or(0, |(_, above)| above + number / ROWS_PER_AXIS - (number - above) / ROWS_PER_AXIS);
        write!(out, r#"<div class="node" style="left:{start:.2}%;width:{:.2}%;--rise:{rise}">"#, end - start)?;
        match row.reached {
            Some((link, _)) => {
                write!(out, "<i {}></i><p>{} <span class=\"dim\">", step_shade(link.depth, last_step), label(row.id))?;
                write!(out, "{} from {}", self.settings.time(second_after(link.time)), label(&link.via))?;
            }
            None => write!(out, "<i class=\"given\"></i><p><b>{}</b> <span class=\"dim\">given", label(row.id))?,
        }
        if row.left_out > 0 {
            write!(out, ", on to {} not drawn", grouped(row.left_out))?;
        }
        writeln!(out, "</span></p></div>")
    }

    fn settings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let depth = if self.depth == usize::MAX { "any number".into() } else { format!("at most {}", self.depth) };
        let (among, except) = self.settings.query.id_counts();
        let listed = |ids: usize| format!("a list of {}", count(ids as u64, "id", "ids"));
        let rows = [
            ("Steps", depth),
            ("Contact", self.contact_in_words()),
            ("Only among", among.map(listed).unwrap_or_default()),
            ("Left out", Some(except).filter(|&ids| ids > 0).map(listed).unwrap_or_default()),
        ];
        self.settings.section(out, self.some_given(MAX_IN_SETTINGS, whole, "<br>"), &rows)
    }

    fn contact_in_words(&self) -> String {
        let (query, schema) = (&self.settings.query, self.settings.schema);
        let finest = schema.levels().last().map_or("", String::as_str);
        let mut words = match query.distance() {
            Some(metres) => format!("within {metres} m"),
            None => format!("in the same {}", label(query.level_name().unwrap_or(finest))),
        };
        words += &format!(" in a slot of {}", seconds(schema.slot().as_secs()));
        let (min_duration, max_gap) = query.contact_limits();
        if min_duration > schema.slot() {
            words += &format!(", for at least {}", seconds(min_duration.as_secs()));
            if max_gap >= schema.slot() {
                words += &format!(" with gaps of up to {}", seconds(max_gap.as_secs()));
            }
        }
        words
    }

    /// The first of the given entities, and how many more there are.
    fn some_given(&self, most: usize, show: impl Fn(&str) -> String, separator: &str) -> String {
        let named = self.given.iter().take(most).map(|id| show(id)).collect::<Vec<_>>().join(separator);
        match self.given.len().saturating_sub(most) {
            0 => named,
            more => format!("{named} and {} more", grouped(more as u64)),
        }
    }

    /// From the start of the slot in which the first link is made, to the end of the last one's.
    fn scale(&self, links: &[Link]) -> Option<Scale> {
        let slot = self.settings.schema.slot().as_secs();
        Some(Scale::new(&(second_after(links.first()?.time) - slot as i64..second_after(links.last()?.time)), slot))
    }

    fn last_step(&self) -> usize {
        self.links.iter().map(|link| link.depth).max().unwrap_or(1).min(MAX_STEPS)
    }
}

/// The first step stands out most.
fn step_shade(step: usize, last_step: usize) -> String {
    shade(last_step.saturating_sub(step), last_step)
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
            self.summary(out)?;
            self.steps(out)?;
            self.tree(out)?;
            self.settings(out)
        })
    }
}
