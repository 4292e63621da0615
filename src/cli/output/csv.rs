//! CSV that a spreadsheet can open safely.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use super::{count, say};

pub struct Csv<W: Write> {
    writer: csv::Writer<W>,
    raw: bool,
    guarded: u64,
    field: String,
}

impl<W: Write> Csv<W> {
    /// With `raw`, formulas are written as they are.
    pub fn new(out: W, raw: bool) -> Self {
        Self { writer: csv::Writer::from_writer(out), raw, guarded: 0, field: String::new() }
    }

    /// A name that is taken already gets a trailing underscore, so that readers can tell the columns apart.
    pub fn header(&mut self, names: impl IntoIterator<Item = String>) -> io::Result<()> {
        let mut taken = Vec::<String>::new();
        for mut name in names {
            while taken.iter().any(|other| other.eq_ignore_ascii_case(&name)) {
                name.push('_');
            }
            self.text(&name)?;
            taken.push(name);
        }
        self.end_row()
    }

    /// A field of users' text.
    pub fn text(&mut self, text: &str) -> io::Result<()> {
        if self.raw || !is_formula(text) {
            return self.writer.write_field(text).map_err(as_io);
        }
        self.guarded += 1;
        self.plain(format_args!("'{text}"))
    }

    /// A number or a time.
    pub fn plain(&mut self, value: impl Display) -> io::Result<()> {
        self.field.clear();
        write!(self.field, "{value}").map_err(io::Error::other)?;
        self.writer.write_field(&self.field).map_err(as_io)
    }

    pub fn end_row(&mut self) -> io::Result<()> {
        self.writer.write_record(None::<&[u8]>).map_err(as_io)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()?;
        if self.guarded > 0 {
            let fields = count(self.guarded, "field", "fields");
            say(format_args!(
                "warning: {fields} that a spreadsheet would run as a formula got a leading '; --raw turns that off, and is needed to read them back"
            ));
        }
        Ok(())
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
