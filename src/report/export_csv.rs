//! Traces as CSV.

use std::io::{self, Write};

use crate::table::csv::CsvWriter;
use crate::table::export::{Exporter, export_columns};
use crate::{Schema, Trace};

/// Writes traces as CSV that an index can be built from: `entity`, `start`, `end`, and the name at each level.
#[derive(Debug)]
pub struct ExportCsv<W: Write> {
    csv: CsvWriter<W>,
    exporter: Exporter,
}

impl<W: Write> ExportCsv<W> {
    /// For an index with these levels. Nothing is written before the first trace.
    pub fn new(out: W, levels: &[String]) -> Self {
        Self { csv: CsvWriter::new(out, export_columns(levels, None)), exporter: Exporter::new(levels.len()) }
    }

    /// With two more columns, `lon` and `lat` or `x` and `y`, and the rows of
    /// [`ExportRow::with_positions`](super::ExportRow::with_positions).
    pub fn with_positions(out: W, schema: &Schema) -> crate::Result<Self> {
        let exporter = Exporter::with_positions(schema)?;
        Ok(Self { csv: CsvWriter::new(out, export_columns(schema.levels(), schema.positions())), exporter })
    }

    /// Says whether to write a formula as it is, with no `'` before it. Only then does it read back the same.
    #[must_use]
    pub fn raw(self, raw: bool) -> Self {
        Self { csv: self.csv.raw(raw), ..self }
    }

    /// Writes a row for each stay; with positions, at least one.
    pub fn write(&mut self, id: &str, trace: &Trace) -> io::Result<()> {
        self.csv.begin()?;
        self.exporter.rows(id, trace).try_for_each(|row| self.csv.write_row(row))
    }

    /// Flushes, and says how many fields got a leading `'`, which a user should be warned of.
    pub fn finish(self) -> io::Result<u64> {
        self.csv.finish()
    }
}
