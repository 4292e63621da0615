//! Keeps a cluster busy, and takes its results in order.

use std::collections::VecDeque;

use super::{Result, Sharded};
use crate::{Options, Stage};

/// Starts the work on some items a few ahead of the one that is waited for, which bounds the memory.
pub(super) struct InOrder<I, T> {
    unstarted: VecDeque<I>,
    started: VecDeque<T>,
    total: usize,
    stage: Stage,
}

impl<I, T> InOrder<I, T> {
    pub fn new(items: Vec<I>) -> Self {
        Self { total: items.len(), unstarted: items.into(), started: VecDeque::new(), stage: Stage::Asking }
    }

    pub fn in_stage(self, stage: Stage) -> Self {
        Self { stage, ..self }
    }

    /// What `start` has made of the next item.
    pub fn next(&mut self, sharded: &Sharded, options: &Options, start: impl Fn(I) -> Result<T>) -> Result<Option<T>> {
        let done = self.total - self.unstarted.len() - self.started.len();
        options.meter(self.stage, self.total as u64).advance(done as u64);
        options.interrupt.check()?;
        let batches_to_fill_the_cluster = sharded.cluster.sizes().threads / sharded.shards() + 1;
        while self.started.len() <= 4 * batches_to_fill_the_cluster
            && let Some(item) = self.unstarted.pop_front()
        {
            self.started.push_back(start(item)?);
        }
        Ok(self.started.pop_front())
    }
}
