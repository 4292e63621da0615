//! Counts the slots that another entity has, and those that the query has too, wherever they were.

use crate::model::{Slot, Span};

/// The slots in which the query has a cell. The spans that are compared with them must come in order of first slot.
pub(super) struct QuerySlots {
    /// Sorted and disjoint.
    spans: Vec<Span>,
    /// How many of the spans end before the one that was last compared with them starts.
    passed: usize,
}

impl QuerySlots {
    /// Takes sorted and disjoint spans.
    pub fn new(spans: Vec<Span>) -> Self {
        Self { spans, passed: 0 }
    }

    /// Goes back to the start of time, for the spans of another entity.
    pub fn restart(&mut self) {
        self.passed = 0;
    }

    /// Whether the query has any of these slots.
    #[inline]
    pub fn overlaps(&mut self, span: Span) -> bool {
        self.ending_after(span.first).first().is_some_and(|next| next.first < span.end)
    }

    /// How many of these slots the query has.
    #[inline]
    fn count_within(&mut self, span: Span) -> u64 {
        let overlapping = self.ending_after(span.first).iter().take_while(|next| next.first < span.end);
        overlapping.map(|next| next.intersect(span).len()).sum()
    }

    #[inline]
    fn ending_after(&mut self, slot: Slot) -> &[Span] {
        while self.spans.get(self.passed).is_some_and(|span| span.end <= slot) {
            self.passed += 1;
        }
        &self.spans[self.passed..]
    }
}

/// Counts one entity's slots, and how many of them are the query's too.
pub(super) struct SlotCounter {
    query: QuerySlots,
    own_count: u64,
    both_count: u64,
    /// The entity's slots before this one have been counted.
    counted_to: Slot,
}

impl SlotCounter {
    /// Takes the query's slots as sorted and disjoint spans.
    pub fn new(query_spans: Vec<Span>) -> Self {
        Self { query: QuerySlots::new(query_spans), own_count: 0, both_count: 0, counted_to: Slot::MIN }
    }

    /// Forgets the entity, so that another can be counted.
    pub fn restart(&mut self) {
        self.query.restart();
        self.own_count = 0;
        self.both_count = 0;
        self.counted_to = Slot::MIN;
    }

    /// Takes the entity's spans in order of first slot. They may overlap. A caller that knows that the query has none
    /// of a span's slots saves a search by saying so.
    #[inline]
    pub fn add(&mut self, span: Span, may_overlap_query: bool) {
        let uncounted = Span { first: span.first.max(self.counted_to), ..span };
        if uncounted.is_empty() {
            return;
        }
        self.own_count += uncounted.len();
        self.counted_to = uncounted.end;
        if may_overlap_query {
            self.both_count += self.query.count_within(uncounted);
        }
    }

    pub fn own_slots(&self) -> u64 {
        self.own_count
    }

    pub fn slots_of_both(&self) -> u64 {
        self.both_count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn span(first: Slot, end: Slot) -> Span {
        Span { first, end }
    }

    #[test]
    fn each_slot_counts_once_and_each_entity_starts_afresh() {
        let mut counter = SlotCounter::new(vec![span(-2, 1), span(4, 6), span(9, 10)]);
        // The entity has 0 to 4 and 8 to 11. Of those, the query has 0, 4 and 9.
        for own in [span(0, 3), span(1, 2), span(2, 5), span(8, 12)] {
            counter.add(own, true);
        }
        assert_eq!((counter.own_slots(), counter.slots_of_both()), (9, 3));

        counter.restart();
        counter.add(span(-1, 0), true);
        assert_eq!((counter.own_slots(), counter.slots_of_both()), (1, 1));
    }
}
