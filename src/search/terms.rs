//! Adds up one entity's cells against the query's, for all that any measure needs.

use std::ops::Range;

use super::crowd::CellWeights;
use super::query_cells::QueryCells;
use super::slot_counter::{QuerySlots, SlotCounter};
use crate::model::{Counts, LevelTerms, Span, count_slots};

/// Takes the cells of one entity at a time. Each is added once, and in order of first slot.
pub(super) trait CellSink {
    /// Forgets the entity, so that another can be added up.
    fn restart(&mut self);

    /// Whether the place of these slots can matter. On sparse data the query seldom has any of them.
    fn overlaps_query(&mut self, span: Span) -> bool;

    /// The entity has these slots at one unit of each of these levels.
    fn add_own(&mut self, levels: Range<usize>, span: Span, overlaps_query: bool);

    /// The entity has these slots at one of the query's units.
    fn add_shared(&mut self, query_unit: u32, span: Span);
}

/// One level's slots, for a measure that counts slots and not cells.
struct LevelSlots {
    counter: SlotCounter,
    /// The spans in which the entity shares a cell with the query. Those at different units may overlap.
    together: Vec<Span>,
}

/// The terms of one entity at a time.
pub(super) struct TermsAdder<'a> {
    query: &'a QueryCells,
    weights: Option<&'a CellWeights>,
    /// The slots in which the query has a cell at any level.
    query_slots: QuerySlots,
    terms: Vec<LevelTerms>,
    /// For each of the query's units, how many of its runs the entity has left behind.
    passed_runs: Vec<usize>,
    /// Those of which it has left any behind.
    passed_units: Vec<u32>,
    /// One for each level, or none if the measure does not count slots.
    slots: Vec<LevelSlots>,
}

impl<'a> TermsAdder<'a> {
    pub fn new(query: &'a QueryCells, weights: Option<&'a CellWeights>, levels: usize, counts_slots: bool) -> Self {
        let level_slots = |level| LevelSlots { counter: SlotCounter::new(query.slots_at(level)), together: Vec::new() };
        Self {
            query,
            weights,
            query_slots: QuerySlots::new(query.slots_at(0)),
            terms: vec![LevelTerms::default(); levels],
            passed_runs: vec![0; query.units.len()],
            passed_units: Vec::new(),
            slots: if counts_slots { (0..levels).map(level_slots).collect() } else { Vec::new() },
        }
    }

    pub fn finish(&mut self) -> &[LevelTerms] {
        for (terms, slots) in self.terms.iter_mut().zip(&mut self.slots).filter(|(terms, _)| terms.overlap > 0) {
            terms.slots_together = count_slots(&mut slots.together);
            terms.slots_of_both = slots.counter.slots_of_both();
            terms.slots = slots.counter.own_slots();
        }
        &self.terms
    }

    /// At each level, the slots in which the entity has a cell, if the measure counts those.
    pub fn own_slots(&self) -> Counts {
        std::array::from_fn(|level| self.slots.get(level).map_or(0, |slots| slots.counter.own_slots()))
    }
}

impl CellSink for TermsAdder<'_> {
    fn restart(&mut self) {
        self.query_slots.restart();
        self.terms.fill(LevelTerms::default());
        self.passed_units.drain(..).for_each(|unit| self.passed_runs[unit as usize] = 0);
        for slots in &mut self.slots {
            slots.counter.restart();
            slots.together.clear();
        }
    }

    #[inline]
    fn overlaps_query(&mut self, span: Span) -> bool {
        self.query_slots.overlaps(span)
    }

    #[inline]
    fn add_own(&mut self, levels: Range<usize>, span: Span, overlaps_query: bool) {
        for terms in self.terms.get_mut(levels.clone()).unwrap_or_default() {
            terms.size = terms.size.wrapping_add(span.len());
        }
        for slots in self.slots.get_mut(levels).unwrap_or_default() {
            slots.counter.add(span, overlaps_query);
        }
    }

    #[inline]
    fn add_shared(&mut self, query_unit: u32, span: Span) {
        let unit = &self.query.units[query_unit as usize];
        let (level, passed_runs) = (usize::from(unit.level), &mut self.passed_runs[query_unit as usize]);
        let had_passed_none = *passed_runs == 0;
        let found = self.query.shared_in_order(unit, span, passed_runs);
        if had_passed_none && *passed_runs > 0 {
            self.passed_units.push(query_unit);
        }
        let Some((shared, spans)) = found else { return };
        self.terms[level].overlap = self.terms[level].overlap.wrapping_add(shared.end - shared.start);
        if let Some(weights) = self.weights {
            self.terms[level].shared_weight += weights.of_cells(shared);
        }
        if let Some(slots) = self.slots.get_mut(level) {
            slots.together.extend(spans);
        }
    }
}
