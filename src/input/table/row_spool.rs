//! Keeps rows for later, on disk once they are many.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

use byteorder::{LE, ReadBytesExt, WriteBytesExt};
use tempfile::SpooledTempFile;

use super::row::{Cell, Row};
use crate::input::{InputError, Result};

const IN_MEMORY_BYTES: usize = 1 << 20;
/// Stands in place of a column's number after a row's last field.
const END_OF_ROW: u32 = u32::MAX;

pub(crate) struct RowSpool {
    out: BufWriter<SpooledTempFile>,
    rows: u64,
    /// What the rows are, for a message.
    what: &'static str,
}

/// The rows of a [`RowSpool`], in the order in which they were kept.
pub(crate) struct SpooledRows {
    input: BufReader<SpooledTempFile>,
    rows_left: u64,
    what: &'static str,
    text: String,
    cells: Vec<Cell>,
}

impl RowSpool {
    pub fn new(what: &'static str) -> Self {
        Self { out: BufWriter::new(SpooledTempFile::new(IN_MEMORY_BYTES)), rows: 0, what }
    }

    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// Keeps a row with these fields, each with its column.
    pub fn push<'a>(&mut self, line: u64, fields: impl Iterator<Item = (usize, &'a str)>) -> Result<()> {
        self.rows += 1;
        self.write(line, fields).map_err(|cause| InputError::temporary(self.what, &cause))
    }

    fn write<'a>(&mut self, line: u64, fields: impl Iterator<Item = (usize, &'a str)>) -> io::Result<()> {
        self.out.write_u64::<LE>(line)?;
        for (column, field) in fields {
            self.out.write_u32::<LE>(column as u32)?;
            self.out.write_u32::<LE>(field.len() as u32)?;
            self.out.write_all(field.as_bytes())?;
        }
        self.out.write_u32::<LE>(END_OF_ROW)
    }

    /// Gives the rows back, without the columns from `width` on.
    pub fn into_rows(self, width: usize) -> Result<SpooledRows> {
        let what = self.what;
        let mut file = self.out.into_inner().map_err(|failure| InputError::temporary(what, failure.error()))?;
        file.rewind().map_err(|cause| InputError::temporary(what, &cause))?;
        let cells = vec![(0, 0); width];
        Ok(SpooledRows { input: BufReader::new(file), rows_left: self.rows, what, text: String::new(), cells })
    }
}

impl SpooledRows {
    pub fn next(&mut self) -> Result<Option<Row<'_>>> {
        if self.rows_left == 0 {
            return Ok(None);
        }
        self.rows_left -= 1;
        let line = self.read().map_err(|cause| InputError::temporary(self.what, &cause))?;
        Ok(Some(self.last(line)))
    }

    /// The row that [`next`](Self::next) gave last, which was on this line.
    pub fn last(&self, line: u64) -> Row<'_> {
        Row::new(&self.text, &self.cells, line)
    }

    /// Reads a row's fields, and gives its line.
    fn read(&mut self) -> io::Result<u64> {
        let line = self.input.read_u64::<LE>()?;
        self.text.clear();
        self.cells.fill((0, 0));
        loop {
            let column = self.input.read_u32::<LE>()?;
            if column == END_OF_ROW {
                return Ok(line);
            }
            let from = self.text.len() as u32;
            let length = self.input.read_u32::<LE>()?;
            self.input.by_ref().take(length.into()).read_to_string(&mut self.text)?;
            if let Some(cell) = self.cells.get_mut(column as usize) {
                *cell = (from, self.text.len() as u32);
            }
        }
    }
}
