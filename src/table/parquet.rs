//! Parquet, with the types that Arrow gives the columns.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;

use super::Table;

/// Rows are encoded so many at a time.
const BATCH_ROWS: usize = 8192;
/// A row group waits in memory until it is whole.
const ROW_GROUP_BYTES: usize = 8 << 20;

pub struct ParquetWriter<W: Write + Send> {
    writer: ArrowWriter<W>,
    waiting: Table,
}

impl<W: Write + Send> ParquetWriter<W> {
    /// For tables with the columns of `like`.
    pub fn new(out: W, like: &Table) -> io::Result<Self> {
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let writer = ArrowWriter::try_new(out, like.arrow_schema(), Some(properties)).map_err(as_io)?;
        Ok(Self { writer, waiting: Table::new(&like.layout) })
    }

    pub fn write(&mut self, table: &Table) -> io::Result<()> {
        for start in (0..table.len()).step_by(BATCH_ROWS) {
            self.waiting.append(table, start..table.len().min(start + BATCH_ROWS));
            if self.waiting.len() >= BATCH_ROWS {
                self.encode_waiting().map_err(as_io)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.encode_waiting().map_err(as_io)?;
        self.writer.into_inner().map_err(as_io)?.flush()
    }

    fn encode_waiting(&mut self) -> Result<(), ParquetError> {
        self.writer.write(&Arc::new(self.waiting.take()).to_arrow()?)?;
        if self.writer.memory_size() >= ROW_GROUP_BYTES { self.writer.flush() } else { Ok(()) }
    }
}

/// Keeps the kind of the system's error, by which a closed pipe is known.
fn as_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}
