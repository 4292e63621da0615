//! Adds up one entity's cells against the query's, for all that any measure needs.

use super::crowd::CrowdWeights;
use super::query_cells::QueryCells;
use crate::model::{Counts, LevelTerms, Slot, Span, count_slots};

/// One level's slots, for a measure that counts slots and not cells.
struct SlotTally {
    of_query: Vec<Span>,
    query_count: u64,
    /// The entity's slots so far, where they end, and how many of them are the query's too.
    own_count: u64,
    counted_to: Slot,
    both_count: u64,
    together: Vec<Span>,
}

/// Each cell must be added once, and in order of first slot.
pub(super) struct Tally<'a> {
    query: &'a QueryCells,
    crowd: Option<&'a CrowdWeights>,
    /// The slots in which the query is anywhere, and how many of these spans end before the last that was asked about.
    query_slots: Vec<Span>,
    spans_passed: usize,
    terms: Vec<LevelTerms>,
    /// Empty unless the measure needs them.
    slots: Vec<SlotTally>,
}

impl<'a> Tally<'a> {
    pub fn new(query: &'a QueryCells, crowd: Option<&'a CrowdWeights>, levels: usize, counts_slots: bool) -> Self {
        let slots = (0..levels).filter(|_| counts_slots).map(|level| SlotTally::new(query.slots_at(level))).collect();
        let terms = vec![LevelTerms::default(); levels];
        Self { query, crowd, query_slots: query.slots_at(0), spans_passed: 0, terms, slots }
    }

    pub fn start(&mut self) {
        self.spans_passed = 0;
        self.terms.fill(LevelTerms::default());
        for slots in &mut self.slots {
            (slots.own_count, slots.counted_to, slots.both_count) = (0, Slot::MIN, 0);
            slots.together.clear();
        }
    }

    /// Whether the query is anywhere during a span. On sparse data it seldom is, and the place then does not matter.
    #[inline]
    pub fn is_query_about(&mut self, span: Span) -> bool {
        while self.query_slots.get(self.spans_passed).is_some_and(|query| query.end <= span.first) {
            self.spans_passed += 1;
        }
        self.query_slots.get(self.spans_passed).is_some_and(|query| query.first < span.end)
    }

    /// The entity has these slots at one unit of each of these levels.
    #[inline]
    pub fn add_own(&mut self, levels: std::ops::Range<usize>, span: Span, is_query_about: bool) {
        for terms in self.terms.get_mut(levels.clone()).unwrap_or_default() {
            terms.size = terms.size.wrapping_add(span.len());
        }
        for slots in self.slots.get_mut(levels).unwrap_or_default() {
            slots.add_own(span, is_query_about);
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
            terms.slots_of_either = slots.query_count + slots.own_count - slots.both_count;
        }
        &self.terms
    }

    /// At each level, the slots in which the entity has a cell, if the measure counts those.
    pub fn own_slots(&self) -> Counts {
        std::array::from_fn(|level| self.slots.get(level).map_or(0, |slots| slots.own_count))
    }
}

impl SlotTally {
    fn new(of_query: Vec<Span>) -> Self {
        let query_count = of_query.iter().map(|span| span.len()).sum();
        Self { of_query, query_count, own_count: 0, counted_to: Slot::MIN, both_count: 0, together: Vec::new() }
    }

    #[inline]
    fn add_own(&mut self, span: Span, is_query_about: bool) {
        let new = Span { first: span.first.max(self.counted_to), ..span };
        if new.is_empty() {
            return;
        }
        (self.own_count, self.counted_to) = (self.own_count + new.len(), new.end);
        if is_query_about {
            let later = &self.of_query[self.of_query.partition_point(|query| query.end <= new.first)..];
            let during = later.iter().take_while(|query| query.first < new.end);
            self.both_count += during.map(|query| query.intersect(new).len()).sum::<u64>();
        }
    }
}
