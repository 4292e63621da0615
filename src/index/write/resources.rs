//! What a writer works with, and how it divides its memory.

use std::sync::Arc;

use crate::error::Error;
use crate::index::Options;
use crate::model::Schema;
use crate::signature::HashFamily;
use crate::storage::{Pool, Scratch, Store};

const MIN_MEMORY: u64 = 4 << 20;
/// A chunk and the places count their items and their text in 32 bits.
const MAX_BUFFER_BYTES: usize = 4000 << 20;
/// The places of one segment may take half the budget and this much more.
const PLACES_ALLOWANCE: usize = 32 << 20;
/// What a run costs while its trace is made: its bytes, itself, and up to a few pieces.
const BYTES_PER_RUN: usize = 64;
/// Any budget allows an entity this many runs.
const MIN_RUNS: usize = 1 << 21;

pub(super) struct Resources {
    pub options: Options,
    pub scratch: Scratch,
    /// For reading the index as it is.
    pub pool: Pool,
    pub hashes: Arc<dyn HashFamily>,
    /// The whole budget, in bytes.
    memory: usize,
    /// The memory that neither places nor sorting may use.
    reserved: usize,
}

impl Resources {
    pub fn new(store: &Store, schema: &Schema, options: &Options, index_is_empty: bool) -> Self {
        let memory = usize::try_from(options.memory.max(MIN_MEMORY)).unwrap_or(usize::MAX);
        Self {
            options: options.clone(),
            scratch: Scratch::new(store).interrupted_by(&options.interrupt),
            pool: Pool::new(memory as u64 / 8, options.thread_count()).interrupted_by(&options.interrupt),
            hashes: options.hash_family(schema),
            memory,
            reserved: if index_is_empty { memory / 4 } else { memory / 2 },
        }
    }

    /// The memory that the places of one segment may take.
    pub fn places_budget(&self) -> usize {
        let share = (self.memory / 2 + PLACES_ALLOWANCE).min(MAX_BUFFER_BYTES);
        self.options.tuning.places_budget.unwrap_or(share)
    }

    /// Whether half the budget has gone through temporary files by now.
    pub fn is_change_large(&self) -> bool {
        self.scratch.bytes() >= self.memory as u64 / 2
    }

    /// The memory for sorting traces that are carried over from segments.
    pub fn carrying_budget(&self) -> usize {
        self.memory / 8
    }

    /// What is left for sorting beside places that take so many bytes.
    #[inline]
    pub fn sorting_budget(&self, places_bytes: usize) -> usize {
        let left = self.memory.saturating_sub(places_bytes + self.reserved);
        left.max(self.memory / 8).min(MAX_BUFFER_BYTES)
    }

    /// The most runs at places, and the most at points, that one entity may bring to one segment.
    pub fn max_runs(&self, places_bytes: usize) -> usize {
        self.options.tuning.max_runs.unwrap_or(MIN_RUNS.max(self.sorting_budget(places_bytes) / BYTES_PER_RUN))
    }
}

/// The error for an entity with more runs than [`Resources::max_runs`].
pub(super) fn too_many_runs(id: &str, max_runs: usize) -> Error {
    let what = format!("the stays of {id:?}, more than {max_runs} of them,");
    Error::OverBudget { what, allowed: (max_runs * BYTES_PER_RUN) as u64 }
}
