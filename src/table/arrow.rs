//! A table as an Arrow record batch, which shares the table's memory.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray, TimestampMicrosecondArray};
use arrow_buffer::{Buffer, NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Schema, SchemaRef, TimeUnit};
use zerocopy::IntoBytes;

use super::values::Values;
use super::{Field, Kind, Table};
use crate::path_text::path_text;

impl Table {
    /// The columns in Arrow's types. Paths are text, durations are seconds, and times are timestamps in microseconds.
    pub fn arrow_schema(&self) -> SchemaRef {
        let fields = self.columns().iter().map(|column| {
            let data_type = match column.kind() {
                Kind::Text | Kind::Path => DataType::Utf8,
                Kind::Time => DataType::Timestamp(TimeUnit::Microsecond, Some(self.zone().standard_name().into())),
                Kind::Duration | Kind::Count => DataType::Int64,
                Kind::Metres | Kind::Number | Kind::Coordinate => DataType::Float64,
            };
            arrow_schema::Field::new(column.name(), data_type, true)
        });
        Schema::new(fields.collect::<Vec<_>>()).into()
    }

    /// The rows as a record batch with the [`arrow_schema`](Self::arrow_schema). Numbers and texts are not copied.
    pub fn to_arrow(self: &Arc<Self>) -> Result<RecordBatch, ArrowError> {
        let arrays = (0..self.columns().len()).map(|column| self.array(column));
        RecordBatch::try_new(self.arrow_schema(), arrays.collect::<Result<_, _>>()?)
    }

    fn array(self: &Arc<Self>, column: usize) -> Result<ArrayRef, ArrowError> {
        let values = &self.values[column];
        let is_valid = |row: usize| values.is_empty.get(row) != Some(&true);
        let nulls = (!values.is_empty.is_empty()).then(|| (0..self.len()).map(is_valid).collect::<NullBuffer>());
        let words = || self.share(column, |values| values.words.as_bytes());
        Ok(match self.columns()[column].kind() {
            Kind::Text => {
                let text = self.share(column, |values| values.text.as_bytes());
                Arc::new(StringArray::try_new(offsets_of(values)?, text, nulls)?)
            }
            Kind::Path => {
                let joined = |row| match self.field(row, column) {
                    Field::Path(names) => Some(path_text(names)),
                    _ => None,
                };
                Arc::new((0..self.len()).map(joined).collect::<StringArray>())
            }
            Kind::Time => {
                let times = TimestampMicrosecondArray::try_new(words().into(), nulls)?;
                Arc::new(times.with_timezone(self.zone().standard_name()))
            }
            Kind::Duration | Kind::Count => Arc::new(Int64Array::try_new(words().into(), nulls)?),
            Kind::Metres | Kind::Number | Kind::Coordinate => Arc::new(Float64Array::try_new(words().into(), nulls)?),
        })
    }

    fn share(self: &Arc<Self>, column: usize, bytes_of: fn(&Values) -> &[u8]) -> Buffer {
        bytes::Bytes::from_owner(SharedBytes { table: self.clone(), column, bytes_of }).into()
    }
}

/// Keeps a table alive for as long as Arrow uses some of its bytes.
struct SharedBytes {
    table: Arc<Table>,
    column: usize,
    bytes_of: fn(&Values) -> &[u8],
}

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        (self.bytes_of)(&self.table.values[self.column])
    }
}

fn offsets_of(texts: &Values) -> Result<OffsetBuffer<i32>, ArrowError> {
    i32::try_from(texts.text.len()).map_err(|_| ArrowError::OffsetOverflowError(texts.text.len()))?;
    let ends = texts.words.iter().map(|&end| end as i32);
    Ok(OffsetBuffer::new(std::iter::once(0).chain(ends).collect()))
}
