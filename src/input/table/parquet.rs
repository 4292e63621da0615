//! The rows of a Parquet file, read by row group and chunk, and only from the columns wanted.

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::parquet_values::{Kind, Values};
use super::{Bytes, Cell, Head, MAX_ROW_BYTES, Row, Rows, Table, Trust};
use crate::input::error::{printable, quoted};
use crate::input::{InputError, Result};

/// Few, because a chunk keeps every page that its values lie in.
const CHUNK_ROWS: usize = 256;

struct Parquet {
    file: String,
    reader: SerializedFileReader<File>,
    /// `None` for a column that does not hold one plain value a row.
    kinds: Vec<Option<Kind>>,
    wanted: Vec<(usize, Kind)>,
    /// One for each column wanted, in the present row group.
    values: Vec<Values>,
    next_group: usize,
    left_in_group: usize,
    left_in_chunk: usize,
    row: u64,
    text: String,
    cells: Vec<Cell>,
}

pub(super) fn open(mut bytes: Bytes) -> Result<Table> {
    let file = bytes.file.clone();
    // The table of contents is at the end, so a stream has to be kept somewhere first.
    let seekable = bytes.seekable.take().map(Ok).unwrap_or_else(|| {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut bytes.whole(), &mut copy).map(|_| copy)
    });
    let seekable = seekable.map_err(|cause| InputError::io(&file, cause))?;
    let reader = guarded(&file, || SerializedFileReader::new(seekable))?;
    let columns = reader.metadata().file_metadata().schema_descr().columns();
    let kinds: Vec<_> = columns.iter().map(|column| Kind::of(column)).collect();
    let head = Head {
        file: file.clone(),
        names: columns.iter().map(|column| column.path().string().trim().into()).collect(),
        // Enough for telling a time of day from a whole time.
        sample: kinds.iter().map(|kind| if let Some(Kind::Clock(_)) = kind { "00:00" } else { "" }.into()).collect(),
        typed_times: (0..kinds.len()).filter(|&column| kinds[column].is_some_and(Kind::is_time)).collect(),
        binary: true,
        ..Head::default()
    };
    let rows = Parquet {
        file,
        reader,
        cells: vec![(0, 0); kinds.len()],
        kinds,
        wanted: Vec::new(),
        values: Vec::new(),
        next_group: 0,
        left_in_group: 0,
        left_in_chunk: 0,
        row: 0,
        text: String::new(),
    };
    Ok(Table { head, rows: Box::new(rows) })
}

/// Calls into the Parquet decoder, which meets some kinds of damage with a panic.
fn guarded<T>(file: &str, call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let problem = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => printable(&error.to_string()),
        Err(_) => "the decoder gave up".into(),
    };
    Err(InputError::unreadable(file, format!("this Parquet file is cut short, damaged or unsupported ({problem})")))
}

impl Parquet {
    /// Reads the next chunk of rows. False at the end of the file.
    fn read_chunk(&mut self) -> Result<bool, ParquetError> {
        while self.left_in_group == 0 {
            if self.next_group == self.reader.num_row_groups() {
                return Ok(false);
            }
            let group = self.reader.get_row_group(self.next_group)?;
            self.next_group += 1;
            self.left_in_group = group.metadata().num_rows().try_into()?;
            self.values.clear();
            for &(column, kind) in &self.wanted {
                let stored = group.metadata().column(column);
                let extent =
                    [stored.dictionary_page_offset().unwrap_or(0), stored.data_page_offset(), stored.compressed_size()];
                if extent.iter().any(|&number| number < 0) || stored.num_values() != group.metadata().num_rows() {
                    return Err(ParquetError::General("its table of contents does not add up".into()));
                }
                let filled_level = stored.column_descr().max_def_level();
                self.values.push(Values::new(group.get_column_reader(column)?, kind, filled_level));
            }
        }
        self.left_in_chunk = self.left_in_group.min(CHUNK_ROWS);
        self.left_in_group -= self.left_in_chunk;
        self.values.iter_mut().try_for_each(|values| values.read(self.left_in_chunk))?;
        Ok(true)
    }
}

impl Rows for Parquet {
    fn select(&mut self, head: &Head, columns: &[usize]) -> Result<()> {
        for &column in columns {
            let unfit = || format!("the column {} holds lists or other compound values", quoted(&head.names[column]));
            self.wanted.push((column, self.kinds[column].ok_or_else(|| head.column_error(unfit()))?));
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        if self.left_in_chunk == 0 && !guarded(&self.file.clone(), || self.read_chunk())? {
            return Ok(None);
        }
        self.left_in_chunk -= 1;
        self.row += 1;
        self.text.clear();
        for (values, &(column, _)) in self.values.iter_mut().zip(&self.wanted) {
            let from = self.text.len() as u32;
            values.write_next(&mut self.text);
            if self.text.len() > MAX_ROW_BYTES {
                let problem = format!("row {} is longer than the limit of 1 MiB for a row", self.row);
                return Err(InputError::unreadable(&self.file, problem));
            }
            self.cells[column] = (from, self.text.len() as u32);
        }
        Ok(Some(Row { text: &self.text, cells: &self.cells, line: self.row, trust: Trust::Sure, flaw: None }))
    }
}
