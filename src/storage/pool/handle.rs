//! A user's hold on a pool.

use std::ops::Deref;
use std::sync::Arc;

use super::Reader;
use super::budget::Budget;
use super::lru_pool::LruPool;
use crate::interrupt::Interrupt;

/// Clones share the pages. All long work fetches pages, so this is also where it learns that it is to stop.
#[derive(Clone)]
pub(crate) struct Pool {
    pages: Arc<LruPool>,
    interrupt: Interrupt,
    is_taken_for_cold: bool,
}

impl Pool {
    /// A pool for one index, and about this many threads at a time.
    pub fn new(budget: u64, threads: usize) -> Self {
        Self::within(Budget::new(budget, threads))
    }

    /// The same for several indexes.
    #[cfg(feature = "shards")]
    pub fn shared(budget: u64, threads: usize) -> Self {
        Self::within(Budget::new(budget, threads).for_several_indexes())
    }

    fn within(budget: Budget) -> Self {
        Self { pages: Arc::new(LruPool::new(budget)), interrupt: Interrupt::default(), is_taken_for_cold: false }
    }

    /// Has every job read ahead from its start, as if it had waited for a disk.
    pub fn taken_for_cold(self, is_taken_for_cold: bool) -> Self {
        Self { is_taken_for_cold, ..self }
    }

    pub fn interrupted_by(self, interrupt: &Interrupt) -> Self {
        Self { interrupt: interrupt.clone(), ..self }
    }

    pub fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    pub fn reader(&self) -> Reader<'_> {
        let reader = Reader::new(&self.pages, &self.interrupt);
        if self.is_taken_for_cold {
            reader.assume_cold();
        }
        reader
    }
}

impl Deref for Pool {
    type Target = LruPool;

    fn deref(&self) -> &LruPool {
        &self.pages
    }
}
