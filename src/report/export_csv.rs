//! Traces as CSV.

use std::io::{self, Write};

use super::column_names::export_columns;
use super::csv_writer::CsvWriter;
use super::export_rows::{ExportRow, PlaceFinder};
use super::time_texts::TimeTexts;
use crate::{Error, Schema, Surface, Time, Trace};

/// Writes traces as CSV that an index can be built from: `entity`, `start`, `end`, and the name at each level.
#[derive(Debug)]
pub struct ExportCsv<W: Write> {
    csv: CsvWriter<W>,
    levels: usize,
    times: TimeTexts,
    /// Only if positions are written.
    finder: Option<PlaceFinder>,
}

impl<W: Write> ExportCsv<W> {
    /// For an index with these levels. Nothing is written before the first trace.
    pub fn new(out: W, levels: &[String]) -> Self {
        Self::with_columns(out, levels, None)
    }

    /// With two more columns, `lon` and `lat` or `x` and `y`, and the rows of [`ExportRow::with_positions`].
    pub fn with_positions(out: W, schema: &Schema) -> crate::Result<Self> {
        let surface = schema.positions().ok_or(Error::NoPositions)?;
        Ok(Self { finder: Some(PlaceFinder::new(schema)), ..Self::with_columns(out, schema.levels(), Some(surface)) })
    }

    fn with_columns(out: W, levels: &[String], positions: Option<Surface>) -> Self {
        let csv = CsvWriter::new(out, export_columns(levels, positions));
        Self { csv, levels: levels.len(), times: TimeTexts::default(), finder: None }
    }

    /// Says whether to write a formula as it is, with no `'` before it. Only then does it read back the same.
    #[must_use]
    pub fn raw(self, raw: bool) -> Self {
        Self { csv: self.csv.raw(raw), ..self }
    }

    /// Writes a row for each stay; with positions, at least one.
    pub fn write(&mut self, id: &str, trace: &Trace) -> io::Result<()> {
        self.csv.begin()?;
        let Some(finder) = &mut self.finder else {
            for stay in trace.stays() {
                self.stay_fields(id, [stay.start, stay.end.unwrap_or(stay.start)], &stay.place);
                self.csv.end_row()?;
            }
            return Ok(());
        };
        for row in ExportRow::pair(trace, finder) {
            self.stay_fields(id, [row.start, row.end], &row.place);
            let coordinates = row.position.map(|position| [position.x(), position.y()].map(|it| it.to_string()));
            for coordinate in coordinates.unwrap_or_default() {
                self.csv.plain(&coordinate);
            }
            self.csv.end_row()?;
        }
        Ok(())
    }

    /// Adds the fields that every row starts with.
    fn stay_fields(&mut self, id: &str, times: [Time; 2], place: &[&str]) {
        self.csv.text(id);
        for time in times {
            self.csv.plain(self.times.get(time));
        }
        for level in 0..self.levels {
            self.csv.text(place.get(level).unwrap_or(&""));
        }
    }

    /// Flushes, and says how many fields got a leading `'`, which a user should be warned of.
    pub fn finish(self) -> io::Result<u64> {
        self.csv.finish()
    }
}
