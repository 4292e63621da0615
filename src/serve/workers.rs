//! Lets a bounded number of questions wait for the threads, and stops those that nobody waits for any more.
//!
//! The threads are the runtime's pool for blocking work, which takes its tasks in order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::problem::{Problem, ProblemKind};
use crate::table::text::duration;
use crate::{Index, Options};

/// So many questions may wait, for a thread or for their readers, beside those that run.
const MAX_WAITING: usize = 128;

/// Is told of the failures that are the server's, and not the client's.
pub type Log = Arc<dyn Fn(&str) + Send + Sync>;

pub struct Workers {
    places: Arc<Semaphore>,
    timeout: Duration,
    log: Log,
}

/// One question. Dropping it stops the work, which is what happens when its client leaves.
pub struct Job {
    place: Arc<OwnedSemaphorePermit>,
    is_stopped: Arc<AtomicBool>,
    timeout: Duration,
    /// The time in which it has waited for its reader does not count.
    time_taken: Duration,
    log: Log,
}

impl Workers {
    pub fn new(threads: usize, timeout: Duration, log: Log) -> Self {
        Self { places: Semaphore::new(threads + MAX_WAITING).into(), timeout, log }
    }

    pub fn admit(&self) -> Result<Job, Problem> {
        let busy = |_| Problem::new(ProblemKind::Busy, "too many questions are waiting; try again in a moment");
        let place = self.places.clone().try_acquire_owned().map_err(busy)?.into();
        let (timeout, log) = (self.timeout, self.log.clone());
        Ok(Job { place, is_stopped: Arc::default(), timeout, time_taken: Duration::ZERO, log })
    }
}

impl Job {
    /// A clone that works on one thread, and stops with the job.
    pub fn watching(&self, index: &Index) -> Index {
        let is_stopped = self.is_stopped.clone();
        index.with_options(&Options::new().threads(1).interrupt_when(move || is_stopped.load(Ordering::Relaxed)))
    }

    /// Does a part of the question on one of the threads.
    pub async fn work<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let (place, is_stopped, started) = (self.place.clone(), self.is_stopped.clone(), Instant::now());
        let task = tokio::task::spawn_blocking(move || {
            // Work that has been given up keeps its place until it has ended.
            let _place = place;
            (!is_stopped.load(Ordering::Relaxed)).then(work)
        });
        let outcome = match tokio::time::timeout(self.timeout.saturating_sub(self.time_taken), task).await {
            Ok(Ok(Some(outcome))) => outcome,
            Ok(Err(error)) => Err(Problem::new(ProblemKind::Failed, format!("this is a fault in minsigtree: {error}"))),
            Ok(Ok(None)) | Err(_) => {
                self.is_stopped.store(true, Ordering::Relaxed);
                let limit = if self.timeout.subsec_nanos() == 0 {
                    duration(self.timeout)
                } else {
                    format!("{:?}", self.timeout)
                };
                let words =
                    format!("the question was stopped after {limit}; ask about less, or serve with a longer timeout");
                Err(Problem::new(ProblemKind::TimedOut, words))
            }
        };
        self.time_taken += started.elapsed();
        if let Err(Problem { kind: ProblemKind::Damaged | ProblemKind::Failed, message }) = &outcome {
            (self.log)(&message.to_string());
        }
        outcome
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }
}
