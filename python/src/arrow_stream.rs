//! Passes Arrow streams to and from Python.
//!
//! Arrow's own reader of batches drops two things: which rows are null as a whole, and the extension type of a
//! dictionary's values.

use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi::FFI_ArrowSchema;
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::{Array, ArrayReader, ArrayRef, RecordBatch, RecordBatchOptions, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema, SchemaRef};
use pyo3::exceptions::{PyKeyboardInterrupt, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::failure::{Failure, Result};

const STREAM_CAPSULE: &CStr = c"arrow_array_stream";

pub fn stream_capsule(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM_CAPSULE)
}

pub struct ImportedStream {
    rows: ArrayStreamReader,
    schema: SchemaRef,
}

/// Opens anything that has `__arrow_c_stream__`.
pub fn open_stream(source: &Bound<'_, PyAny>) -> Result<ImportedStream> {
    let capsule = source.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>().map_err(PyErr::from)?;
    let pointer = capsule.pointer_checked(Some(STREAM_CAPSULE))?;
    // SAFETY: by the Arrow PyCapsule interface, a capsule of this name points to a valid `ArrowArrayStream`. The capsule
    // is alive here, and `from_raw` moves the stream out and leaves a released one for the capsule's destructor.
    #[allow(unsafe_code)]
    let mut stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
    let described = description_of(&mut stream);
    let rows = ArrayStreamReader::try_new(stream).map_err(unreadable)?;
    let DataType::Struct(fields) = rows.field().data_type() else {
        return Err(PyTypeError::new_err("expected a data frame, got a single column").into());
    };
    let fields = described.map_or_else(|| fields.clone(), |described| completed(fields, &described));
    let nullable: Fields = fields.iter().map(|field| Field::clone(field).with_nullable(true)).collect();
    let schema = Arc::new(Schema::new(nullable).with_metadata(rows.field().metadata().clone()));
    Ok(ImportedStream { rows, schema })
}

/// The schema as the producer gives it. If that fails, so will the reader, with the reason.
fn description_of(stream: &mut FFI_ArrowArrayStream) -> Option<FFI_ArrowSchema> {
    let get_schema = stream.get_schema().filter(|_| stream.release().is_some())?;
    let mut schema = FFI_ArrowSchema::empty();
    // SAFETY: the callback is that of this stream, which has not been released, and `schema` is there to be written.
    #[allow(unsafe_code)]
    let status = unsafe { get_schema(stream, &raw mut schema) };
    (status == 0).then_some(schema)
}

/// Gives the field of each dictionary the metadata of its values.
fn completed(fields: &Fields, described: &FFI_ArrowSchema) -> Fields {
    let complete = |(field, described): (&Arc<Field>, &FFI_ArrowSchema)| {
        let field = Field::clone(field);
        if let DataType::Struct(parts) = field.data_type() {
            let parts = completed(parts, described);
            return field.with_data_type(DataType::Struct(parts));
        }
        let of_values = described.dictionary().and_then(|values| values.metadata().ok());
        match of_values.filter(|metadata| !metadata.is_empty()) {
            Some(metadata) => field.with_metadata(metadata),
            None => field,
        }
    };
    fields.iter().zip(described.children()).map(complete).collect()
}

impl ImportedStream {
    /// A row that is null becomes one whose fields all are.
    fn batch_of(&self, rows: &ArrayRef) -> Result<RecordBatch, ArrowError> {
        let (_, columns) = rows.as_struct().flatten();
        let options = RecordBatchOptions::new().with_row_count(Some(rows.len())).with_match_field_names(false);
        RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)
    }
}

impl Iterator for ImportedStream {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.rows.next()?.and_then(|rows| self.batch_of(&rows)))
    }
}

impl RecordBatchReader for ImportedStream {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

pub fn unreadable(error: ArrowError) -> Failure {
    let text = error.to_string();
    // A stream that runs Python code passes its exceptions on as text.
    if text.contains("KeyboardInterrupt") {
        return PyKeyboardInterrupt::new_err(()).into();
    }
    Failure::of_value(format!("cannot read the data frame: {}", text.replace(char::is_control, " ")))
}
