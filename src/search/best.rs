//! The k best entities so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Match;
use super::answer::keep_best;
use crate::error::Result;
use crate::model::EntityNumber;
use crate::segment::ids::Rank;
use crate::segment::{IdLookup, LiveEntity};

/// The greatest is the worst. Scores are positive, so their bits order as they do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    score_bits: Reverse<u64>,
    rank: Rank,
    number: EntityNumber,
    overlap: Vec<u64>,
}

/// Within an id table, ranks break ties and no id is read. Ids are fetched only for those that last to the end.
pub(super) struct Best {
    k: usize,
    threshold: f64,
    /// The bits of the k highest scores, with the lowest on top.
    scores: BinaryHeap<Reverse<u64>>,
    /// The k best of each id table.
    candidates: Vec<BinaryHeap<Candidate>>,
}

impl Best {
    pub fn new(k: usize, min_score: f64, id_tables: usize) -> Self {
        let threshold = if k == 0 { f64::INFINITY } else { min_score.max(0.0_f64.next_up()) };
        let candidates = (0..id_tables).map(|_| BinaryHeap::new()).collect();
        Self { k, threshold, scores: BinaryHeap::new(), candidates }
    }

    /// A score below this cannot be in the answer. One equal to it can, by its id. Always above zero.
    #[inline]
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// How many more entities it takes before the threshold is a real k-th score.
    pub fn vacancies(&self) -> usize {
        self.k - self.scores.len()
    }

    /// Takes a score that reaches the threshold.
    pub fn offer(&mut self, score: f64, entity: LiveEntity, overlap: &[u64]) {
        let score_bits = Reverse(score.to_bits());
        let candidates = &mut self.candidates[entity.table];
        if candidates.len() < self.k {
            candidates.push(Candidate {
                score_bits,
                rank: entity.rank,
                number: entity.number,
                overlap: overlap.to_vec(),
            });
        } else if let Some(mut worst) = candidates.peek_mut()
            && (score_bits, entity.rank) < (worst.score_bits, worst.rank)
        {
            worst.score_bits = score_bits;
            worst.rank = entity.rank;
            worst.number = entity.number;
            worst.overlap.copy_from_slice(overlap);
        }
        if self.scores.len() < self.k {
            self.scores.push(score_bits);
        } else if let Some(mut lowest) = self.scores.peek_mut()
            && score_bits < *lowest
        {
            *lowest = score_bits;
        }
        if let Some(lowest) = self.scores.peek().filter(|_| self.scores.len() == self.k) {
            self.threshold = self.threshold.max(f64::from_bits(lowest.0));
        }
    }

    pub fn k(&self) -> usize {
        self.k
    }

    /// Takes a threshold that k other entities are known to reach.
    pub fn raise_threshold(&mut self, threshold: f64) {
        self.threshold = self.threshold.max(threshold);
    }

    /// The entities that may still be in the answer.
    pub fn numbers(&self) -> Vec<EntityNumber> {
        let left = self.candidates.iter().flatten().filter(|it| f64::from_bits(it.score_bits.0) >= self.threshold);
        left.map(|candidate| candidate.number).collect()
    }

    /// Replaces the overlaps of some entities.
    pub fn set_overlaps(&mut self, overlaps: &[(EntityNumber, Vec<u64>)]) {
        for candidates in &mut self.candidates {
            let mut changed = std::mem::take(candidates).into_vec();
            for candidate in &mut changed {
                if let Some((_, overlap)) = overlaps.iter().find(|(number, _)| *number == candidate.number) {
                    candidate.overlap.clone_from(overlap);
                }
            }
            *candidates = changed.into();
        }
    }

    /// Forgets the entities, for a strategy that will meet them all again. The threshold still holds.
    pub fn restart(&mut self) {
        self.scores.clear();
        self.candidates.iter_mut().for_each(BinaryHeap::clear);
    }

    pub fn into_matches(self, ids: &mut IdLookup<'_>) -> Result<Vec<Match>> {
        let mut matches = Vec::with_capacity(self.scores.len());
        let has_one_table = self.candidates.len() == 1;
        for (table, candidates) in self.candidates.into_iter().enumerate() {
            let mut candidates = candidates.into_vec();
            candidates.sort_unstable_by_key(|candidate| candidate.rank);
            ids.read_ahead(table, candidates.iter().map(|candidate| candidate.rank))?;
            for Candidate { score_bits, rank, overlap, .. } in candidates {
                let score = f64::from_bits(score_bits.0);
                if score >= self.threshold {
                    matches.push(Match { entity: ids.id(table, rank)?, score, overlap, slots: None, chance: None });
                }
            }
        }
        if has_one_table {
            // They are in order of id already, and no more than k.
            matches.sort_by_key(|found| Reverse(found.score.to_bits()));
        } else {
            keep_best(&mut matches, self.k);
        }
        Ok(matches)
    }
}
