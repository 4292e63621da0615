//! An open index.

use std::path::PathBuf;
use std::sync::Arc;

use minsigtree::report::{Explained, info_json};
use minsigtree::request::settings::Settings;
use minsigtree::request::{IdForm, Request};
use minsigtree::{Options, Trace};
use pyo3::prelude::*;

use crate::call::{on_another_thread, on_this_thread};
use crate::failure::{Failure, Result};
use crate::keywords::{Keywords, Question};
use crate::records::Records;
use crate::run::Run;
use crate::server::Server;
use crate::table::Evidence;
use crate::watch::Watch;

/// One snapshot. It never changes, so threads need no lock.
#[pyclass(frozen, module = "minsigtree._native")]
pub struct Index(minsigtree::Index);

impl Index {
    /// Runs `work` on a clone that Ctrl-C stops.
    fn call<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&minsigtree::Index, &Arc<Watch>) -> Result<T> + Send,
    ) -> PyResult<T> {
        on_this_thread(py, |watch| work(&self.0.with_options(&watch.over(Options::new())), watch))
    }
}

/// Reads records as the one outside trace of a request.
pub fn read_trace(
    py: Python<'_>,
    index: &minsigtree::Index,
    records: Records,
    request: &Request,
    settings: &Settings,
) -> PyResult<Trace> {
    request.check().map_err(Failure)?;
    records.ingest(py, settings, |ingest, _| Ok(ingest.positions(request.needs_positions()).trace(index)?))
}

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, resources: Keywords) -> PyResult<Self> {
        on_this_thread(py, |_| Ok(Self(minsigtree::Index::open_with(&path, &resources.checked()?.options()?)?)))
    }

    /// The latest commit on the same pool, and whether that is a newer one.
    fn refreshed(&self, py: Python<'_>) -> PyResult<(Self, bool)> {
        on_this_thread(py, |_| {
            let mut index = self.0.clone();
            let has_changed = index.refresh()?;
            Ok((Self(index), has_changed))
        })
    }

    fn __len__(&self) -> usize {
        self.0.entity_count() as usize
    }

    fn levels(&self) -> Vec<String> {
        self.0.schema().levels().to_vec()
    }

    fn contains(&self, py: Python<'_>, id: &str) -> PyResult<bool> {
        self.call(py, |index, _| Ok(index.contains(&IdForm::of(index.schema()).stored(id))?))
    }

    /// The settings and the figures of the index, as JSON.
    fn info(&self, py: Python<'_>) -> PyResult<String> {
        self.call(py, |index, _| Ok(info_json(index.schema(), &index.info()?)))
    }

    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        on_another_thread(py, None, |watch| Ok(self.0.with_options(&watch.over(Options::new())).verify()?))
    }

    fn run(&self, py: Python<'_>, question: Question) -> PyResult<Run> {
        self.call(py, |index, watch| {
            let (request, settings) = question.into_request(false)?;
            Ok(Run::new(request.run(index, |warning| watch.warn(&warning))?, settings.options()?))
        })
    }

    /// `name` is what the rows call the trace.
    fn run_with_trace(&self, py: Python<'_>, question: Question, records: Records, name: &str) -> PyResult<Run> {
        let (request, settings) = question.into_request(true)?;
        let trace = read_trace(py, &self.0, records, &request, &settings)?;
        self.call(py, |index, watch| {
            Ok(Run::new(request.run_with_trace(index, name, trace, |it| watch.warn(&it))?, settings.options()?))
        })
    }

    fn serve(&self, py: Python<'_>, path: Option<PathBuf>, keywords: Keywords) -> PyResult<Server> {
        Server::start(py, &self.0, path, &keywords.unchecked())
    }

    /// `source` is the index's folder, unless that is temporary.
    fn explain(&self, py: Python<'_>, question: Question, source: Option<PathBuf>) -> PyResult<Evidence> {
        self.call(py, |index, watch| {
            let (request, _) = question.into_request(false)?;
            Ok(Explained::new(request, index, source.as_deref(), |warning| watch.warn(&warning))?.into())
        })
    }
}
