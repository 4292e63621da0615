//! When the entities of each step were reached. Every link counts here.

use std::collections::BTreeMap;
use std::fmt::{self, Formatter};

use crate::Link;
use crate::report::chart::chart;
use crate::report::html::{seconds, shade};
use crate::report::settings::Settings;
use crate::report::strip::{Scale, Strip};
use crate::table::text::{count, grouped};

/// Entities that are more steps away share the lane and the colour of this step.
const MAX_STEPS: usize = 8;

pub fn section(out: &mut Formatter<'_>, links: &[Link], settings: &Settings<'_>) -> fmt::Result {
    let Some(scale) = scale(links, settings) else { return Ok(()) };
    let mut by_step = BTreeMap::<usize, Vec<u64>>::new();
    for link in links {
        let end = link.time.second_after();
        let counts = by_step.entry(link.depth.min(MAX_STEPS)).or_insert_with(|| vec![0; scale.columns()]);
        counts[scale.columns_of(&(end - 1..end)).start] += 1;
    }
    let has_further = links.iter().any(|link| link.depth > MAX_STEPS);
    let colours = StepColours::new(links);
    let fullest = by_step.values().flatten().copied().max().unwrap_or(0);
    write!(out, "<section class=\"whole\">\n<h2>Steps</h2>\n<p class=\"note\">")?;
    writeln!(
        out,
        "How many are reached in each {}. The highest column is {}.</p>",
        seconds(scale.width),
        grouped(fullest)
    )?;
    chart(out, &scale, &settings.zone, |out| {
        for (step, counts) in by_step {
            let further = if step == MAX_STEPS && has_further { " and on" } else { "" };
            let entities = count(counts.iter().sum(), "entity", "entities");
            write!(out, r#"<div class="lane" {}><span>"#, colours.attribute(step))?;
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

/// From the start of the slot in which the first link is made, to the end of the last one's.
pub fn scale(links: &[Link], settings: &Settings<'_>) -> Option<Scale> {
    let slot = settings.schema.slot().as_secs();
    let start = links.first()?.time.second_after() - slot as i64;
    let end = links.last()?.time.second_after();
    Some(Scale::new(&(start..end), slot))
}

/// Gives each step a colour, of which that of the first step stands out most.
pub struct StepColours {
    last_step: usize,
}

impl StepColours {
    pub fn new(links: &[Link]) -> Self {
        Self { last_step: links.iter().map(|link| link.depth).max().unwrap_or(1).min(MAX_STEPS) }
    }

    pub fn attribute(&self, step: usize) -> String {
        shade(self.last_step.saturating_sub(step), self.last_step)
    }
}
