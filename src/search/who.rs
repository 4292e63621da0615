//! Who was at some places, or in some areas, during a window.

use std::time::Duration;

use super::contact_runs::{ContactRule, OpenRuns, sorted_by_entity};
use super::searcher::Searcher;
use super::together::{ByCells, Detail, HitSource, InAreas, NoDetail, for_each_eligible_entity};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Time, join_spans};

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
        let by_number = sorted_by_entity(match self.eligible.listed() {
            _ if self.query.areas().is_some() => self.presence_in(&mut InAreas::new(self))?,
            Some(listed) if self.prepared.place_filter().is_none() => self.presence_of(listed)?,
            _ => self.presence_in(&mut ByCells::anywhere(self)?)?,
        });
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

    fn presence_in<D: Detail>(&self, source: &mut dyn HitSource<Detail = D>) -> Result<OpenRuns<NoDetail>> {
        let (rule, mut runs) = (self.across_any_gap(), OpenRuns::default());
        for_each_eligible_entity(self, source, self.excluded(None)?, |hits| {
            let run = runs.entry(hits[0].number).or_default();
            for hit in hits {
                rule.add(run, hit.span, NoDetail);
            }
            Ok(())
        })?;
        Ok(runs)
    }

    /// Where any place will do, the traces of those who count cost less than everybody's postings.
    fn presence_of(&self, listed: impl Iterator<Item = EntityNumber>) -> Result<OpenRuns<NoDetail>> {
        let (rule, mut runs) = (self.across_any_gap(), OpenRuns::default());
        let (mut segments, excluded) = (self.set.readers(self.reader)?, self.excluded(None)?);
        let mut pieces = Vec::new();
        for number in listed.filter(|&number| !excluded.contains(&Some(number))) {
            segments.iter_mut().try_for_each(|segment| segment.load(number, self.checked.window, &mut pieces))?;
            let mut spans: Vec<_> = pieces.drain(..).flat_map(|piece| self.kept_parts(piece.span)).collect();
            join_spans(&mut spans);
            for span in spans {
                rule.add(runs.entry(number).or_default(), span, NoDetail);
            }
        }
        Ok(runs)
    }

    fn across_any_gap(&self) -> ContactRule {
        ContactRule::new(Duration::ZERO, Duration::MAX, self.schema)
    }
}
