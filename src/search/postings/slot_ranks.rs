//! Counts the query's slots at one unit within any span, with no search.

use crate::model::{Slot, Span};

const WORD_SLOTS: usize = u64::BITS as usize;
const MAX_WORDS: usize = 64;

/// A bit for each slot of a stretch of time, and for each word the number of bits before it.
pub(super) struct SlotRanks {
    slots: Span,
    words: [u64; MAX_WORDS],
    before: [u16; MAX_WORDS],
}

impl SlotRanks {
    /// Whether it can hold these slots, and is quicker to make than searching for so many spans.
    pub fn pays(slots: Span, spans: usize) -> bool {
        let words = slots.len() as usize / WORD_SLOTS + 1;
        words <= MAX_WORDS && words < 2 * spans
    }

    /// Takes the query's runs within the slots, for which it [`pays`](Self::pays).
    #[inline(always)]
    pub fn new(slots: Span, runs: impl Iterator<Item = Span>) -> Self {
        let mut ranks = Self { slots, words: [0; _], before: [0; _] };
        for run in runs {
            let (first, end) = (ranks.offset(run.first), ranks.offset(run.end));
            for word in first / WORD_SLOTS..end.div_ceil(WORD_SLOTS) {
                let below =
                    |offset: usize| ((1_u128 << offset.saturating_sub(word * WORD_SLOTS).min(WORD_SLOTS)) - 1) as u64;
                ranks.words[word] |= below(end) & !below(first);
            }
        }
        for word in 1..=slots.len() as usize / WORD_SLOTS {
            ranks.before[word] = ranks.before[word - 1] + ranks.words[word - 1].count_ones() as u16;
        }
        ranks
    }

    #[inline(always)]
    pub fn overlap(&self, span: Span) -> u64 {
        self.rank(span.end).saturating_sub(self.rank(span.first)).into()
    }

    #[inline(always)]
    fn rank(&self, slot: Slot) -> u32 {
        let offset = self.offset(slot);
        let word = (offset / WORD_SLOTS).min(MAX_WORDS - 1);
        u32::from(self.before[word]) + (self.words[word] & ((1 << (offset % WORD_SLOTS)) - 1)).count_ones()
    }

    #[inline(always)]
    fn offset(&self, slot: Slot) -> usize {
        (slot.max(self.slots.first).min(self.slots.end) - self.slots.first) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlaps_are_those_of_a_loop_over_slots() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [1, 63, 64, 65, 700, 4095] {
            let slots = Span { first: -70, end: length - 70 };
            assert!(SlotRanks::pays(slots, 100));
            let mut edges: Vec<Slot> = (0..12).map(|_| random.i64(slots.first..=slots.end)).collect();
            edges.sort_unstable();
            let runs: Vec<_> = edges.chunks(2).map(|pair| Span { first: pair[0], end: pair[1] }).collect();
            let ranks = SlotRanks::new(slots, runs.iter().copied());
            for _ in 0..200 {
                let first = random.i64(-100..length);
                let span = Span { first, end: first + random.i64(1..=length + 99) };
                let is_in_a_run = |slot: &Slot| runs.iter().any(|run| (run.first..run.end).contains(slot));
                assert_eq!(ranks.overlap(span), (span.first..span.end).filter(is_in_a_run).count() as u64);
            }
        }
    }
}
