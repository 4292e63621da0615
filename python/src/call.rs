//! Runs the engine without the GIL. No panic gets past here.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Once, mpsc};
use std::thread::{self, ThreadId};

use pyo3::prelude::*;

use crate::failure::{Failure, Result};
use crate::frames::FrameServer;
use crate::watch::{POLL_INTERVAL, Request, Watch};

/// How many threads of this process are inside the engine.
static RUNNING_CALLS: AtomicUsize = AtomicUsize::new(0);

/// Counts as one of those until it is dropped.
pub struct RunningCall(());

impl RunningCall {
    pub fn begin() -> Self {
        RUNNING_CALLS.fetch_add(1, Ordering::SeqCst);
        Self(())
    }
}

impl Drop for RunningCall {
    fn drop(&mut self) {
        // After a fork from inside this call the count has been taken, and stays at zero.
        let _ = RUNNING_CALLS.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |count| count.checked_sub(1));
    }
}

/// In the child of a `fork`: whether another thread was inside the engine, and so may have held its locks.
#[pyfunction]
pub fn take_running_calls() -> bool {
    RUNNING_CALLS.swap(0, Ordering::SeqCst) > 0
}

/// For work in which the calling thread takes part, and so can look for signals itself.
pub fn on_this_thread<T: Send>(py: Python<'_>, work: impl FnOnce(&Arc<Watch>) -> Result<T> + Send) -> PyResult<T> {
    Ok(py.detach(|| watched_for(thread::current().id(), work))?)
}

/// Runs `work` on this thread, and leaves the GIL as it is. Signals are handled only if this thread is `caller`.
pub fn watched_for<T>(caller: ThreadId, work: impl FnOnce(&Arc<Watch>) -> Result<T>) -> Result<T> {
    let watch = Watch::new(caller, None);
    let outcome = guarded(|| work(&watch));
    watch.finish().map_or(outcome, |raised| Err(raised.into()))
}

/// For work that waits on other threads. Meanwhile the calling thread looks for signals, and fetches batches.
pub fn on_another_thread<T: Send>(
    py: Python<'_>,
    mut frames: Option<FrameServer>,
    work: impl FnOnce(&Arc<Watch>) -> Result<T> + Send,
) -> PyResult<T> {
    Ok(py.detach(|| {
        let (send, requests) = mpsc::channel();
        let watch = Watch::new(thread::current().id(), Some(send));
        let outcome = thread::scope(|scope| {
            let worker = thread::Builder::new().name("minsigtree".into()).spawn_scoped(scope, || {
                let outcome = guarded(|| work(&watch));
                watch.request(Request::Return);
                outcome
            });
            let worker = worker.map_err(|error| Failure::internal(format!("cannot start a thread: {error}")))?;
            loop {
                match requests.recv_timeout(POLL_INTERVAL) {
                    Ok(Request::Return) => break,
                    Ok(Request::Report(function, text, _waiting)) => watch.report(function, text),
                    Ok(Request::NextBatch) => {
                        if let Some(Err(failure)) = frames.as_mut().map(|frames| guarded(|| frames.serve())) {
                            watch.stop_with(failure.into());
                        }
                    }
                    Err(_) => {}
                }
                if watch.should_stop() {
                    // Dropping the server closes its channel, which wakes a reader that waits for a batch.
                    frames = None;
                }
            }
            worker.join().unwrap_or_else(|payload| Err(Failure::of_panic(&*payload)))
        });
        watch.finish().map_or(outcome, |raised| Err(raised.into()))
    })?)
}

/// Turns a panic into a failure, and counts the call as running meanwhile.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    // The exception carries the panic's message, so the hook prints nothing. Other extensions have their own hooks.
    static QUIET: Once = Once::new();
    QUIET.call_once(|| panic::set_hook(Box::new(|_| {})));
    let _call = RunningCall::begin();
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(Failure::of_panic(&*payload)))
}
