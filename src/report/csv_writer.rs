//! CSV that a spreadsheet can open safely.

use std::io::{self, Write};

pub const BUFFER_BYTES: usize = 64 << 10;

#[derive(Debug)]
pub struct CsvWriter<W: Write> {
    writer: csv::Writer<W>,
    /// The names of the columns, until they are written.
    header: Option<Vec<String>>,
    raw: bool,
    /// How many fields got a leading `'`.
    guarded: u64,
    /// A whole row is written much faster than its fields one by one.
    row: csv::ByteRecord,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W, header: Vec<String>) -> Self {
        let writer = csv::WriterBuilder::new().buffer_capacity(BUFFER_BYTES).from_writer(out);
        Self { writer, header: Some(header), raw: false, guarded: 0, row: csv::ByteRecord::new() }
    }

    /// With `raw`, formulas are written as they are.
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Writes the header, the first time. It waits for this call, so that a command that fails prints nothing.
    #[inline]
    pub fn begin(&mut self) -> io::Result<()> {
        let Some(header) = self.header.take() else { return Ok(()) };
        for name in header {
            self.text(&name);
        }
        self.end_row()
    }

    /// A field of users' text.
    pub fn text(&mut self, text: &str) {
        if self.raw || !is_formula(text) {
            return self.plain(text);
        }
        self.guarded += 1;
        self.plain(&format!("'{text}"));
    }

    /// A number or a time.
    #[inline]
    pub fn plain(&mut self, text: &str) {
        self.row.push_field(text.as_bytes());
    }

    pub fn integer(&mut self, number: u64) {
        self.plain(itoa::Buffer::new().format(number));
    }

    /// The shortest text that reads back as the same number.
    pub fn float(&mut self, number: f64) {
        // Outside this range, ryu and the standard library differ in when they write an exponent.
        if (1e-4..1e15).contains(&number.abs()) {
            self.plain(ryu::Buffer::new().format_finite(number));
        } else {
            self.plain(&format!("{number:?}"));
        }
    }

    pub fn end_row(&mut self) -> io::Result<()> {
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
