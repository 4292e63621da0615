//! Writes the rows of a list as CSV or as JSON Lines.

use std::io::{self, Write};

use super::{Field, Listing, Zone};
use crate::table::csv::CsvWriter;
use crate::table::json::JsonWriter;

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
}

#[derive(Debug)]
enum Sink<W: Write> {
    Csv(Box<CsvWriter<W>>),
    Json(JsonWriter<W>),
}

impl<W: Write> RowWriter<W> {
    /// With a header, and a path's names joined by ` > `. Nothing is written before the first row.
    pub fn csv(out: W, listing: Listing) -> Self {
        let csv = CsvWriter::new(out, listing.columns().iter().map(|&name| name.into()).collect());
        Self { sink: Sink::Csv(Box::new(csv)), listing }
    }

    /// With one object a line.
    pub fn json(out: W, listing: Listing) -> Self {
        Self { sink: Sink::Json(JsonWriter::new(out, &listing.typed_columns())), listing }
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
        let sink = match self.sink {
            Sink::Csv(csv) => Sink::Csv(Box::new(csv.zone(zone))),
            Sink::Json(json) => Sink::Json(json.zone(zone)),
        };
        Self { sink, ..self }
    }

    /// Writes a row. It fails, and writes nothing, unless the row has one field for each of the listing's columns.
    pub fn write(&mut self, row: &[Field<'_>]) -> io::Result<()> {
        let columns = self.listing.columns();
        if row.len() != columns.len() {
            let problem = format!("a row has {} fields, and the listing has {} columns", row.len(), columns.len());
            return Err(io::Error::new(io::ErrorKind::InvalidInput, problem));
        }
        match &mut self.sink {
            Sink::Csv(csv) => csv.write_row(row.iter().copied()),
            Sink::Json(json) => json.write_row(row.iter().copied()),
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
