//! Keeps Python in touch with work that runs without the GIL: Ctrl-C, warnings and progress.
//!
//! Only the thread that made the call speaks to Python, since only it has the caller's signal handlers, warning filters
//! and notebook cell.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use minsigtree::Options;
use minsigtree::input::{Event, Message};
use minsigtree::request::settings::spelled_as_keywords;
use pyo3::prelude::*;

pub const POLL_INTERVAL: Duration = Duration::from_millis(50);
const REPORTING: &str = "minsigtree._reporting";

/// What another thread wants of the calling one.
pub enum Request {
    /// A function of the reporting module, its text, and who waits until it has been called.
    Report(&'static str, String, Sender<()>),
    NextBatch,
    /// The work has ended.
    Return,
}

/// What is being done, how much is done, and of how much.
type Progress = (&'static str, u64, Option<u64>);

pub struct Watch {
    caller: ThreadId,
    /// If the work is on another thread.
    requests: Option<Sender<Request>>,
    is_stopped: AtomicBool,
    next_poll: Mutex<Instant>,
    progress: Mutex<Option<Progress>>,
    display: Mutex<Option<Py<PyAny>>>,
    raised: Mutex<Option<PyErr>>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Watch {
    pub fn new(caller: ThreadId, requests: Option<Sender<Request>>) -> Arc<Self> {
        Arc::new(Self {
            caller,
            requests,
            is_stopped: AtomicBool::new(false),
            next_poll: Mutex::new(Instant::now() + POLL_INTERVAL),
            progress: Mutex::default(),
            display: Mutex::default(),
            raised: Mutex::default(),
        })
    }

    /// Has the engine stop when Python raises, and report its progress here.
    pub fn over(self: &Arc<Self>, options: Options) -> Options {
        let (stopper, reporter) = (Arc::clone(self), Arc::clone(self));
        options.interrupt_when(move || stopper.should_stop()).progress(move |progress| {
            reporter.set_progress(progress.stage.description(), progress.done, Some(progress.total));
        })
    }

    fn set_progress(&self, what: &'static str, done: u64, total: Option<u64>) {
        *lock(&self.progress) = Some((what, done, total));
    }

    pub fn hear(&self, event: Event<'_>) {
        match event {
            Event::Warning(warning) => self.warn(warning),
            Event::Choice(choice) => self.report("note", spelled_as_keywords(choice)),
            Event::Progress(records) => self.set_progress("reading records", records, None),
            _ => {}
        }
    }

    /// It waits for the warning to be given, so that a filter which makes an error of it stops the work in time.
    pub fn warn(&self, warning: &Message) {
        self.report("warn", spelled_as_keywords(warning));
    }

    pub fn report(&self, function: &'static str, text: String) {
        if thread::current().id() == self.caller {
            self.in_python(|py| py.import(REPORTING)?.call_method1(function, (text,)).map(drop));
        } else {
            let (done, wait) = mpsc::channel();
            self.request(Request::Report(function, text, done));
            let _ = wait.recv();
        }
    }

    /// A request that comes after the call has returned is dropped.
    pub fn request(&self, request: Request) {
        if let Some(requests) = &self.requests {
            let _ = requests.send(request);
        }
    }

    /// On the calling thread, this is also when signals are handled and progress is shown.
    pub fn should_stop(&self) -> bool {
        if thread::current().id() == self.caller && Instant::now() >= *lock(&self.next_poll) {
            self.in_python(|py| py.check_signals().and_then(|()| self.show_progress(py)));
            *lock(&self.next_poll) = Instant::now() + POLL_INTERVAL;
        }
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// Stops the work. The call raises the first such error, whatever the work comes to.
    pub fn stop_with(&self, error: PyErr) {
        lock(&self.raised).get_or_insert(error);
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    /// Wipes the progress, and gives the error that has stopped the work.
    pub fn finish(&self) -> Option<PyErr> {
        let display = lock(&self.display).take();
        if let Some(Err(error)) = display.and_then(|it| Python::try_attach(|py| it.call_method0(py, "close"))) {
            self.stop_with(error);
        }
        lock(&self.raised).take()
    }

    fn in_python(&self, work: impl FnOnce(Python<'_>) -> PyResult<()>) {
        if !self.is_stopped.load(Ordering::Relaxed)
            && let Some(Err(error)) = Python::try_attach(work)
        {
            self.stop_with(error);
        }
    }

    fn show_progress(&self, py: Python<'_>) -> PyResult<()> {
        let Some(progress) = *lock(&self.progress) else { return Ok(()) };
        let shown = lock(&self.display).take();
        let display = match shown {
            Some(display) => display,
            None => py.import(REPORTING)?.call_method0("Progress")?.unbind(),
        };
        let outcome = display.call_method1(py, "show", progress);
        *lock(&self.display) = Some(display);
        outcome.map(drop)
    }
}
