//! Takes values from a row's columns, and notices those that are probably not what they seem.

use super::error::{Problem, quoted};
use super::message::{Message, message};
use super::names::folded;
use super::table::{Head, Row, Trust};
use super::{Cause, Format, InputError, Result};

/// What statistics packages and databases write for no value.
const NO_VALUE: [&str; 7] = ["NA", "N/A", "NULL", "NaN", "NaT", "#N/A", "\\N"];

#[inline(always)]
fn says_no_value(text: &str) -> bool {
    #[cold]
    fn is_listed(text: &str) -> bool {
        NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(text))
    }
    matches!(text.as_bytes(), [b'N' | b'n' | b'#' | b'\\', rest @ ..] if rest.len() < 4) && is_listed(text)
}

/// Whether it is a long number as a spreadsheet shortens it, such as `1.2E+11`.
#[inline(always)]
fn is_rounded_number(text: &str) -> bool {
    #[cold]
    fn is_number(text: &str) -> bool {
        text.replace(',', ".").parse::<f64>().is_ok()
    }
    matches!(text.as_bytes(), [_, .., b'+', _, _]) && is_number(text)
}

/// No-break and zero-width spaces, marks of direction, and the combining accents that macOS stores.
fn is_invisible(letter: char) -> bool {
    matches!(
        letter,
        '\u{a0}' | '\u{ad}' | '\u{300}'..='\u{36f}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202f}' | '\u{feff}'
    )
}

/// A kind of warning. Each is given once for a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Oddity {
    NoValue,
    Rounded,
    CodePage,
    Invisible,
    NullIsland,
    Placeholder,
}

/// The columns of one file.
pub(super) struct Columns {
    pub head: Head,
    format: Format,
    pub warnings: Vec<(Oddity, Message)>,
}

impl Columns {
    pub fn new(head: Head, format: &Format) -> Self {
        Self { head, format: format.clone(), warnings: Vec::new() }
    }

    /// A time or a coordinate.
    #[inline(always)]
    pub fn value<'a>(&self, row: &Row<'a>, column: usize) -> &'a str {
        let text = row.get(column);
        if says_no_value(text) || self.format.is_missing(text) { "" } else { text }
    }

    /// An id or a name.
    #[inline(always)]
    pub fn text<'a>(&mut self, row: &Row<'a>, column: usize) -> Result<&'a str> {
        let text = row.get(column);
        if self.format.is_missing(text) {
            return Ok("");
        }
        if says_no_value(text) || is_rounded_number(text) || (row.trust != Trust::Ascii && !text.is_ascii()) {
            self.examine(row, column, text)?;
        }
        Ok(text)
    }

    #[cold]
    fn examine(&mut self, row: &Row<'_>, column: usize, text: &str) -> Result<()> {
        if says_no_value(text) {
            let advice = || {
                message!(
                    "it is kept as text; if it means that there is no value, give --missing['{}']",
                    text.to_owned()
                )
            };
            self.warn(Oddity::NoValue, row, &[column], advice);
        } else if is_rounded_number(text) {
            self.warn(Oddity::Rounded, row, &[column], || {
                message!(
                    "it looks like a long number that has lost digits, so that several may now be the same; \
                 export the column again as text"
                )
            });
        } else if let Some(problem) = row.trust.refusal(text) {
            return Err(self.head.refuse(row, &[column], Cause::Encoding, problem));
        } else if let Trust::Guessed(encoding) = row.trust {
            self.warn(Oddity::CodePage, row, &[column], || {
                message!(
                    "the file is not UTF-8, and is read as {}; if this looks wrong, give --encoding",
                    encoding.name()
                )
            });
        } else if text.contains(is_invisible) {
            self.warn(Oddity::Invisible, row, &[column], || {
                message!(
                    "it has an unusual space or an accent stored apart from its letter, and so is not the same as \
                 text that looks like it"
                )
            });
        }
        Ok(())
    }

    #[cold]
    pub fn warn(&mut self, oddity: Oddity, row: &Row<'_>, columns: &[usize], text: impl FnOnce() -> Message) {
        if self.warnings.iter().all(|given| given.0 != oddity) {
            self.warnings.push((oddity, self.head.bad_row(row, columns, Cause::Malformed, text()).message()));
        }
    }

    #[inline]
    pub fn well_formed(&self, row: &Row<'_>) -> Result<()> {
        row.flaw.map_or(Ok(()), |flaw| Err(self.head.refuse(row, &[], Cause::Malformed, flaw.to_owned())))
    }

    /// Whether a row that is no record repeats the header, as it does in files that were joined.
    ///
    /// Another header is an error even when bad rows are skipped, since the rows below it would be misread.
    #[cold]
    pub fn repeats_header(&self, row: &Row<'_>, used: &[usize]) -> Result<bool, InputError> {
        if self.head.header_line.is_none() {
            return Ok(false);
        }
        let fields: Vec<_> = row.fields().map(folded).collect();
        let wanted: Vec<_> = used.iter().map(|&column| (column, folded(&self.head.names[column]))).collect();
        let present = wanted.iter().filter(|(_, name)| !name.is_empty() && fields.contains(name)).count();
        if present < 2 {
            Ok(false)
        } else if row.flaw.is_none() && wanted.iter().all(|(column, name)| fields.get(*column) == Some(name)) {
            Ok(true)
        } else {
            let first = quoted(&self.head.names.join(","));
            let problem = format!("this is a header with other columns than {first}; give the parts as separate files");
            Err(self.head.refuse(row, &[], Cause::Malformed, Problem::doubt(problem)))
        }
    }
}
