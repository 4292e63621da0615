//! Files as rows of text fields, whatever their kind, compression and encoding.

mod bytes;
mod delimited;
mod encoding;
mod json;
mod layout;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod parquet_values;
mod split;
mod text;

use std::path::Path;

pub(super) use bytes::{Bytes, file_name};
pub(super) use encoding::Trust;
pub(super) use layout::Sought;
pub(super) use text::Text;

use super::error::Problem;
use super::message::{Argument, Message};
use super::{BadRow, Cause, Format, InputError, Result};
use crate::model::trim;

const MAX_ROW_BYTES: usize = 1 << 20;

/// An open file.
pub(super) struct Table {
    pub head: Head,
    pub rows: Box<dyn Rows>,
}

/// What is known of a file before its rows are read.
#[derive(Default)]
pub(super) struct Head {
    pub file: String,
    /// The columns' names, or their numbers where the file has no header.
    pub names: Vec<String>,
    /// The first filled value of each column, as far as it is known.
    pub sample: Vec<String>,
    /// The columns that the file itself declares to be times. They are given as ISO 8601.
    pub typed_times: Vec<usize>,
    /// The separator of a text table.
    pub separator: Option<u8>,
    /// The line of a text table's header.
    pub header_line: Option<u64>,
    /// Whether later rows may have columns that the first ones lack.
    pub open_ended: bool,
    /// Whether rows are counted, for want of lines.
    pub binary: bool,
    /// What was guessed about the file.
    pub choices: Vec<Message>,
}

/// The rows of a file.
pub(super) trait Rows: Send {
    /// Says which columns will be looked at. Others may be left empty.
    fn select(&mut self, _head: &Head, _columns: &[usize]) -> Result<()> {
        Ok(())
    }

    /// The next row that is not blank.
    fn next(&mut self) -> Result<Option<Row<'_>>>;

    /// After the last row: the warnings about the file.
    fn finish(&mut self, _head: &Head) -> Result<Vec<Message>> {
        Ok(Vec::new())
    }
}

/// Where a field lies in its row's text.
pub(super) type Cell = (u32, u32);

/// One row.
pub(super) struct Row<'a> {
    pub text: &'a str,
    pub cells: &'a [Cell],
    pub line: u64,
    pub trust: Trust,
    /// Why the row is malformed.
    pub flaw: Option<&'a str>,
}

impl<'a> Row<'a> {
    /// The field without surrounding white space. One that the row lacks is empty.
    #[inline(always)]
    pub fn get(&self, column: usize) -> &'a str {
        self.cells.get(column).map_or("", |&(from, to)| trim(&self.text[from as usize..to as usize]))
    }

    pub fn fields(&self) -> impl Iterator<Item = &'a str> {
        (0..self.cells.len()).map(|column| self.get(column))
    }
}

impl Head {
    pub fn is_headerless(&self) -> bool {
        self.separator.is_some() && self.header_line.is_none()
    }

    /// What to call the level that a column gives.
    pub fn level_name(&self, column: usize) -> String {
        match &self.names[column] {
            name if name.is_empty() || self.is_headerless() => format!("column_{}", column + 1),
            name => name.clone(),
        }
    }

    /// Describes a fault in these columns of a row or, with no columns, in the row as a whole.
    #[cold]
    pub fn bad_row(&self, row: &Row<'_>, columns: &[usize], cause: Cause, problem: Message) -> Box<BadRow> {
        let names: Vec<_> = columns.iter().map(|&column| self.names[column].as_str()).collect();
        let values: Vec<_> = columns.iter().map(|&column| row.get(column)).collect();
        Box::new(BadRow {
            file: self.file.clone(),
            line: row.line,
            column: (!columns.is_empty()).then(|| names.join(",")),
            value: if columns.is_empty() { row.text.into() } else { values.join(" ") },
            cause,
            problem: problem.to_string(),
            problem_message: problem,
            counts: if self.binary { "row" } else { "line" },
        })
    }

    #[cold]
    pub fn refuse(&self, row: &Row<'_>, columns: &[usize], cause: Cause, problem: impl Into<Problem>) -> InputError {
        let Problem { text, doubt } = problem.into();
        let row = self.bad_row(row, columns, cause, text);
        if doubt { InputError::Doubt(row) } else { InputError::BadRow(row) }
    }

    pub fn column_error(&self, problem: impl Argument) -> InputError {
        InputError::column(&self.file, problem, &self.names)
    }
}

impl Table {
    /// Opens a file of any kind. One that holds nothing at all gives `None`.
    pub fn open(path: &Path, format: &Format, sought: &Sought<'_>) -> Result<Option<Self>> {
        let bytes = Bytes::open(path)?;
        if bytes.is_parquet() {
            #[cfg(feature = "parquet")]
            return parquet::open(bytes).map(Some);
            #[cfg(not(feature = "parquet"))]
            return Err(bytes.needs_feature("a Parquet file", "parquet"));
        }
        let mut text = Text::new(bytes, format)?;
        text.fill_to(MAX_ROW_BYTES)?;
        if json::is_json(&text)? { json::open(text).map(Some) } else { delimited::open(text, format, sought) }
    }
}
