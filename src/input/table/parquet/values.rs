//! Reads one column of a Parquet file, a chunk of rows at a time, through all its row groups.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::render::{Render, Rendered};
use crate::input::messages::error::parser_message;
use crate::input::table::typed::Kind;
use crate::input::{InputError, Result};

/// A chunk has few rows, because it keeps in memory every page that its values lie in.
const CHUNK_ROWS: usize = 256;

pub(super) struct ParquetFile {
    pub name: String,
    pub reader: SerializedFileReader<File>,
}

/// Calls into the Parquet decoder, which meets some kinds of damage with a panic.
pub(super) fn call_decoder<T>(file: &str, call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let problem = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => parser_message(&error),
        Err(_) => "the decoder gave up".into(),
    };
    Err(InputError::unreadable(file, format!("this Parquet file is cut short, damaged or unsupported ({problem})")))
}

pub(super) struct ColumnValues {
    pub column: usize,
    kind: Kind,
    next_group: usize,
    left_in_group: usize,
    left_in_chunk: usize,
    chunk: Option<Box<dyn Chunk>>,
}

impl ColumnValues {
    pub fn new(column: usize, kind: Kind) -> Self {
        Self { column, kind, next_group: 0, left_in_group: 0, left_in_chunk: 0, chunk: None }
    }

    /// Appends the next value, of which a null is empty. `None` at the end of the file.
    #[inline]
    pub fn write_next(&mut self, file: &ParquetFile, out: &mut String) -> Result<Option<Rendered>> {
        if self.left_in_chunk == 0 && !call_decoder(&file.name, || self.read_chunk(&file.reader))? {
            return Ok(None);
        }
        self.left_in_chunk -= 1;
        Ok(self.chunk.as_mut().map(|chunk| chunk.write_next(self.kind, out)))
    }

    /// Reads the next chunk of rows. False at the end of the file.
    fn read_chunk(&mut self, reader: &SerializedFileReader<File>) -> Result<bool, ParquetError> {
        while self.left_in_group == 0 {
            // This frees the pages of the last group before those of the next are read.
            self.chunk = None;
            if self.next_group == reader.num_row_groups() {
                return Ok(false);
            }
            let group = reader.get_row_group(self.next_group)?;
            self.next_group += 1;
            self.left_in_group = group.metadata().num_rows().try_into()?;
            let stored = group.metadata().column(self.column);
            let extent =
                [stored.dictionary_page_offset().unwrap_or(0), stored.data_page_offset(), stored.compressed_size()];
            if extent.iter().any(|&number| number < 0) || stored.num_values() != group.metadata().num_rows() {
                return Err(ParquetError::General("its table of contents does not add up".into()));
            }
            self.chunk = Some(chunk_of(group.get_column_reader(self.column)?, stored.column_descr().max_def_level()));
        }
        self.left_in_chunk = self.left_in_group.min(CHUNK_ROWS);
        self.left_in_group -= self.left_in_chunk;
        if let Some(chunk) = &mut self.chunk {
            chunk.read(self.left_in_chunk)?;
        }
        Ok(true)
    }
}

trait Chunk: Send {
    /// Replaces the chunk by the next `rows` rows.
    fn read(&mut self, rows: usize) -> Result<(), ParquetError>;

    fn write_next(&mut self, kind: Kind, out: &mut String) -> Rendered;
}

/// `filled_level` is the definition level of a value that is not null.
fn chunk_of(reader: ColumnReader, filled_level: i16) -> Box<dyn Chunk> {
    fn of<T: DataType<T: Render>>(reader: ColumnReaderImpl<T>, filled_level: i16) -> Box<dyn Chunk> {
        Box::new(TypedChunk { reader, filled_level, levels: Vec::new(), values: Vec::new(), row: 0, value: 0 })
    }
    match reader {
        ColumnReader::BoolColumnReader(reader) => of(reader, filled_level),
        ColumnReader::Int32ColumnReader(reader) => of(reader, filled_level),
        ColumnReader::Int64ColumnReader(reader) => of(reader, filled_level),
        ColumnReader::Int96ColumnReader(reader) => of(reader, filled_level),
        ColumnReader::FloatColumnReader(reader) => of(reader, filled_level),
        ColumnReader::DoubleColumnReader(reader) => of(reader, filled_level),
        ColumnReader::ByteArrayColumnReader(reader) => of(reader, filled_level),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => of(reader, filled_level),
    }
}

struct TypedChunk<T: DataType> {
    reader: ColumnReaderImpl<T>,
    filled_level: i16,
    levels: Vec<i16>,
    values: Vec<T::T>,
    row: usize,
    value: usize,
}

impl<T: DataType<T: Render>> Chunk for TypedChunk<T> {
    fn read(&mut self, rows: usize) -> Result<(), ParquetError> {
        self.levels.clear();
        self.values.clear();
        (self.row, self.value) = (0, 0);
        match self.reader.read_records(rows, Some(&mut self.levels), None, &mut self.values)? {
            (read, ..) if read == rows => Ok(()),
            _ => Err(ParquetError::EOF("a column has fewer rows than its row group".into())),
        }
    }

    fn write_next(&mut self, kind: Kind, out: &mut String) -> Rendered {
        // A column that cannot be null has no levels.
        let is_filled = self.levels.get(self.row).is_none_or(|&level| level == self.filled_level);
        self.row += 1;
        if !is_filled {
            return Ok(());
        }
        self.value += 1;
        self.values.get(self.value - 1).map_or(Ok(()), |value| value.render(kind, out))
    }
}
