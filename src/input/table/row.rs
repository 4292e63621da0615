//! One row of text fields.

use super::encoding::Trust;
use crate::model::trim;

pub(super) const MAX_ROW_BYTES: usize = 1 << 20;

/// Where a field lies in its row's text.
pub(crate) type Cell = (u32, u32);

/// Adds a field to the text of a row, and says where it lies.
#[inline]
pub(super) fn push_field(text: &mut String, field: &str) -> Cell {
    let from = text.len() as u32;
    text.push_str(field);
    (from, text.len() as u32)
}

pub(crate) struct Row<'a> {
    pub text: &'a str,
    pub cells: &'a [Cell],
    pub line: u64,
    pub trust: Trust,
    /// False if the row is known to have no control character of ASCII in any field.
    pub may_have_controls: bool,
    /// Why the row is malformed.
    pub flaw: Option<&'a str>,
}

impl<'a> Row<'a> {
    /// A well-formed row whose encoding is not in doubt. Its text may have any characters, control characters too.
    pub fn new(text: &'a str, cells: &'a [Cell], line: u64) -> Self {
        Self { text, cells, line, trust: Trust::Sure, may_have_controls: true, flaw: None }
    }

    /// The field without surrounding white space. One that the row lacks is empty.
    #[inline(always)]
    pub fn get(&self, column: usize) -> &'a str {
        self.cells.get(column).map_or("", |&(from, to)| trim(&self.text[from as usize..to as usize]))
    }

    pub fn fields(&self) -> impl Iterator<Item = &'a str> {
        (0..self.cells.len()).map(|column| self.get(column))
    }

    /// The fields of some columns, with a space between them.
    pub fn joined(&self, columns: &[usize]) -> String {
        columns.iter().map(|&column| self.get(column)).collect::<Vec<_>>().join(" ")
    }
}
