//! CSV that a spreadsheet can open safely.

use std::io::{self, Write};

use super::field::PATH_SEPARATOR;
use super::time_texts::TimeTexts;
use super::{Field, Zone};

pub const BUFFER_BYTES: usize = 64 << 10;

#[derive(Debug)]
pub struct CsvWriter<W: Write> {
    writer: csv::Writer<W>,
    /// The names of the columns, until they are written.
    header: Option<Vec<String>>,
    raw: bool,
    /// How many fields got a leading `'`.
    guarded: u64,
    times: TimeTexts,
    /// A whole row is written much faster than its fields one by one.
    row: csv::ByteRecord,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W, header: Vec<String>) -> Self {
        Self {
            writer: csv::WriterBuilder::new().buffer_capacity(BUFFER_BYTES).from_writer(out),
            header: Some(header),
            raw: false,
            guarded: 0,
            times: TimeTexts::default(),
            row: csv::ByteRecord::new(),
        }
    }

    /// With `raw`, formulas are written as they are.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    pub fn zone(self, zone: Zone) -> Self {
        Self { times: TimeTexts::new(zone), ..self }
    }

    /// Writes the header, the first time. It waits for this call, so that a command that fails prints nothing.
    #[inline]
    pub fn begin(&mut self) -> io::Result<()> {
        let Some(header) = self.header.take() else { return Ok(()) };
        for name in header {
            self.add_text(&name);
        }
        self.end_row()
    }

    #[inline]
    pub fn write_row<'a>(&mut self, row: impl IntoIterator<Item = Field<'a>>) -> io::Result<()> {
        self.begin()?;
        for field in row {
            self.add_field(field);
        }
        self.end_row()
    }

    #[inline]
    fn add_field(&mut self, field: Field<'_>) {
        match field {
            Field::Text(text) => self.add_text(text),
            Field::Path(names) => self.add_text(&names.join(PATH_SEPARATOR)),
            Field::Time(time) => self.row.push_field(self.times.get(time).as_bytes()),
            Field::Duration(duration) => self.add_plain(itoa::Buffer::new().format(duration.as_secs())),
            Field::Count(count) => self.add_plain(itoa::Buffer::new().format(count)),
            Field::Metres(number) | Field::Number(number) => self.add_float(number),
            Field::Coordinate(number) => self.add_plain(&number.to_string()),
            Field::Empty => self.add_plain(""),
        }
    }

    /// A field of users' text.
    fn add_text(&mut self, text: &str) {
        if self.raw || !is_formula(text) {
            return self.add_plain(text);
        }
        self.guarded += 1;
        self.add_plain(&format!("'{text}"));
    }

    #[inline]
    fn add_plain(&mut self, text: &str) {
        self.row.push_field(text.as_bytes());
    }

    /// The shortest text that reads back as the same number.
    fn add_float(&mut self, number: f64) {
        // Outside this range, ryu and the standard library differ in when they write an exponent.
        if (1e-4..1e15).contains(&number.abs()) {
            self.add_plain(ryu::Buffer::new().format_finite(number));
        } else {
            self.add_plain(&format!("{number:?}"));
        }
    }

    fn end_row(&mut self) -> io::Result<()> {
        let outcome = self.writer.write_byte_record(&self.row).map_err(as_io);
        self.row.clear();
        outcome
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    /// Gives the number of fields that were guarded.
    pub fn finish(mut self) -> io::Result<u64> {
        self.begin()?;
        self.writer.flush()?;
        Ok(self.guarded)
    }
}

/// Keeps the error's kind, by which a closed pipe is known.
fn as_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn is_formula(text: &str) -> bool {
    let is_number =
        |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') && rest.parse::<f64>().is_ok();
    text.starts_with(['=', '@', '\t', '\r']) || text.strip_prefix(['+', '-']).is_some_and(|rest| !is_number(rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_told_from_signed_numbers() {
        for text in ["=1+1", "@SUM(A1)", "+A1", "-1+2", "-inf", "--1", "\tx"] {
            assert!(is_formula(text), "{text}");
        }
        for text in ["+4420", "-7", "-0.5", "a=b", "", "7-1"] {
            assert!(!is_formula(text), "{text}");
        }
    }
}
