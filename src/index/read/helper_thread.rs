//! Starts a thread for a job of a few milliseconds, so that it runs beside its starter from the first.
//!
//! Linux often starts a new thread on its starter's core, though another is idle, and parts the two only at a later tick
//! of its clock. By then a query is over.

use std::thread::{Builder, Scope, ScopedJoinHandle};

/// `None` if the system grants no more threads.
pub(super) fn spawn_beside<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    let starters_core = cores::current();
    let leave_and_work = move || {
        cores::leave(starters_core);
        work()
    };
    let helper = Builder::new().spawn_scoped(scope, leave_and_work).ok();
    // A helper that waits for this core gets it for long enough to leave.
    std::thread::yield_now();
    helper
}

#[cfg(target_os = "linux")]
mod cores {
    pub use rustix::thread::sched_getcpu as current;
    use rustix::thread::{sched_getaffinity, sched_setaffinity};

    /// Moves this thread to another of the cores that it may use, if it is on this one. It is not tied there.
    pub fn leave(core: usize) {
        if current() == core
            && let Ok(allowed) = sched_getaffinity(None)
        {
            let mut others = allowed;
            others.unset(core);
            // With no other core this fails, and the thread stays where it is.
            let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod cores {
    pub fn current() -> usize {
        0
    }

    pub fn leave(_core: usize) {}
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use rustix::thread::sched_getaffinity;

    use super::*;

    #[test]
    fn a_thread_that_has_left_a_core_may_still_use_all_of_them() {
        let allowed = sched_getaffinity(None).unwrap();
        cores::leave(cores::current());
        assert_eq!(sched_getaffinity(None).unwrap(), allowed);
    }
}
