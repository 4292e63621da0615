//! Lets several threads search for one answer. Each takes whole stripes, and their answers are merged.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use foldhash::HashSet;

use super::crowd::CellWeights;
use crate::error::Result;
use crate::sync::lock;

#[derive(Default)]
pub(crate) struct Team {
    stripes_taken: Mutex<HashSet<u32>>,
    /// The bits of the highest threshold that any member has reached. They order as the thresholds do.
    threshold: AtomicU64,
    crowd_weights: Mutex<Option<Arc<CellWeights>>>,
}

impl Team {
    /// Says whether this member is the first to claim the stripe.
    pub(super) fn claim(&self, stripe: u32) -> bool {
        lock(&self.stripes_taken).insert(stripe)
    }

    /// The first member to ask counts the crowd, and the others wait for it.
    pub(super) fn crowd_weights(&self, count: impl FnOnce() -> Result<CellWeights>) -> Result<Arc<CellWeights>> {
        let mut counted = lock(&self.crowd_weights);
        match &*counted {
            Some(weights) => Ok(weights.clone()),
            None => Ok(counted.insert(count()?.into()).clone()),
        }
    }

    /// Tells the others of a threshold, and returns the highest of all.
    pub(super) fn share_threshold(&self, own: f64) -> f64 {
        f64::from_bits(self.threshold.fetch_max(own.to_bits(), Ordering::Relaxed)).max(own)
    }
}
