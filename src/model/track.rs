//! An entity's positions over time.

use super::{Fix, Span, join_spans, subtract_spans};

/// What one segment has of an entity's positions.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Track {
    /// Sorted by first slot. Those at one point neither overlap nor touch.
    pub fixes: Vec<Fix>,
    /// The slots with a position that no other segment counts. Sorted and disjoint.
    pub counted_slots: Vec<Span>,
}

impl Track {
    pub fn clear(&mut self) {
        self.fixes.clear();
        self.counted_slots.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.fixes.is_empty()
    }

    pub fn slot_count(&self) -> u64 {
        self.counted_slots.iter().map(|span| span.len()).sum()
    }

    /// From its first slot to its last.
    pub fn slots(&self) -> Span {
        self.fixes.iter().fold(Span::default(), |slots, fix| slots.cover(fix.span))
    }

    /// Sorts and joins fixes and counted slots that came in any order, repeated or overlapping.
    pub fn normalize(&mut self) {
        join_fixes(&mut self.fixes);
        join_spans(&mut self.counted_slots);
    }

    /// Takes out what the entity has already in the fixes `held`, and counts only the slots that those do not cover.
    pub fn keep_only_new(&mut self, held: &mut Vec<Fix>) {
        self.counted_slots.clear();
        self.counted_slots.extend(self.fixes.iter().map(|fix| fix.span));
        self.normalize();
        if held.is_empty() {
            return;
        }
        self.counted_slots = subtract_spans(&self.counted_slots, held.iter().map(|fix| fix.span).collect());
        sort_and_join_by_point(held);
        let mut new_fixes = Vec::new();
        for fix in &self.fixes {
            let start = held.partition_point(|old| (old.point, old.span.end) <= (fix.point, fix.span.first));
            let overlapping =
                held[start..].iter().take_while(|old| old.point == fix.point && old.span.overlaps(fix.span));
            let left = subtract_spans(&[fix.span], overlapping.map(|old| old.span).collect());
            new_fixes.extend(left.into_iter().map(|span| Fix { span, point: fix.point }));
        }
        new_fixes.sort_unstable();
        self.fixes = new_fixes;
    }
}

/// Sorts fixes by first slot, and joins those at one point that overlap or touch.
pub(crate) fn join_fixes(fixes: &mut Vec<Fix>) {
    fixes.sort_unstable();
    // Where no two fixes overlap in time, those that join are neighbours already.
    if fixes.is_sorted_by(|earlier, later| earlier.span.end <= later.span.first) {
        join_neighbours(fixes);
    } else {
        sort_and_join_by_point(fixes);
        fixes.sort_unstable();
    }
}

fn sort_and_join_by_point(fixes: &mut Vec<Fix>) {
    fixes.sort_unstable_by_key(|fix| (fix.point, fix.span.first));
    join_neighbours(fixes);
}

fn join_neighbours(fixes: &mut Vec<Fix>) {
    fixes.dedup_by(|next, kept| next.point == kept.point && kept.span.try_join(next.span));
}
