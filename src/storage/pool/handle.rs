//! A user's hold on a pool.

use std::ops::Deref;
use std::sync::Arc;

use super::Reader;
use super::lru_pool::LruPool;
use crate::error::Result;
use crate::interrupt::Interrupt;

/// Clones share the pages. All long work fetches pages, so this is also where it learns that it is to stop.
#[derive(Clone)]
pub(crate) struct Pool {
    pages: Arc<LruPool>,
    interrupt: Interrupt,
}

impl Pool {
    /// A pool for one index, and about this many threads at a time.
    pub fn new(budget: u64, threads: usize) -> Self {
        Self { pages: Arc::new(LruPool::new(budget, threads)), interrupt: Interrupt::default() }
    }

    /// The same for several indexes.
    #[cfg(feature = "shards")]
    pub fn shared(budget: u64, threads: usize) -> Self {
        Self { pages: Arc::new(LruPool::new(budget, threads).for_several_indexes()), interrupt: Interrupt::default() }
    }

    pub fn interrupted_by(self, interrupt: &Interrupt) -> Self {
        Self { interrupt: interrupt.clone(), ..self }
    }

    pub fn check_interrupt(&self) -> Result<()> {
        self.interrupt.check()
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader::new(&self.pages, &self.interrupt)
    }
}

impl Deref for Pool {
    type Target = LruPool;

    fn deref(&self) -> &LruPool {
        &self.pages
    }
}
