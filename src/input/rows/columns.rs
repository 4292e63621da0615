//! Takes values from a row's columns, and notices those that are probably not what they seem.

use super::column_names::folded;
use crate::input::messages::error::{Problem, quoted};
use crate::input::messages::message::{Message, message};
use crate::input::table::{Head, Row, Trust, has_ascii_control};
use crate::input::{Cause, Format, Result};
use crate::table::text::escape;

/// What statistics packages and databases write for no value.
const NO_VALUE: [&str; 7] = ["NA", "N/A", "NULL", "NaN", "NaT", "#N/A", "\\N"];
/// What a spreadsheet in English shows for a formula that has failed. `#N/A` is for no value.
const FORMULA_ERRORS: [&str; 9] =
    ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"];

#[inline(always)]
pub(crate) fn says_no_value(text: &str) -> bool {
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
        let (digits, exponent) = text.split_at(text.len() - "+00".len());
        // Numerical programs write even a small whole number so, with all its digits.
        let decimals = digits.split_once(['.', ',']).map_or(0, |(_, after)| after.len().saturating_sub(1));
        let is_exact = exponent.parse().is_ok_and(|exponent: usize| exponent < 7 && exponent <= decimals);
        text.replace(',', ".").parse::<f64>().is_ok() && !is_exact
    }
    matches!(text.as_bytes(), [_, .., b'+', _, _]) && is_number(text)
}

/// Whether it is written like the error of a formula, such as `#REF!`, in any language.
#[inline(always)]
fn is_like_formula_error(text: &str) -> bool {
    matches!(text.as_bytes(), [b'#', _, .., b'!' | b'?']) && !text.contains(char::is_lowercase)
}

/// No-break and zero-width spaces, marks of direction, and the combining accents that macOS stores.
fn is_invisible(letter: char) -> bool {
    matches!(
        letter,
        '\u{a0}' | '\u{ad}' | '\u{300}'..='\u{36f}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202f}' | '\u{feff}'
    )
}

/// Each kind of warning about a value is given once for a file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WarningKind {
    NoValue,
    Rounded,
    CodePage,
    Invisible,
    Control,
    NullIsland,
    Placeholder,
    TimeInTimelessEnd,
    OtherUnit,
}

/// The columns of one file.
pub(crate) struct Columns {
    pub head: Head,
    format: Format,
    warnings: Vec<(WarningKind, Message)>,
}

impl Columns {
    pub fn new(head: Head, format: &Format) -> Self {
        Self { head, format: format.clone(), warnings: Vec::new() }
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Message> {
        self.warnings.into_iter().map(|(_, warning)| warning)
    }

    #[inline]
    pub fn is_missing(&self, text: &str) -> bool {
        self.format.is_missing(text)
    }

    /// A time or a coordinate. It is empty if the field stands for no value.
    #[inline(always)]
    pub fn value<'a>(&self, row: &Row<'a>, column: usize) -> &'a str {
        let text = row.get(column);
        if says_no_value(text) || self.format.is_missing(text) { "" } else { text }
    }

    /// An id or a name. A word such as `NA` is kept, with a warning, unless the format lists it as missing.
    ///
    /// `cause` is that of a bad row, if the field makes one.
    #[inline(always)]
    pub fn text<'a>(&mut self, row: &Row<'a>, column: usize, cause: Cause) -> Result<&'a str> {
        let text = row.get(column);
        if self.format.is_missing(text) {
            return Ok("");
        }
        if says_no_value(text) || is_rounded_number(text) || is_like_formula_error(text) {
            self.examine_lost_value(row, column, text, cause)?;
        }
        if (row.trust != Trust::Ascii && !text.is_ascii()) || (row.may_have_controls && has_ascii_control(text)) {
            self.examine_letters(row, column, text)?;
        }
        Ok(text)
    }

    #[cold]
    fn examine_lost_value(&mut self, row: &Row<'_>, column: usize, text: &str, cause: Cause) -> Result<()> {
        if FORMULA_ERRORS.contains(&text) {
            let problem = message!("it is the error of a formula; mend that, or give --missing['{}']", text.to_owned());
            return Err(self.head.refuse(row, &[column], cause, problem));
        }
        if !is_rounded_number(text) {
            self.warn(WarningKind::NoValue, row, &[column], || {
                let shown = escape(text).into_owned();
                message!("it is kept as text; if it means that there is no value, give --missing['{}']", shown)
            });
        } else {
            self.warn(WarningKind::Rounded, row, &[column], || {
                message!(
                    "it looks like a long number that has lost digits, so that several may now be the same; \
                     export the column again as text"
                )
            });
        }
        Ok(())
    }

    #[cold]
    fn examine_letters(&mut self, row: &Row<'_>, column: usize, text: &str) -> Result<()> {
        // A file's path is not in the file's encoding.
        let trust = if text.is_ascii() || self.head.path_origin(column).is_some() { Trust::Sure } else { row.trust };
        if let Some(problem) = trust.refusal(text) {
            return Err(self.head.refuse(row, &[column], Cause::Encoding, problem));
        }
        if let Trust::Guessed(encoding) = trust {
            self.warn(WarningKind::CodePage, row, &[column], || {
                let advice = "if this looks wrong, give --encoding";
                message!("the file is not UTF-8, and is read as {}; {}", encoding.name(), advice)
            });
        }
        if text.contains(char::is_control) {
            self.warn(WarningKind::Control, row, &[column], || {
                message!(
                    "it has a control character, such as a tab, a line end or a terminal's colour code, and so is not \
                     the same as text that looks like it"
                )
            });
        } else if text.contains(is_invisible) {
            self.warn(WarningKind::Invisible, row, &[column], || {
                message!(
                    "it has an unusual space or an accent stored apart from its letter, and so is not the same as \
                     text that looks like it"
                )
            });
        }
        Ok(())
    }

    /// Keeps a warning about these columns of a row, unless the file has had one of this kind.
    #[cold]
    pub fn warn(&mut self, kind: WarningKind, row: &Row<'_>, columns: &[usize], text: impl FnOnce() -> Message) {
        if self.warnings.iter().all(|(given, _)| *given != kind) {
            self.warnings.push((kind, self.head.bad_row(row, columns, Cause::Malformed, text()).message()));
        }
    }

    #[inline]
    pub fn well_formed(&self, row: &Row<'_>) -> Result<()> {
        row.flaw.map_or(Ok(()), |flaw| Err(self.head.refuse(row, &[], Cause::Malformed, flaw.to_owned())))
    }

    /// Whether a bad row is a comment that happens to have as many fields as the table, or repeats the header.
    #[cold]
    pub fn is_no_record(&self, row: &Row<'_>, used: &[usize]) -> Result<bool> {
        // An id may begin with # too, but hardly with a space after it.
        let is_comment = self.head.separator.is_some() && row.text.starts_with("# ");
        Ok(self.repeats_header(row, used)? || is_comment)
    }

    /// Whether a row that is no record repeats the header, as it does in files that were joined.
    ///
    /// Another header is an error even when bad rows are skipped, since the rows below it would be misread.
    #[cold]
    pub fn repeats_header(&self, row: &Row<'_>, used: &[usize]) -> Result<bool> {
        if self.head.header_line.is_none() {
            return Ok(false);
        }
        let fields: Vec<_> = row.fields().map(folded).collect();
        let own = used.iter().copied().filter(|&column| self.head.is_own(column));
        let wanted: Vec<_> = own.map(|column| (column, folded(&self.head.names[column]))).collect();
        let present = wanted.iter().filter(|(_, name)| !name.is_empty() && fields.contains(name)).count();
        if present < 2 {
            Ok(false)
        } else if row.flaw.is_none() && wanted.iter().all(|(column, name)| fields.get(*column) == Some(name)) {
            Ok(true)
        } else {
            let first = quoted(&self.head.names[..self.head.own_columns].join(","));
            let problem = format!("this is a header with other columns than {first}; give the parts as separate files");
            Err(self.head.refuse(row, &[], Cause::Malformed, Problem::doubt(problem)))
        }
    }
}
