//! The manifest of a sharded index, and the steps that move it from one state to the next.

use std::path::PathBuf;

use minsigtree::shards::{folder, manifest, opened, result_folder, wire};
use pyo3::prelude::*;

use crate::call::on_this_thread;
use crate::failure::Failure;

#[pyclass(frozen, eq, module = "minsigtree._native")]
#[derive(PartialEq)]
pub struct State(pub manifest::State);

#[pymethods]
impl State {
    /// Takes what `__getnewargs__` gives, for pickling.
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(wire::decode(bytes).map_err(Failure)?))
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok((wire::encode(&self.0).map_err(Failure)?,))
    }

    #[staticmethod]
    fn of_build(path: PathBuf, token: &str, shards: usize) -> Self {
        Self(manifest::State::of_build(path, token, shards))
    }

    #[getter]
    fn path(&self) -> &PathBuf {
        &self.0.path
    }

    #[getter]
    fn shards(&self) -> usize {
        self.0.manifest.shards
    }

    /// Fails if a change is pending.
    fn entities(&self) -> PyResult<u64> {
        self.0.require_whole().map_err(Failure)?;
        Ok(self.0.manifest.entities)
    }

    /// Why questions are refused, if a change is pending.
    fn describe_pending(&self) -> Option<String> {
        self.0.describe_pending()
    }

    /// The ids that the pending change removes.
    fn pending_removals(&self) -> Vec<String> {
        self.0.manifest.pending.iter().flat_map(|change| change.removes.clone()).collect()
    }
}

/// A `Change` of `_shards/manifest.py`.
#[derive(FromPyObject)]
pub struct Change {
    token: String,
    name: String,
    files: Vec<String>,
    replaces: bool,
    removes: Vec<String>,
    expires_before: Option<i64>,
    compacts: bool,
}

#[pyfunction]
pub fn read_manifest(py: Python<'_>, path: PathBuf) -> PyResult<State> {
    on_this_thread(py, |_| Ok(State(manifest::State::read(&path)?)))
}

#[pyfunction]
pub fn work_folder(path: PathBuf, token: &str) -> PathBuf {
    manifest::work_folder(&path, token)
}

#[pyfunction]
pub fn prepare_build(py: Python<'_>, path: PathBuf, token: &str, replaces: bool) -> PyResult<bool> {
    on_this_thread(py, |_| Ok(folder::prepare_build(&path, token, replaces)?))
}

#[pyfunction]
pub fn prepare_change(py: Python<'_>, path: PathBuf, token: &str) -> PyResult<()> {
    on_this_thread(py, |_| Ok(folder::prepare_change(&path, token)?))
}

#[pyfunction]
pub fn publish(py: Python<'_>, build: &State, entities: u64, replaces: bool) -> PyResult<State> {
    on_this_thread(py, |_| Ok(State(folder::publish(&build.0, entities, replaces)?)))
}

#[pyfunction]
pub fn begin(py: Python<'_>, before: &State, change: Change) -> PyResult<State> {
    let Change { token, name, files, replaces, removes, expires_before, compacts } = change;
    let change = manifest::Change { token, name, files, replaces, removes, expires_before, compacts };
    on_this_thread(py, |_| Ok(State(folder::begin(&before.0, &change)?)))
}

#[pyfunction]
pub fn finish(py: Python<'_>, pending: &State, entities: u64) -> PyResult<()> {
    on_this_thread(py, |_| Ok(folder::finish(&pending.0, entities)?))
}

#[pyfunction]
pub fn is_overtaken(py: Python<'_>, path: PathBuf, token: &str) -> PyResult<bool> {
    on_this_thread(py, |_| Ok(folder::is_overtaken(&path, token)?))
}

/// Gives the exception, and does not raise it.
#[pyfunction]
pub fn overtaken_error(path: PathBuf) -> PyErr {
    Failure(folder::overtaken(&path)).into()
}

#[pyfunction]
pub fn abandon(py: Python<'_>, path: PathBuf, token: &str, is_new_folder: bool) -> PyResult<()> {
    on_this_thread(py, |_| Ok(folder::abandon(&path, token, is_new_folder)?))
}

#[pyfunction]
pub fn close_shards(py: Python<'_>, path: PathBuf) {
    py.detach(|| opened::forget(&path));
}

#[pyfunction]
pub fn prepare_result(py: Python<'_>, target: PathBuf, token: &str) -> PyResult<PathBuf> {
    on_this_thread(py, |_| Ok(result_folder::prepare(&target, token)?))
}

#[pyfunction]
pub fn finish_result(py: Python<'_>, target: PathBuf, unfinished: PathBuf) -> PyResult<()> {
    on_this_thread(py, |_| Ok(result_folder::finish(&target, &unfinished)?))
}

#[pyfunction]
pub fn abandon_result(py: Python<'_>, unfinished: PathBuf) {
    py.detach(|| result_folder::abandon(&unfinished));
}
