//! The k best entities so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Match;
use super::answer::keep_best;
use crate::error::Result;
use crate::model::EntityNumber;
use crate::segment::{IdLookup, LiveEntity, SegmentSet};

/// The candidates are narrowed down when there are so many more than twice those that were last left.
const SPARE_CANDIDATES: usize = 256;

#[derive(Clone, Copy)]
struct Candidate {
    score: f64,
    number: EntityNumber,
    /// Where its overlaps start in [`Best::overlaps`].
    overlaps_start: usize,
}

/// Most entities that are among the best for a while are pushed out again, so their ids are not looked at until the end.
pub(super) struct Best {
    k: usize,
    levels: usize,
    threshold: f64,
    may_be_dead: bool,
    /// The bits of the k highest scores, with the lowest on top. Scores are positive, so their bits order as they do.
    scores: BinaryHeap<Reverse<u64>>,
    candidates: Vec<Candidate>,
    /// One for each candidate and level.
    overlaps: Vec<u64>,
    most_candidates: usize,
}

impl Best {
    pub fn new(k: usize, min_score: f64, levels: usize, set: &SegmentSet) -> Self {
        Self {
            k,
            levels,
            threshold: if k == 0 { f64::INFINITY } else { min_score.max(0.0_f64.next_up()) },
            may_be_dead: set.has_dead_traces(),
            scores: BinaryHeap::new(),
            candidates: Vec::new(),
            overlaps: Vec::new(),
            most_candidates: k.saturating_add(SPARE_CANDIDATES),
        }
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

    /// Keeps an entity if it is live and among the best so far.
    #[inline]
    pub fn offer(&mut self, score: f64, number: EntityNumber, overlap: &[u64], ids: &mut IdLookup<'_>) -> Result<()> {
        if score < self.threshold || (self.may_be_dead && ids.live(number)?.is_none()) {
            return Ok(());
        }
        self.candidates.push(Candidate { score, number, overlaps_start: self.overlaps.len() });
        self.overlaps.extend_from_slice(&overlap[..self.levels]);
        self.raise_scores(Reverse(score.to_bits()));
        if self.candidates.len() >= self.most_candidates {
            self.narrow_down(ids)?;
        }
        Ok(())
    }

    fn raise_scores(&mut self, score_bits: Reverse<u64>) {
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

    /// Leaves no more than k for each id table.
    fn narrow_down(&mut self, ids: &mut IdLookup<'_>) -> Result<()> {
        self.candidates.retain(|candidate| candidate.score >= self.threshold);
        if self.candidates.len() > self.k {
            self.candidates = self.best_of_each_table(ids)?.into_iter().map(|(_, candidate)| candidate).collect();
        }
        let all_overlaps = std::mem::take(&mut self.overlaps);
        for candidate in &mut self.candidates {
            let start = std::mem::replace(&mut candidate.overlaps_start, self.overlaps.len());
            self.overlaps.extend_from_slice(&all_overlaps[start..][..self.levels]);
        }
        self.most_candidates = 2 * self.candidates.len() + SPARE_CANDIDATES;
        Ok(())
    }

    /// Within an id table, ranks break ties and no id is read.
    fn best_of_each_table(&mut self, ids: &mut IdLookup<'_>) -> Result<Vec<(LiveEntity, Candidate)>> {
        self.candidates.retain(|candidate| candidate.score >= self.threshold);
        self.candidates.sort_unstable_by_key(|candidate| candidate.number);
        ids.read_ranks_ahead(self.candidates.iter().map(|candidate| candidate.number))?;
        let mut ranked = Vec::with_capacity(self.candidates.len());
        for &candidate in &self.candidates {
            ranked.extend(ids.live(candidate.number)?.map(|entity| (entity, candidate)));
        }
        if ranked.len() <= self.k {
            return Ok(ranked);
        }
        ranked.sort_unstable_by_key(|(entity, it)| (entity.table, Reverse(it.score.to_bits()), entity.rank));
        let tables = ranked.chunk_by(|a, b| a.0.table == b.0.table);
        Ok(tables.flat_map(|of_table| of_table.iter().take(self.k)).copied().collect())
    }

    pub fn k(&self) -> usize {
        self.k
    }

    /// Takes a threshold that k other entities are known to reach.
    pub fn raise_threshold(&mut self, threshold: f64) {
        self.threshold = self.threshold.max(threshold);
    }

    /// The entities that may still be in the answer.
    pub fn numbers(&mut self, ids: &mut IdLookup<'_>) -> Result<Vec<EntityNumber>> {
        self.narrow_down(ids)?;
        Ok(self.candidates.iter().map(|candidate| candidate.number).collect())
    }

    /// Replaces the overlaps of the n-th of those entities.
    pub fn set_overlap(&mut self, nth: usize, overlap: &[u64]) {
        self.overlaps[self.candidates[nth].overlaps_start..][..self.levels].copy_from_slice(&overlap[..self.levels]);
    }

    /// Forgets the entities, for a strategy that will meet them all again. The threshold still holds.
    pub fn restart(&mut self) {
        self.scores.clear();
        self.candidates.clear();
        self.overlaps.clear();
    }

    pub fn into_matches(mut self, ids: &mut IdLookup<'_>) -> Result<Vec<Match>> {
        let mut ranked = self.best_of_each_table(ids)?;
        ranked.sort_unstable_by_key(|(entity, _)| (entity.table, entity.rank));
        let mut matches = Vec::with_capacity(ranked.len());
        for of_table in ranked.chunk_by(|a, b| a.0.table == b.0.table) {
            ids.read_ahead(of_table[0].0.table, of_table.iter().map(|(entity, _)| entity.rank))?;
            for &(LiveEntity { table, rank, .. }, Candidate { score, overlaps_start, .. }) in of_table {
                let overlap = self.overlaps[overlaps_start..][..self.levels].to_vec();
                matches.push(Match { entity: ids.id(table, rank)?, score, overlap, slots: None, chance: None });
            }
        }
        keep_best(&mut matches, self.k);
        Ok(matches)
    }
}
