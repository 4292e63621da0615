//! Who was at some places during a window.

use std::time::Duration;

use super::contact_runs::{ContactRule, OpenRuns, sorted_by_entity};
use super::searcher::Searcher;
use super::together::{ByCells, for_each_eligible_entity};
use crate::error::{Error, Result};
use crate::model::Time;

/// The slots that an entity has left after a query's window and filters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Presence {
    /// Its id.
    pub entity: String,
    /// The start of its first slot.
    pub start: Time,
    /// The end of its last slot.
    pub end: Time,
    /// The length of all its slots.
    pub duration: Duration,
}

impl Searcher<'_> {
    pub fn who(&self) -> Result<Vec<Presence>> {
        if self.checked.radius.is_some() {
            return Err(Error::invalid("within", "who was there is asked by places, not by a distance"));
        }
        let across_any_gap = ContactRule::new(Duration::ZERO, Duration::MAX, self.schema);
        let mut runs = OpenRuns::default();
        for_each_eligible_entity(self, &mut ByCells::anywhere(self)?, self.excluded(None)?, |hits| {
            let run = runs.entry(hits[0].number).or_default();
            for hit in hits {
                across_any_gap.add(run, hit.span, hit.detail);
            }
            Ok(())
        })?;
        let by_number = sorted_by_entity(runs);
        let mut ids = self.ids()?;
        let mut present = Vec::with_capacity(by_number.len());
        for (number, run) in by_number {
            if let Some(entity) = ids.live(number)? {
                present.push(Presence {
                    entity: ids.id(entity.table, entity.rank)?,
                    start: self.schema.start_of(run.span.first),
                    end: self.schema.start_of(run.span.end),
                    duration: self.schema.duration_of(run.slots),
                });
            }
        }
        present.sort_unstable_by(|a, b| b.duration.cmp(&a.duration).then_with(|| a.entity.cmp(&b.entity)));
        Ok(present)
    }
}
