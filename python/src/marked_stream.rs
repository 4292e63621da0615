//! A stream whose last column says of each row whether it is the last. That shows a stream which ends too soon.

use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::ArrowError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arrow_stream::{open_stream, stream_capsule, unreadable};
use crate::call::guarded;

/// It passes the stream on without that column.
#[pyclass(frozen, module = "minsigtree._native")]
pub struct MarkedStream {
    source: Py<PyAny>,
    last_mark: Arc<Mutex<Option<bool>>>,
}

#[pymethods]
impl MarkedStream {
    #[new]
    fn new(source: Py<PyAny>) -> Self {
        Self { source, last_mark: Arc::default() }
    }

    /// The mark of the last row that has been read, if any has.
    fn last_mark(&self) -> Option<bool> {
        *self.last_mark.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer keep its own schema.
        drop(requested_schema);
        let stream = guarded(|| open_stream(self.source.bind(py)))?;
        let others: Vec<_> = (0..stream.schema().fields().len().saturating_sub(1)).collect();
        let schema = stream.schema().project(&others).map_err(unreadable)?;
        let last_mark = Arc::clone(&self.last_mark);
        let without_marks = move |batch: Result<RecordBatch, ArrowError>| {
            let batch = batch?;
            let marks = batch.columns().last().and_then(|column| column.as_boolean_opt());
            if let Some(mark) = marks.and_then(|marks| marks.iter().next_back()) {
                *last_mark.lock().unwrap_or_else(PoisonError::into_inner) = mark;
            }
            batch.project(&others)
        };
        stream_capsule(py, RecordBatchIterator::new(stream.map(without_marks), schema.into()))
    }
}
