//! When and where the entities of an index were seen. On a large index, a sample stands for them.

use std::fmt::{self, Formatter};

use super::chart::chart;
use super::html::shade;
use super::period::{overlap, period_of};
use super::settings::Settings;
use super::strip::{Scale, Strip};
use super::whereabouts::{MAX_POSITIONS, Whereabouts, map_of_dots};
use crate::model::mix;
use crate::table::text::{count, duration_in_words, grouped};
use crate::{Index, Position, Result};

const SAMPLE_ENTITIES: u64 = 1000;
/// A sample of long traces has fewer entities.
const SAMPLE_RECORDS: usize = 500_000;

pub struct Activity {
    scale: Scale,
    /// How many of the sample have a record in each column.
    seen: Strip,
    /// How many of those have one that begins there.
    arrived: Strip,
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
        let [mut seen, mut arrived] = [(); 2].map(|()| Strip::of_counts(vec![0; scale.columns()]));
        let mut positions = Vec::new();
        let mut sample: Vec<_> = (0..).map(mix).zip(index.sample_of_ids(SAMPLE_ENTITIES)?).collect();
        // Shuffled, so that any first part of it is a sample too.
        sample.sort_unstable();
        let (mut sample_size, mut records) = (0, 0);
        for (_, id) in &sample {
            if records > SAMPLE_RECORDS {
                break;
            }
            let whereabouts = Whereabouts::of(index, id, settings)?;
            sample_size += 1;
            records += whereabouts.records();
            seen.count_in(&scale.strip(whereabouts.periods()));
            arrived.count_in(&scale.strip(whereabouts.periods().map(|stay| stay.start..stay.start + 1)));
            positions.extend(whereabouts.some_positions(MAX_POSITIONS / sample.len()));
        }
        let entities = index.entity_count();
        Ok(Some(Self { scale, seen, arrived, positions, sample_size, entities }))
    }

    pub fn timeline(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        let (width, most) = (duration_in_words(self.scale.width), grouped(self.seen.fullest()));
        let of_whom = match self.sample_size < self.entities {
            true => format!("a sample of {}", count(self.sample_size, "entity", "entities")),
            false => "the entities".into(),
        };
        writeln!(out, "<section class=\"whole activity\">\n<h2>Activity over time</h2>")?;
        write!(out, r#"<p class="note">How many of {of_whom} have a record, at most {most}. "#)?;
        writeln!(out, "Those in colour have just arrived somewhere. A column is {width}.</p>")?;
        chart(out, &self.scale, &settings.zone, |out| {
            write!(out, r#"<div class="track" {}>"#, shade(0, 1))?;
            self.seen.draw(out, "trace", self.seen.fullest())?;
            self.arrived.draw(out, "met", self.seen.fullest())?;
            writeln!(out, "</div>")
        })?;
        writeln!(out, "</section>")
    }

    /// Nothing without positions.
    pub fn map(&self, out: &mut Formatter<'_>, settings: &Settings<'_>) -> fmt::Result {
        map_of_dots(out, &self.positions, "A sample of the positions.", settings)
    }
}
