//! A question under way. No work is done between its batches.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use minsigtree::{Options, request, table};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arrow_stream::stream_capsule;
use crate::call::{on_this_thread, watched_for};
use crate::failure::{Failure, Result};
use crate::table::Table;
use crate::watch::{Watch, lock};

struct Batches {
    run: request::Run,
    /// The threads of the call.
    options: Options,
}

impl Batches {
    fn next(&mut self, watch: &Arc<Watch>) -> Result<Option<table::Table>> {
        self.run.set_options(&watch.over(self.options.clone()));
        let batch = self.run.next_batch()?;
        if let Some(warning) = batch.is_none().then(|| self.run.warning()).flatten() {
            watch.warn(&warning);
        }
        Ok(batch)
    }
}

#[pyclass(frozen, module = "minsigtree._native")]
pub struct Run(Arc<Mutex<Batches>>);

impl Run {
    pub fn new(run: request::Run, options: Options) -> Self {
        Self(Arc::new(Mutex::new(Batches { run, options })))
    }
}

#[pymethods]
impl Run {
    fn no_rows(&self) -> Table {
        lock(&self.0).run.no_rows().into()
    }

    fn next_table(&self, py: Python<'_>) -> PyResult<Option<Table>> {
        on_this_thread(py, |watch| Ok(lock(&self.0).next(watch)?.map(Table::from)))
    }

    /// All the rows that are still to come.
    fn rest(&self, py: Python<'_>) -> PyResult<Table> {
        on_this_thread(py, |watch| {
            let mut batches = lock(&self.0);
            let Some(first) = batches.next(watch)? else { return Ok(batches.run.no_rows().into()) };
            let mut table = Table::from(first);
            while let Some(batch) = batches.next(watch)? {
                table.push(batch);
            }
            Ok(table)
        })
    }

    /// The same as an Arrow stream.
    fn capsule<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let schema = lock(&self.0).run.no_rows().arrow_schema();
        stream_capsule(py, Reader { schema, batches: self.0.clone(), caller: thread::current().id(), failure: None })
    }
}

/// Another library reads it, on any thread and with or without the GIL.
struct Reader {
    schema: SchemaRef,
    batches: Arc<Mutex<Batches>>,
    caller: ThreadId,
    /// A failure is given again on every call, so that the rows so far are never taken for the whole result.
    failure: Option<String>,
}

impl Iterator for Reader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failure.is_none() {
            let to_arrow = |table: table::Table| Arc::new(table).to_arrow().map_err(Failure::from);
            match watched_for(self.caller, |watch| lock(&self.batches).next(watch)?.map(to_arrow).transpose()) {
                Ok(batch) => return batch.map(Ok),
                Err(failure) => self.failure = Some(failure.text().replace('\0', "")),
            }
        }
        self.failure.clone().map(|text| Err(ArrowError::ExternalError(text.into())))
    }
}

impl RecordBatchReader for Reader {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}
