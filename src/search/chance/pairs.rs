//! Reads the subject and some others for their counts and their tests against chance.

use std::ops::Range;

use super::shifts::{Visit, Visits};
use super::{Chance, SlotCounts};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Fix, Radius, Span, count_common_slots, join_spans};
use crate::search::Match;
use crate::search::query_cells::QueryCells;
use crate::search::refine::Refiner;
use crate::search::searcher::{Asked, Searcher};
use crate::search::terms::CellSink;
use crate::search::together::{Cloud, LEAST_CLOUD_FIXES};

/// Each costs a pass over both traces.
const MAX_PERIODS: u64 = 1_000_000;

type Compared = (Option<SlotCounts>, Option<Chance>);

impl Searcher<'_> {
    pub(in crate::search) fn check_periods(&self) -> Result<()> {
        let Some(period) = self.checked.chance_period else { return Ok(()) };
        let periods = self.set.live_slots().intersect(self.checked.window).len() / period as u64;
        if periods <= MAX_PERIODS {
            return Ok(());
        }
        let problem = format!("the records span {periods} periods, and the limit is {MAX_PERIODS}");
        Err(Error::invalid("chance", format!("{problem}; give a longer period, or a window")))
    }

    pub fn add_counts_and_chance(&self, asked: Asked<'_>, matches: &mut [Match]) -> Result<()> {
        if !self.compares_slots() || matches.is_empty() {
            return Ok(());
        }
        let mut ids = self.ids()?;
        let mut numbers = Vec::with_capacity(matches.len());
        for Match { entity, .. } in &*matches {
            numbers.push(ids.find(entity)?.ok_or_else(|| Error::UnknownEntity { id: entity.clone() })?.number);
        }
        for (found, compared) in matches.iter_mut().zip(self.compare_slots(asked, &numbers)?) {
            (found.slots, found.chance) = compared;
        }
        Ok(())
    }

    /// One for each of the others, or none at all if the query asks for neither counts nor chance.
    pub(in crate::search) fn compare_slots(&self, asked: Asked<'_>, others: &[EntityNumber]) -> Result<Vec<Compared>> {
        match self.checked.radius {
            _ if !self.compares_slots() => Ok(Vec::new()),
            Some(radius) => self.compare_by_distance(asked, others, radius),
            None => self.compare_by_cells(asked, others),
        }
    }

    fn compares_slots(&self) -> bool {
        self.query.counts_slots || self.checked.chance_period.is_some()
    }

    fn compare_by_cells(&self, asked: Asked<'_>, others: &[EntityNumber]) -> Result<Vec<Compared>> {
        let (query, level) = (self.subject_cells(asked, self.checked.window)?, self.checked.contact_level);
        let own_slots = query.cells.slots_at(level);
        let sink = AtLevel { query: &query.cells, level, slots: Vec::new(), visits: Vec::new() };
        // A shift can bring the other to a unit at any time.
        let mut refiner = Refiner::with_sink(self, &query, sink, |_| Span::ALL)?;
        let compare = |&number: &EntityNumber| {
            let other = refiner.add_up(number)?;
            join_spans(&mut other.slots);
            let visits = Visits::new(other.visits_of_query(), std::mem::take(&mut other.visits), |a, b| a == b);
            self.compare(visits, &own_slots, &other.slots)
        };
        others.iter().map(compare).collect()
    }

    fn compare_by_distance(&self, asked: Asked<'_>, others: &[EntityNumber], radius: Radius) -> Result<Vec<Compared>> {
        let slots_of = |fixes: &[Fix]| {
            let mut slots = fixes.iter().map(|fix| fix.span).collect();
            join_spans(&mut slots);
            slots
        };
        let own = self.subject_fixes(asked, self.checked.window)?;
        let own_slots = slots_of(&own);
        let cloud_of =
            |fixes: &[Fix]| (fixes.len() >= LEAST_CLOUD_FIXES).then(|| Cloud::new(fixes.iter().copied(), radius));
        let clouds: Vec<_> = own.chunk_by(have_same_slots).map(cloud_of).collect();
        let are_together = |(own, cloud): Simultaneous<'_>, (other, _): Simultaneous<'_>| {
            other.iter().any(|other| match cloud {
                Some(cloud) => cloud.reaches(other.point),
                None => own.iter().any(|own| radius.are_within(own.point, other.point)),
            })
        };
        let compare = |&number: &EntityNumber| {
            let other = self.fixes(Asked::Entity(number), self.checked.window)?;
            let visits = Visits::new(visits_of(&own, &clouds), visits_of(&other, &[]), are_together);
            self.compare(visits, &own_slots, &slots_of(&other))
        };
        others.iter().map(compare).collect()
    }

    /// Takes all the slots of each, sorted and disjoint.
    fn compare<W: Copy>(
        &self,
        mut visits: Visits<W, impl Fn(W, W) -> bool>,
        own: &[Span],
        other: &[Span],
    ) -> Result<Compared> {
        let counts = self.query.counts_slots.then(|| SlotCounts {
            together: visits.slots_together(&[0]),
            both: count_common_slots(own, other),
            query: own.iter().map(|span| span.len()).sum(),
            entity: other.iter().map(|span| span.len()).sum(),
        });
        let extent = |slots: &[Span]| slots.iter().fold(Span::default(), |extent, &span| extent.cover(span));
        let common = extent(own).intersect(extent(other));
        let chance = self.checked.chance_period.map(|period| visits.chance(common, period, self.reader.interrupt()));
        Ok((counts, chance.transpose()?))
    }
}

/// Fixes with the same slots, and their cloud if they have one.
type Simultaneous<'a> = (&'a [Fix], Option<&'a Cloud>);

fn have_same_slots(one: &Fix, other: &Fix) -> bool {
    one.span == other.span
}

fn visits_of<'a>(fixes: &'a [Fix], clouds: &'a [Option<Cloud>]) -> Vec<Visit<Simultaneous<'a>>> {
    let visit = |(at, fixes): (usize, &'a [Fix])| Visit {
        span: fixes[0].span,
        at: (fixes, clouds.get(at).and_then(Option::as_ref)),
    };
    fixes.chunk_by(have_same_slots).enumerate().map(visit).collect()
}

/// One entity's cells of one level.
struct AtLevel<'a> {
    query: &'a QueryCells,
    level: usize,
    slots: Vec<Span>,
    /// Those at the query's units.
    visits: Vec<Visit<u32>>,
}

impl AtLevel<'_> {
    /// The query's visits to the units that the entity was ever at.
    fn visits_of_query(&self) -> Vec<Visit<u32>> {
        let mut units: Vec<u32> = self.visits.iter().map(|visit| visit.at).collect();
        units.sort_unstable();
        units.dedup();
        let to_unit =
            |at: u32| self.query.spans(&self.query.units[at as usize], Span::ALL).map(move |span| Visit { span, at });
        let mut visits: Vec<_> = units.into_iter().flat_map(to_unit).collect();
        visits.sort_by_key(|visit| visit.span.first);
        visits
    }
}

impl CellSink for AtLevel<'_> {
    fn restart(&mut self) {
        self.slots.clear();
        self.visits.clear();
    }

    fn overlaps_query(&mut self, _: Span) -> bool {
        true
    }

    fn add_own(&mut self, levels: Range<usize>, span: Span, _: bool) {
        self.slots.extend(levels.contains(&self.level).then_some(span));
    }

    fn add_shared(&mut self, query_unit: u32, span: Span) {
        if usize::from(self.query.units[query_unit as usize].level) == self.level {
            self.visits.push(Visit { span, at: query_unit });
        }
    }
}
