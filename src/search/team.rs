//! Lets several threads search for one answer. Each takes whole stripes, and their answers are merged.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

#[derive(Default)]
pub(crate) struct Team {
    stripes_taken: AtomicUsize,
    /// The bits of the highest threshold that any member has reached. They order as the thresholds do.
    threshold: AtomicU64,
}

impl Team {
    /// The index of a stripe that no other member gets.
    pub(super) fn take_stripe(&self) -> usize {
        self.stripes_taken.fetch_add(1, Ordering::Relaxed)
    }

    /// Tells the others of a threshold, and returns the highest of all.
    pub(super) fn share_threshold(&self, own: f64) -> f64 {
        f64::from_bits(self.threshold.fetch_max(own.to_bits(), Ordering::Relaxed)).max(own)
    }
}
