//! A data frame in memory, in a form that can be pickled.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchIterator, RecordBatchReader, StringArray};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{Schema, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arrow_stream::{open_stream, stream_capsule, unreadable};
use crate::call::guarded;
use crate::failure::Result;

#[pyclass(frozen, module = "minsigtree._native")]
pub struct Frame {
    pub schema: SchemaRef,
    pub batches: Vec<RecordBatch>,
}

impl Frame {
    fn read_all(reader: impl RecordBatchReader) -> Result<Self> {
        let schema = reader.schema();
        Ok(Self { schema, batches: reader.collect::<Result<_, _>>().map_err(unreadable)? })
    }
}

#[pymethods]
impl Frame {
    /// Reads all of anything that has `__arrow_c_stream__`.
    #[staticmethod]
    fn of_stream(py: Python<'_>, source: &Bound<'_, PyAny>) -> PyResult<Self> {
        let reader = guarded(|| open_stream(source))?;
        Ok(py.detach(|| guarded(|| Self::read_all(reader)))?)
    }

    #[staticmethod]
    fn of_texts(columns: Vec<(String, Vec<Option<String>>)>, metadata: HashMap<String, String>) -> PyResult<Self> {
        let arrays = columns.into_iter().map(|(name, texts)| (name, Arc::new(StringArray::from(texts)) as ArrayRef));
        let batch = guarded(|| RecordBatch::try_from_iter(arrays).map_err(unreadable))?;
        let schema = Arc::new(Schema::clone(&batch.schema()).with_metadata(metadata));
        Ok(Self { batches: vec![batch.with_schema(schema.clone()).map_err(unreadable)?], schema })
    }

    /// Takes what `__getnewargs__` gives, for pickling.
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        Ok(guarded(|| Self::read_all(StreamReader::try_new(bytes, None)?))?)
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok(guarded(|| {
            let mut writer = StreamWriter::try_new(Vec::new(), &self.schema)?;
            self.batches.iter().try_for_each(|batch| writer.write(batch))?;
            Ok((writer.into_inner()?,))
        })?)
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer keep its own schema.
        drop(requested_schema);
        stream_capsule(py, RecordBatchIterator::new(self.batches.clone().into_iter().map(Ok), self.schema.clone()))
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }
}
