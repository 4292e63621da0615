//! The rows of a file whose shape is far from a table's, so that it is read to its end before the first row is given.

use super::encoding::Trust;
use super::head::Head;
use super::row::Row;
use super::row_spool::{RowSpool, SpooledRows};
use super::rows::{Findings, Rows, SAMPLE_ROWS, Selection, Table};
use crate::input::messages::message::Message;
use crate::input::{InputError, Result};

/// A value that is longer is no time, no id and no name, and is kept out of the sample.
const MAX_SAMPLED_BYTES: usize = 1024;
/// One text of the file, such as the name of a track, may stand in any number of rows.
const MAX_COPIED_BYTES: u64 = 16 << 30;

pub(super) struct TableCopy<const WIDTH: usize> {
    file: String,
    spool: RowSpool,
    /// The first filled values of each column.
    sample: [Vec<String>; WIDTH],
    bytes: u64,
}

struct CopiedRows {
    rows: SpooledRows,
    sample: Vec<Vec<String>>,
    trust: Trust,
    note: Option<Message>,
}

impl<const WIDTH: usize> TableCopy<WIDTH> {
    pub fn new(file: &str) -> Self {
        let spool = RowSpool::new("the rows of a track");
        Self { file: file.into(), spool, sample: std::array::from_fn(|_| Vec::new()), bytes: 0 }
    }

    pub fn push(&mut self, line: u64, fields: [&str; WIDTH]) -> Result<()> {
        for (sample, field) in self.sample.iter_mut().zip(fields.map(str::trim)) {
            self.bytes += field.len() as u64;
            if (1..=MAX_SAMPLED_BYTES).contains(&field.len()) && sample.len() < SAMPLE_ROWS {
                sample.push(field.into());
            }
        }
        if self.bytes > MAX_COPIED_BYTES {
            return Err(InputError::unreadable(&self.file, "as rows, it is larger than the limit of 16 GiB"));
        }
        self.spool.push(line, fields.into_iter().enumerate())
    }

    #[cfg(feature = "gpx")]
    pub fn is_filled(&self, column: usize) -> bool {
        !self.sample[column].is_empty()
    }

    /// `None` if there are no rows. Columns that the head does not name are left out.
    pub fn into_table(self, head: Head, trust: Trust, note: Option<Message>) -> Result<Option<Table>> {
        if self.spool.is_empty() {
            return Ok(None);
        }
        let width = head.names.len();
        let sample = self.sample.into_iter().take(width).collect();
        let rows = CopiedRows { rows: self.spool.into_rows(width)?, sample, trust, note };
        Ok(Some(Table { head, rows: Box::new(rows) }))
    }
}

impl Rows for CopiedRows {
    fn sample(&self, column: usize) -> Vec<String> {
        self.sample.get(column).cloned().unwrap_or_default()
    }

    fn select(&mut self, _: &Head, _: Selection<'_>) -> Result<()> {
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        Ok(self.rows.next()?.map(|row| Row { trust: self.trust, ..row }))
    }

    fn finish(&mut self, _: &Head) -> Result<Findings> {
        Ok(Findings { notes: self.note.take().into_iter().collect(), ..Findings::default() })
    }
}
