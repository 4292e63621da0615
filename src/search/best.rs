//! The k best entities so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Match;
use super::answer::keep_best;
use crate::error::Result;
use crate::segment::{IdReader, Rank};

/// The greatest is the worst. Scores are positive, so their bits order as they do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    score_bits: Reverse<u64>,
    rank: Rank,
    overlap: Vec<u64>,
}

/// Within a segment, ranks break ties and no id is read. Ids are fetched only for those that last to its end.
pub(super) struct Best {
    k: usize,
    threshold: f64,
    candidates: BinaryHeap<Candidate>,
    /// From the segments that are done.
    matches: Vec<Match>,
}

impl Best {
    pub fn new(k: usize, min_score: f64) -> Self {
        let threshold = if k == 0 { f64::INFINITY } else { min_score.max(0.0_f64.next_up()) };
        Self { k, threshold, candidates: BinaryHeap::new(), matches: Vec::new() }
    }

    /// A score below this cannot be in the answer. One equal to it can, by its id. Always above zero.
    #[inline]
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// How many more entities it takes before the threshold is a real k-th score.
    pub fn vacancies(&self) -> usize {
        self.k - self.candidates.len().max(self.matches.len())
    }

    /// Takes a score that reaches the threshold.
    pub fn offer(&mut self, score: f64, rank: Rank, overlap: &[u64]) {
        let score_bits = Reverse(score.to_bits());
        if self.candidates.len() < self.k {
            self.candidates.push(Candidate { score_bits, rank, overlap: overlap.to_vec() });
        } else if let Some(mut worst) = self.candidates.peek_mut()
            && (score_bits, rank) < (worst.score_bits, worst.rank)
        {
            (worst.score_bits, worst.rank) = (score_bits, rank);
            worst.overlap.copy_from_slice(overlap);
        }
        if let Some(worst) = self.candidates.peek().filter(|_| self.candidates.len() == self.k) {
            self.threshold = self.threshold.max(f64::from_bits(worst.score_bits.0));
        }
    }

    /// Forgets this segment's entities, for a strategy that will meet them all again. The threshold still holds.
    pub fn restart_segment(&mut self) {
        self.candidates.clear();
    }

    pub fn finish_segment(&mut self, ids: &mut IdReader<'_>) -> Result<()> {
        let mut candidates = std::mem::take(&mut self.candidates).into_vec();
        candidates.sort_unstable_by_key(|candidate| candidate.rank);
        for Candidate { score_bits, rank, overlap } in candidates {
            self.matches.push(Match { entity: ids.get(rank)?.0, score: f64::from_bits(score_bits.0), overlap });
        }
        keep_best(&mut self.matches, self.k);
        if let Some(worst) = self.matches.last().filter(|_| self.matches.len() == self.k) {
            self.threshold = self.threshold.max(worst.score);
        }
        Ok(())
    }

    pub fn into_matches(self) -> Vec<Match> {
        self.matches
    }
}
