//! Memory that a pool does without, so that something else can have it inside the same budget.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// How much a pool has lent, in a unit of its own.
#[derive(Clone, Default)]
pub(super) struct Lent(Arc<AtomicUsize>);

impl Lent {
    #[inline]
    pub fn total(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    /// `None` if that would take the total past the limit.
    pub fn lend(&self, amount: usize, limit: usize) -> Option<Loan> {
        let add = |total: usize| total.checked_add(amount).filter(|&total| total <= limit);
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).ok()?;
        Some(Loan { amount, lent: self.clone() })
    }
}

/// Dropping it gives the memory back.
pub(crate) struct Loan {
    amount: usize,
    lent: Lent,
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.lent.0.fetch_sub(self.amount, Ordering::Relaxed);
    }
}
