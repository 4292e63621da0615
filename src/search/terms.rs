//! Adds up one entity's cells against the query's, for all that any measure needs.

use std::ops::Range;

use super::crowd::CrowdWeights;
use super::query_cells::QueryCells;
use super::slot_counter::{QuerySlots, SlotCounter};
use crate::model::{Counts, LevelTerms, Span, count_slots};

/// One level's slots, for a measure that counts slots and not cells.
struct LevelSlots {
    counter: SlotCounter,
    /// The spans in which the entity shares a cell with the query. Those at different units may overlap.
    together: Vec<Span>,
}

/// The terms of one entity at a time. Each cell must be added once, and in order of first slot.
pub(super) struct TermsAdder<'a> {
    query: &'a QueryCells,
    crowd: Option<&'a CrowdWeights>,
    /// The slots in which the query has a cell at any level.
    query_slots: QuerySlots,
    terms: Vec<LevelTerms>,
    /// One for each level, or none if the measure does not count slots.
    slots: Vec<LevelSlots>,
}

impl<'a> TermsAdder<'a> {
    pub fn new(query: &'a QueryCells, crowd: Option<&'a CrowdWeights>, levels: usize, counts_slots: bool) -> Self {
        let level_slots = |level| LevelSlots { counter: SlotCounter::new(query.slots_at(level)), together: Vec::new() };
        Self {
            query,
            crowd,
            query_slots: QuerySlots::new(query.slots_at(0)),
            terms: vec![LevelTerms::default(); levels],
            slots: if counts_slots { (0..levels).map(level_slots).collect() } else { Vec::new() },
        }
    }

    /// Forgets the entity, so that another can be added up.
    pub fn restart(&mut self) {
        self.query_slots.restart();
        self.terms.fill(LevelTerms::default());
        for slots in &mut self.slots {
            slots.counter.restart();
            slots.together.clear();
        }
    }

    /// Whether the query has any of these slots. On sparse data it seldom has, and the place then does not matter.
    #[inline]
    pub fn overlaps_query(&mut self, span: Span) -> bool {
        self.query_slots.overlaps(span)
    }

    /// The entity has these slots at one unit of each of these levels.
    #[inline]
    pub fn add_own(&mut self, levels: Range<usize>, span: Span, overlaps_query: bool) {
        for terms in self.terms.get_mut(levels.clone()).unwrap_or_default() {
            terms.size = terms.size.wrapping_add(span.len());
        }
        for slots in self.slots.get_mut(levels).unwrap_or_default() {
            slots.counter.add(span, overlaps_query);
        }
    }

    /// The entity has these slots at one of the query's units.
    #[inline]
    pub fn add_shared(&mut self, query_unit: u32, span: Span) {
        let unit = &self.query.units[query_unit as usize];
        let (level, shared) = (usize::from(unit.level), self.query.cell_numbers(unit, span));
        if shared.is_empty() {
            return;
        }
        self.terms[level].overlap = self.terms[level].overlap.wrapping_add(shared.end - shared.start);
        if let Some(crowd) = self.crowd {
            self.terms[level].crowd_weight += crowd.of_cells(shared);
        }
        if let Some(slots) = self.slots.get_mut(level) {
            slots.together.extend(self.query.spans(unit, span));
        }
    }

    pub fn finish(&mut self) -> &[LevelTerms] {
        for (terms, slots) in self.terms.iter_mut().zip(&mut self.slots).filter(|(terms, _)| terms.overlap > 0) {
            terms.slots_together = count_slots(&mut slots.together);
            terms.slots_of_either = slots.counter.slots_of_either();
        }
        &self.terms
    }

    /// At each level, the slots in which the entity has a cell, if the measure counts those.
    pub fn own_slots(&self) -> Counts {
        std::array::from_fn(|level| self.slots.get(level).map_or(0, |slots| slots.counter.own_slots()))
    }
}
