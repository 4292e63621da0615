//! The answers of queries as CSV.

use std::io::{self, Write};

use crate::Answer;
use crate::table::csv::CsvWriter;
use crate::table::matches::{self, answer_columns};

/// Writes answers as CSV: `query`, `rank`, `entity`, `score`, and the overlap at each level.
///
/// ```
/// use minsigtree::report::AnswerCsv;
///
/// let mut bytes = Vec::new();
/// AnswerCsv::new(&mut bytes, &["room".into()]).finish()?;
/// assert_eq!(bytes, b"query,rank,entity,score,overlap_room\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct AnswerCsv<W: Write>(CsvWriter<W>);

impl<W: Write> AnswerCsv<W> {
    /// For an index with these levels. Nothing is written before the first answer.
    pub fn new(out: W, levels: &[String]) -> Self {
        Self(CsvWriter::new(out, answer_columns(levels)))
    }

    /// Says whether to write a formula as it is, with no `'` before it.
    #[must_use]
    pub fn raw(self, raw: bool) -> Self {
        Self(self.0.raw(raw))
    }

    /// Writes a row for each match.
    pub fn write(&mut self, query: &str, answer: &Answer) -> io::Result<()> {
        self.0.begin()?;
        matches::rows(query, answer).try_for_each(|row| self.0.write_row(row))
    }

    /// Flushes, and says how many fields got a leading `'`, which a user should be warned of.
    pub fn finish(self) -> io::Result<u64> {
        self.0.finish()
    }
}
