//! Memory that a pool does without, so that something else can have it inside the same budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// How many bytes a pool has lent.
#[derive(Clone, Default)]
pub(super) struct Lent(Arc<AtomicU64>);

impl Lent {
    #[inline]
    pub fn total(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// `None` if that would take the total past the limit.
    pub fn lend(&self, bytes: u64, limit: u64) -> Option<Loan> {
        let add = |total: u64| total.checked_add(bytes).filter(|&total| total <= limit);
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).ok()?;
        Some(Loan { bytes, lent: self.clone() })
    }
}

/// Dropping it gives the memory back.
pub(crate) struct Loan {
    bytes: u64,
    lent: Lent,
}

impl Loan {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.lent.0.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}
