//! A server in the background.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process;
use std::sync::{Mutex, PoisonError};

use minsigtree::request::settings::{Settings, resources, serving};
use minsigtree::serve::Source;
use pyo3::prelude::*;

use crate::call::{RunningCall, on_this_thread};

#[pyclass(frozen, module = "minsigtree._native")]
pub struct Server {
    #[pyo3(get)]
    address: String,
    /// Its threads may be inside the engine at any time, so it counts as a call.
    running: Mutex<Option<(minsigtree::serve::Server, RunningCall)>>,
    process_id: u32,
}

impl Server {
    pub fn start(
        py: Python<'_>,
        index: &minsigtree::Index,
        path: Option<PathBuf>,
        settings: &Settings,
    ) -> PyResult<Self> {
        on_this_thread(py, |watch| {
            settings.check(&[serving::ALL, resources::ALL].concat())?;
            let (source, call) = (Source { path, reading: None }, RunningCall::begin());
            let log = |failure: &str| drop(writeln!(io::stderr(), "minsigtree: {failure}"));
            let server = minsigtree::serve::Server::start(index.clone(), source, settings, |it| watch.warn(&it), log)?;
            Ok(Self { address: server.address(), running: Some((server, call)).into(), process_id: process::id() })
        })
    }

    fn stop_here(&self) {
        let running = self.running.lock().unwrap_or_else(PoisonError::into_inner).take();
        // After a fork its threads are the parent's, and cannot be waited for.
        if self.process_id != process::id() {
            std::mem::forget(running);
        }
    }
}

#[pymethods]
impl Server {
    fn stop(&self, py: Python<'_>) {
        py.detach(|| self.stop_here());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop_here();
    }
}
