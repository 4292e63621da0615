//! The columns and rows of each result that is written as CSV.

use std::io::{self, Write};

use super::csv_writer::CsvWriter;
use crate::{Answer, Trace};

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
        let overlaps = levels.iter().map(|level| format!("overlap_{level}"));
        Self(CsvWriter::new(out, &["query", "rank", "entity", "score"], overlaps))
    }

    /// Says whether to write a formula as it is, with no `'` before it.
    #[must_use]
    pub fn raw(self, raw: bool) -> Self {
        Self(self.0.raw(raw))
    }

    /// Writes a row for each match.
    pub fn write(&mut self, query: &str, answer: &Answer) -> io::Result<()> {
        let csv = &mut self.0;
        csv.begin()?;
        for (rank, found) in (1_u64..).zip(&answer.matches) {
            csv.text(query)?;
            csv.plain(rank)?;
            csv.text(&found.entity)?;
            csv.plain(format_args!("{:?}", found.score))?;
            for overlap in &found.overlap {
                csv.plain(overlap)?;
            }
            csv.end_row()?;
        }
        Ok(())
    }

    /// Flushes, and says how many fields got a leading `'`, which a user should be warned of.
    pub fn finish(self) -> io::Result<u64> {
        self.0.finish()
    }
}

/// Writes traces as CSV that an index can be built from: `entity`, `start`, `end`, and the name at each level.
#[derive(Debug)]
pub struct ExportCsv<W: Write> {
    csv: CsvWriter<W>,
    levels: usize,
}

impl<W: Write> ExportCsv<W> {
    /// For an index with these levels. Nothing is written before the first trace.
    pub fn new(out: W, levels: &[String]) -> Self {
        Self { csv: CsvWriter::new(out, &["entity", "start", "end"], levels.iter().cloned()), levels: levels.len() }
    }

    /// Says whether to write a formula as it is, with no `'` before it. Only then does it read back the same.
    #[must_use]
    pub fn raw(self, raw: bool) -> Self {
        Self { csv: self.csv.raw(raw), ..self }
    }

    /// Writes a row for each stay.
    pub fn write(&mut self, id: &str, trace: &Trace) -> io::Result<()> {
        let csv = &mut self.csv;
        csv.begin()?;
        for stay in trace.stays() {
            csv.text(id)?;
            csv.plain(stay.start)?;
            csv.plain(stay.end.unwrap_or(stay.start))?;
            for level in 0..self.levels {
                csv.text(stay.place.get(level).unwrap_or(&""))?;
            }
            csv.end_row()?;
        }
        Ok(())
    }

    /// Flushes, and says how many fields got a leading `'`, which a user should be warned of.
    pub fn finish(self) -> io::Result<u64> {
        self.csv.finish()
    }
}
