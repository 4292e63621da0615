//! The writer's lock of a backend that only one process can reach.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Lock;

#[derive(Default)]
pub(super) struct LocalLock {
    is_taken: Arc<AtomicBool>,
}

impl LocalLock {
    /// `None` at once if the lock is taken.
    pub fn try_lock(&self) -> Option<Lock> {
        if self.is_taken.swap(true, Ordering::Acquire) {
            return None;
        }
        Some(Box::new(Guard { is_taken: self.is_taken.clone() }))
    }
}

/// Releases the lock when it is dropped.
struct Guard {
    is_taken: Arc<AtomicBool>,
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.is_taken.store(false, Ordering::Release);
    }
}
