//! The answer to a query for the top k: its matches, and what it cost.

use std::time::Duration;

use super::{Chance, SlotCounts, Strategy};

/// One entity that shares cells with the query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// Its id.
    pub entity: String,
    /// Above 0 and at most 1.
    pub score: f64,
    /// The number of shared cells at each level, coarsest first.
    pub overlap: Vec<u64>,
    /// If the query [asks for them](crate::Query::with_counts).
    pub slots: Option<SlotCounts>,
    /// If the query [asks for it](crate::Query::with_chance).
    pub chance: Option<Chance>,
}

/// What a query cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The strategy that answered.
    pub strategy: Strategy,
    /// The traces of other entities that were fetched and compared.
    pub entities_checked: u64,
    /// Pages that came from storage.
    pub pages_read: u64,
    /// The same in bytes.
    pub bytes_read: u64,
    /// Pages that were found in the buffer pool.
    pub pool_hits: u64,
    /// Wall-clock time.
    pub elapsed: Duration,
    /// The entities whose overlaps were counted or whose traces were compared, and all that there are.
    pub(crate) entities_searched: u64,
    pub(crate) entities: u64,
}

impl Stats {
    /// The share of the entities, from 0 to 1, that the search ruled out without a look at their own cells. By
    /// distance, it is the share that never came near.
    pub fn passed_over(&self) -> f64 {
        self.entities.saturating_sub(self.entities_searched) as f64 / self.entities.max(1) as f64
    }
}

/// The matches of one query: highest score first, equal scores by id.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// There are fewer than were asked for if fewer entities score above zero.
    pub matches: Vec<Match>,
    /// The query's own number of cells at each level, inside the window.
    pub sizes: Vec<u64>,
    /// What it cost.
    pub stats: Stats,
}

impl Answer {
    /// The best `k` of several answers to one [`Trace`](crate::Trace), from indexes of one schema and disjoint entities.
    ///
    /// If each was asked for at least `k`, this is exactly the answer of one index of them all. Costs are added up.
    pub fn merge(answers: impl IntoIterator<Item = Self>, k: usize) -> Self {
        let mut answers = answers.into_iter();
        let mut merged = answers.next().unwrap_or_default();
        for Self { matches, stats, .. } in answers {
            merged.matches.extend(matches);
            merged.stats.entities_checked += stats.entities_checked;
            merged.stats.entities_searched += stats.entities_searched;
            merged.stats.entities += stats.entities;
            merged.stats.pages_read += stats.pages_read;
            merged.stats.bytes_read += stats.bytes_read;
            merged.stats.pool_hits += stats.pool_hits;
            merged.stats.elapsed += stats.elapsed;
        }
        keep_best(&mut merged.matches, k);
        merged
    }
}

/// Sorts matches as an answer has them, and keeps the first `k`.
pub(super) fn keep_best(matches: &mut Vec<Match>, k: usize) {
    matches.sort_by(|a, b| b.score.total_cmp(&a.score).then_with(|| a.entity.cmp(&b.entity)));
    matches.truncate(k);
}
