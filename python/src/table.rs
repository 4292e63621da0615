//! A result in memory.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{ArrayRef, RecordBatch, RecordBatchIterator, RecordBatchReader, StringArray};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{DataType, SchemaRef};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::call::guarded;
use crate::failure::{Failure, Result};
use crate::frames::{STREAM_CAPSULE, open_stream, unreadable};

#[pyclass(frozen, module = "minsigtree._native")]
pub struct Table {
    pub schema: SchemaRef,
    pub batches: Vec<RecordBatch>,
}

pub fn stream_capsule(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM_CAPSULE)
}

impl Table {
    fn read_all(reader: impl RecordBatchReader) -> Result<Self> {
        let schema = reader.schema();
        Ok(Self { schema, batches: reader.collect::<Result<_, _>>().map_err(unreadable)? })
    }
}

#[pymethods]
impl Table {
    /// Reads all of anything that has `__arrow_c_stream__`.
    #[staticmethod]
    fn of_stream(py: Python<'_>, source: &Bound<'_, PyAny>) -> PyResult<Self> {
        let reader = guarded(|| open_stream(source))?;
        Ok(py.detach(|| guarded(|| Self::read_all(reader)))?)
    }

    #[staticmethod]
    fn of_texts(columns: Vec<(String, Vec<Option<String>>)>) -> PyResult<Self> {
        let arrays = columns.into_iter().map(|(name, texts)| (name, Arc::new(StringArray::from(texts)) as ArrayRef));
        let batch = guarded(|| RecordBatch::try_from_iter(arrays).map_err(unreadable))?;
        Ok(Self { schema: batch.schema(), batches: vec![batch] })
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

    /// Each column's name and kind, and its zone if it holds times.
    fn columns(&self) -> Vec<(&str, &'static str, Option<&str>)> {
        let fields = self.schema.fields().iter();
        let described = fields.map(|field| match field.data_type() {
            DataType::Timestamp(_, zone) => (field.name().as_str(), "time", zone.as_deref()),
            DataType::Int64 => (field.name().as_str(), "integer", None),
            DataType::Float64 => (field.name().as_str(), "float", None),
            _ => (field.name().as_str(), "text", None),
        });
        described.collect()
    }

    /// One column's values in the rows from `start` to `stop`. Times are microseconds since 1970.
    fn values(&self, py: Python<'_>, column: usize, start: usize, stop: usize) -> PyResult<Vec<Py<PyAny>>> {
        Ok(guarded(|| {
            let mut values = Vec::new();
            let mut rows_before = 0;
            for batch in &self.batches {
                let [from, to] = [start, stop].map(|row| row.saturating_sub(rows_before).min(batch.num_rows()));
                if from < to {
                    values.append(&mut objects(py, &batch.column(column).slice(from, to - from))?);
                }
                rows_before += batch.num_rows();
            }
            Ok(values)
        })?)
    }
}

fn objects(py: Python<'_>, array: &ArrayRef) -> Result<Vec<Py<PyAny>>> {
    let objects: PyResult<_> = match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().iter().map(|it| it.into_py_any(py)).collect(),
        DataType::Int64 => array.as_primitive::<Int64Type>().iter().map(|it| it.into_py_any(py)).collect(),
        DataType::Float64 => array.as_primitive::<Float64Type>().iter().map(|it| it.into_py_any(py)).collect(),
        DataType::Timestamp(..) => {
            array.as_primitive::<TimestampMicrosecondType>().iter().map(|it| it.into_py_any(py)).collect()
        }
        other => return Err(Failure::Internal(format!("a result has a column of {other}"))),
    };
    Ok(objects?)
}
