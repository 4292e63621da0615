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

/// So many questions may wait for a thread, beside those that run.
const MAX_WAITING: usize = 128;
/// So many long answers may be on their way to their readers.
const MAX_STREAMS: usize = 128;

/// Is told of the failures that are the server's, and not the client's.
pub type Log = Arc<dyn Fn(&str) + Send + Sync>;

pub struct Workers {
    questions: Arc<Semaphore>,
    streams: Arc<Semaphore>,
    timeout: Duration,
    pub log: Log,
}

/// One question. Dropping it stops the work, which is what happens when its client leaves.
pub struct Job {
    permit: Arc<OwnedSemaphorePermit>,
    streams: Arc<Semaphore>,
    /// What a large body holds is in memory for as long as its question lasts.
    pub permit_of_body: Option<OwnedSemaphorePermit>,
    is_stopped: Arc<AtomicBool>,
    timeout: Duration,
    /// The time in which it has waited for its reader does not count.
    time_taken: Duration,
    log: Log,
}

impl Workers {
    pub fn new(threads: usize, timeout: Duration, log: Log) -> Self {
        let [questions, streams] = [threads + MAX_WAITING, MAX_STREAMS].map(|permits| Semaphore::new(permits).into());
        Self { questions, streams, timeout, log }
    }

    pub fn admit(&self) -> Result<Job, Problem> {
        Ok(Job {
            permit: self.questions.clone().try_acquire_owned().map_err(busy)?.into(),
            streams: self.streams.clone(),
            permit_of_body: None,
            is_stopped: Arc::default(),
            timeout: self.timeout,
            time_taken: Duration::ZERO,
            log: self.log.clone(),
        })
    }
}

pub fn busy(_: impl Sized) -> Problem {
    Problem::new(ProblemKind::Busy, "too many questions are waiting; try again in a moment")
}

impl Job {
    /// A clone that works on one thread, and stops with the job.
    pub fn watching(&self, index: &Index) -> Index {
        let is_stopped = self.is_stopped.clone();
        index.with_options(&Options::new().threads(1).interrupt_when(move || is_stopped.load(Ordering::Relaxed)))
    }

    /// Leaves the queue of questions, so that a slow reader keeps nobody out of that.
    pub fn begin_stream(&mut self) -> Result<(), Problem> {
        self.permit = self.streams.clone().try_acquire_owned().map_err(busy)?.into();
        Ok(())
    }

    /// Does a part of the question on one of the threads.
    pub async fn work<T: Send + 'static>(
        &mut self,
        work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let (permit, is_stopped, started) = (self.permit.clone(), self.is_stopped.clone(), Instant::now());
        let task = tokio::task::spawn_blocking(move || {
            // Work that has been given up keeps its permit until it has ended.
            let _permit = permit;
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
