//! Questions to a sharded index. The library plans their steps, and a Python object hands those to Dask.

use std::path::PathBuf;
use std::sync::Arc;

use minsigtree::shards::{self, Sizes, Task, opened};
use minsigtree::{Options, request};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::call::on_this_thread;
use crate::changes::Expiry;
use crate::failure::{Failure, Result};
use crate::index::read_trace;
use crate::keywords::{Keywords, Question};
use crate::records::Records;
use crate::run::Run;
use crate::shard_folder::State;
use crate::table::Evidence;

/// The `Steps` of `dask/_asking.py`. Each task is a Python object.
struct Cluster(Py<PyAny>, Sizes);

impl Cluster {
    fn call<T>(&self, work: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Result<T, request::Failure> {
        Python::attach(|py| work(self.0.bind(py)).map_err(request::Failure::foreign))
    }
}

fn as_task(object: Bound<'_, PyAny>) -> Task {
    Arc::new(object.unbind())
}

fn as_object(task: &Task) -> Option<&Py<PyAny>> {
    task.downcast_ref()
}

impl shards::Cluster for Cluster {
    fn keep(&self, bytes: Vec<u8>) -> Result<Task, request::Failure> {
        self.call(|cluster| cluster.call_method1("keep", (PyBytes::new(cluster.py(), &bytes),)).map(as_task))
    }

    fn submit(
        &self,
        name: &str,
        step: Vec<u8>,
        shard: Option<usize>,
        inputs: &[Task],
    ) -> Result<Task, request::Failure> {
        let inputs: Vec<_> = inputs.iter().map(as_object).collect();
        self.call(|cluster| cluster.call_method1("submit", (name, step, shard, inputs)).map(as_task))
    }

    fn result(&self, task: &Task) -> Result<Vec<u8>, request::Failure> {
        self.call(|cluster| {
            Ok(cluster.call_method1("result", (as_object(task),))?.extract::<PyBackedBytes>()?.to_vec())
        })
    }

    fn sizes(&self) -> Sizes {
        self.1
    }
}

#[pyclass(frozen, module = "minsigtree._native")]
pub struct Sharded(shards::Sharded);

#[pymethods]
impl Sharded {
    #[new]
    fn new(steps: Bound<'_, PyAny>, state: &State, resources: Keywords) -> PyResult<Self> {
        let number = |name| steps.getattr(name)?.extract();
        let sizes = Sizes {
            threads: number("threads")?,
            subjects_per_task: number("subjects_per_task")?,
            sources_per_task: number("sources_per_task")?,
            records_per_task: number("records_per_task")?,
        };
        let cluster = Arc::new(Cluster(steps.unbind(), sizes));
        Ok(Self(shards::Sharded::new(cluster, state.0.clone(), resources.checked()?).map_err(Failure)?))
    }

    /// `trace` is what `trace_for_shards` has made of some records.
    fn run(&self, py: Python<'_>, question: Question, trace: Option<Vec<u8>>) -> PyResult<Run> {
        on_this_thread(py, |watch| {
            let (request, _) = question.into_request(trace.is_some())?;
            Ok(Run::new(self.0.run(request, trace, &mut |warning| watch.warn(&warning))?, Options::new()))
        })
    }

    fn write_parts(&self, py: Python<'_>, question: Question, folder: PathBuf) -> PyResult<()> {
        on_this_thread(py, |watch| {
            let (request, _) = question.into_request(false)?;
            Ok(self.0.write_parts(&request, &folder, &watch.over(Options::new()), &mut |it| watch.warn(&it))?)
        })
    }

    fn explain(&self, py: Python<'_>, question: Question) -> PyResult<Evidence> {
        on_this_thread(py, |watch| {
            let (request, _) = question.into_request(false)?;
            Ok(self.0.explain(&request, &mut |warning| watch.warn(&warning))?.into())
        })
    }

    fn contains(&self, py: Python<'_>, id: String) -> PyResult<bool> {
        on_this_thread(py, |_| Ok(self.0.unknown(&self.0.stored_ids(vec![id])?)?.is_empty()))
    }

    fn stored_ids(&self, py: Python<'_>, ids: Vec<String>) -> PyResult<Vec<String>> {
        on_this_thread(py, |_| Ok(self.0.stored_ids(ids)?))
    }

    fn require_known(&self, py: Python<'_>, ids: Vec<String>) -> PyResult<()> {
        on_this_thread(py, |_| Ok(self.0.require_known(&ids)?))
    }

    fn require_every_shard(&self, py: Python<'_>) -> PyResult<()> {
        on_this_thread(py, |_| Ok(self.0.entity_counts().map(drop)?))
    }

    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        on_this_thread(py, |_| Ok(self.0.verify()?))
    }

    /// What `before` or `keep` would have all shards forget, and before which second.
    fn expiry(&self, py: Python<'_>, keywords: Keywords) -> PyResult<(Option<i64>, Expiry)> {
        on_this_thread(py, |watch| {
            let expired = self.0.expiry(keywords.checked()?, &mut |warning| watch.warn(&warning))?;
            Ok((expired.before.map(|time| time.unix_seconds()), expired.into()))
        })
    }
}

#[pyfunction]
pub fn take_step(py: Python<'_>, step: &[u8], inputs: Vec<PyBackedBytes>) -> PyResult<Vec<u8>> {
    let inputs: Vec<&[u8]> = inputs.iter().map(|bytes| &**bytes).collect();
    on_this_thread(py, |watch| Ok(shards::take_step(step, &inputs, &|options| watch.over(options))?))
}

/// Reads records as the one outside trace of a question, which the rows call `name`.
#[pyfunction]
pub fn trace_for_shards(
    py: Python<'_>,
    state: &State,
    question: Question,
    records: Records,
    name: &str,
) -> PyResult<Vec<u8>> {
    let (request, settings) = question.into_request(true)?;
    let any_shard = on_this_thread(py, |_| Ok(opened::open_alone(&state.0, 0)?))?;
    let trace = read_trace(py, &any_shard, records, &request, &settings)?;
    Ok(shards::outside_subject(name, &trace).map_err(Failure)?)
}

/// The figures of all shards together, as JSON.
#[pyfunction]
pub fn info_of_shards(py: Python<'_>, state: &State, resources: Keywords) -> PyResult<String> {
    on_this_thread(py, |watch| Ok(shards::info_json(&state.0, &resources.checked()?, &watch.over(Options::new()))?))
}
