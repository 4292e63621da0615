//! Lets a caller stop long work.

use std::sync::Arc;

use crate::error::{Error, Result};

/// So many rows or items take about a millisecond at most.
const ITEMS_PER_CHECK: u64 = 1024;

/// The caller's function that says whether to stop, if there is one.
#[derive(Clone, Default)]
pub(crate) struct Interrupt(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Interrupt {
    pub fn when(should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(should_stop)))
    }

    pub fn check(&self) -> Result<()> {
        match &self.0 {
            Some(should_stop) if should_stop() => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }

    /// For a loop whose turns are quick, and are numbered in either direction. It checks in few of them.
    #[inline]
    pub fn check_now_and_then(&self, turn: u64) -> Result<()> {
        if turn.is_multiple_of(ITEMS_PER_CHECK) { self.check() } else { Ok(()) }
    }
}
