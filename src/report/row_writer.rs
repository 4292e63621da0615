//! Writes the rows of a list as CSV or as JSON Lines.

use std::io::{self, BufWriter, Write};

use super::csv_writer::{BUFFER_BYTES, CsvWriter};
use super::time_texts::TimeTexts;
use super::{Field, Listing, Zone};

/// Writes contacts, a chain or who was there, a row at a time. It has a buffer of its own.
///
/// ```
/// use minsigtree::Time;
/// use minsigtree::report::{Field, Listing, RowWriter};
///
/// let mut bytes = Vec::new();
/// let mut rows = RowWriter::csv(&mut bytes, Listing::Chain);
/// rows.write(&[Field::Text("cyd"), Field::Time(Time::default()), Field::Count(2), Field::Text("bob")])?;
/// rows.finish()?;
/// assert_eq!(bytes, b"entity,time,depth,via\ncyd,1970-01-01T00:00:00Z,2,bob\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct RowWriter<W: Write> {
    sink: Sink<W>,
    listing: Listing,
    times: TimeTexts,
}

#[derive(Debug)]
enum Sink<W: Write> {
    Csv(Box<CsvWriter<W>>),
    Json(BufWriter<W>),
}

impl<W: Write> RowWriter<W> {
    /// With a header, and a path's names joined by ` > `. Nothing is written before the first row.
    pub fn csv(out: W, listing: Listing) -> Self {
        let csv = CsvWriter::new(out, listing.columns().iter().map(|&name| name.into()).collect());
        Self { sink: Sink::Csv(Box::new(csv)), listing, times: TimeTexts::default() }
    }

    /// With one object a line.
    pub fn json(out: W, listing: Listing) -> Self {
        Self { sink: Sink::Json(BufWriter::with_capacity(BUFFER_BYTES, out)), listing, times: TimeTexts::default() }
    }

    /// Says whether to write a formula in CSV as it is, with no `'` before it.
    #[must_use]
    pub fn raw(self, raw: bool) -> Self {
        match self.sink {
            Sink::Csv(csv) => Self { sink: Sink::Csv(Box::new(csv.raw(raw))), ..self },
            Sink::Json(_) => self,
        }
    }

    /// Sets the zone of the times.
    #[must_use]
    pub fn zone(self, zone: Zone) -> Self {
        Self { times: TimeTexts::new(zone), ..self }
    }

    /// Writes a row. It fails, and writes nothing, unless the row has one field for each of the listing's columns.
    pub fn write(&mut self, row: &[Field<'_>]) -> io::Result<()> {
        let columns = self.listing.columns();
        if row.len() != columns.len() {
            let problem = format!("a row has {} fields, and the listing has {} columns", row.len(), columns.len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, problem));
        }
        match &mut self.sink {
            Sink::Csv(csv) => write_csv(csv, row, &mut self.times),
            Sink::Json(out) => write_json(out, columns, row, &mut self.times),
        }
    }

    /// Writes out the rows that wait in the buffer.
    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(csv) => csv.flush(),
            Sink::Json(out) => out.flush(),
        }
    }

    /// Flushes, and says how many fields got a leading `'`, which a user should be warned of.
    pub fn finish(self) -> io::Result<u64> {
        match self.sink {
            Sink::Csv(csv) => csv.finish(),
            Sink::Json(mut out) => out.flush().map(|()| 0),
        }
    }
}

fn write_csv(csv: &mut CsvWriter<impl Write>, row: &[Field<'_>], times: &mut TimeTexts) -> io::Result<()> {
    csv.begin()?;
    for field in row {
        match *field {
            Field::Text(text) => csv.text(text),
            Field::Path(names) => csv.text(&names.join(" > ")),
            Field::Time(time) => csv.plain(times.get(time)),
            Field::Duration(duration) => csv.integer(duration.as_secs()),
            Field::Count(count) => csv.integer(count),
            Field::Metres(metres) => csv.float(metres),
        }
    }
    csv.end_row()
}

fn write_json(out: &mut impl Write, columns: &[&str], row: &[Field<'_>], times: &mut TimeTexts) -> io::Result<()> {
    for (at, (column, field)) in columns.iter().zip(row).enumerate() {
        out.write_all(if at == 0 { b"{\"" } else { b",\"" })?;
        out.write_all(column.as_bytes())?;
        out.write_all(b"\":")?;
        match *field {
            Field::Text(text) => serde_json::to_writer(&mut *out, text),
            Field::Path(names) => serde_json::to_writer(&mut *out, names),
            Field::Time(time) => serde_json::to_writer(&mut *out, times.get(time)),
            Field::Duration(duration) => serde_json::to_writer(&mut *out, &duration.as_secs()),
            Field::Count(count) => serde_json::to_writer(&mut *out, &count),
            Field::Metres(metres) => serde_json::to_writer(&mut *out, &metres),
        }?;
    }
    out.write_all(b"}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_that_does_not_fit_the_columns_is_refused() {
        let mut bytes = Vec::new();
        let mut rows = RowWriter::json(&mut bytes, Listing::Who);
        for fields in [0, 3, 5] {
            let error = rows.write(&vec![Field::Count(1); fields]).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::InvalidInput);
        }
        rows.finish().unwrap();
        assert!(bytes.is_empty());
    }
}
