//! When and where the entities of an index were seen. On a large index, a sample stands for them.

use std::fmt::{self, Formatter};

use super::chart::chart;
use super::html::shade;
use super::period::{overlap, period_of};
use super::settings::Settings;
use super::strip::{Scale, Strip};
use super::whereabouts::{MAX_POSITIONS, Whereabouts, map_of_dots};
use crate::table::text::{count, duration_in_words, grouped};
use crate::{Index, Position, Result};

const SAMPLE_ENTITIES: u64 = 1000;

pub struct Activity {
    scale: Scale,
    /// How many of the sample have a record in each column.
    seen: Strip,
    positions: Vec<Position>,
    sample_size: u64,
    entities: u64,
}

impl Activity {
    /// `None` if the index has nothing in the window.
    pub fn of(index: &Index, settings: &Settings<'_>) -> Result<Option<Self>> {
        let all_time = index.time_range().map(|range| period_of(range.start, Some(range.end)));
        let extent = all_time.map(|all_time| overlap(&all_time, &settings.window()));
        let Some(extent) = extent.filter(|extent| !extent.is_empty()) else { return Ok(None) };
        let scale = Scale::new(&extent, settings.schema.slot().as_secs());
        let (mut seen, mut positions) = (Strip::of_counts(vec![0; scale.columns()]), Vec::new());
        let sample = index.sample_of_ids(SAMPLE_ENTITIES)?;
        for id in &sample {
            let whereabouts = Whereabouts::of(index, id, settings)?;
            seen.count_in(&scale.strip(whereabouts.periods()));
            positions.extend(whereabouts.some_positions(MAX_POSITIONS / sample.len()));
        }
        Ok(Some(Self { scale, seen, positions, sample_size: sample.len() as u64, entities: index.entity_count() }))
    }

    pub fn timeline(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        let (width, most) = (duration_in_words(self.scale.width), grouped(self.seen.fullest()));
        let of_whom = match self.sample_size < self.entities {
            true => format!("a sample of {}", count(self.sample_size, "entity", "entities")),
            false => "the entities".into(),
        };
        writeln!(out, "<section class=\"whole activity\">\n<h2>Activity over time</h2>")?;
        writeln!(out, r#"<p class="note">How many of {of_whom} have a record in each {width}; at most {most}.</p>"#)?;
        chart(out, &self.scale, &settings.zone, |out| {
            write!(out, r#"<div class="track" {}>"#, shade(0, 1))?;
            self.seen.draw(out, "met", self.seen.fullest())?;
            writeln!(out, "</div>")
        })?;
        writeln!(out, "</section>")
    }

    /// Nothing without positions.
    pub fn map(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        map_of_dots(out, &self.positions, "A sample of the positions.", settings)
    }
}
