//! The text of some rows. Writing many before any is read is faster, and lets one pass check all their letters.

use std::ops::Range;

use super::values::ValueWriter;
use crate::input::table::encoding::Trust;
use crate::input::table::row::{Cell, Row};
use crate::input::table::text::has_ascii_control;

/// A block stays in the processor's nearest cache.
const BLOCK_BYTES: usize = 8 << 10;
const BLOCK_ROWS: usize = 256;

#[derive(Default)]
pub(super) struct Block {
    text: String,
    /// Where the first value starts, and then where each value ends, row after row.
    edges: Vec<usize>,
    values_in_row: usize,
    /// The rows that have not been taken.
    rows: Range<usize>,
    /// The last row's bad value, by its number in the row, and what is wrong with it. Such a row ends the block.
    flaw: Option<(usize, &'static str)>,
    is_ascii: bool,
    has_controls: bool,
}

impl Block {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Writes as many of the first of `rows` as fit a block, and removes those from the range.
    pub fn fill(&mut self, columns: &[ValueWriter], rows: &mut Range<usize>) {
        self.text.clear();
        self.edges.clear();
        self.edges.push(0);
        self.values_in_row = columns.len();
        self.rows = 0..0;
        self.flaw = None;
        for row in rows.clone() {
            for (number, values) in columns.iter().enumerate() {
                if let Err(what) = values(row, &mut self.text) {
                    self.flaw = Some((number, what));
                }
                self.edges.push(self.text.len());
            }
            self.rows.end += 1;
            if self.flaw.is_some() || self.text.len() >= BLOCK_BYTES || self.rows.end == BLOCK_ROWS {
                break;
            }
        }
        rows.start += self.rows.len();
        self.is_ascii = self.text.is_ascii();
        self.has_controls = has_ascii_control(&self.text);
    }

    /// The next row, with each value in the cell of its column, and its flaw.
    #[inline]
    pub fn take<'a>(
        &'a mut self,
        columns: impl Iterator<Item = usize>,
        cells: &'a mut [Cell],
        line: u64,
    ) -> (Row<'a>, Option<(usize, &'static str)>) {
        let edges = &self.edges[self.rows.start * self.values_in_row..][..=self.values_in_row];
        self.rows.start += 1;
        for (column, value) in columns.zip(edges.windows(2)) {
            cells[column] = ((value[0] - edges[0]) as u32, (value[1] - edges[0]) as u32);
        }
        let row = Row {
            trust: if self.is_ascii { Trust::Ascii } else { Trust::Sure },
            may_have_controls: self.has_controls,
            ..Row::new(&self.text[edges[0]..edges[self.values_in_row]], cells, line)
        };
        (row, self.flaw.filter(|_| self.rows.is_empty()))
    }
}
