//! Reads numbers with a decimal point or comma, and perhaps marks between the thousands.
//!
//! `715,851` has two meanings. It is read with the mark that the file's other numbers show, or else as a decimal
//! fraction; and if the file then contradicts that, or never bears it out, reading fails.

use super::error::{Problem, quoted};
use super::message::{Message, message};
use super::table::Head;
use super::{Format, InputError, Result};

const NOT_A_NUMBER: &str = "it is not a number";
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Default)]
pub(super) struct Numbers {
    /// Whether a number may be large enough to have thousands.
    may_group: bool,
    /// The decimal mark, as set by the caller.
    given: Option<char>,
    /// The decimal mark of earlier files.
    earlier: Option<char>,
    /// Whether some number could only have a decimal point, and a decimal comma.
    shown: [bool; 2],
    /// The first number with two meanings whose point, and whose comma, was taken for the decimal mark, or was not.
    assumed: [Option<(String, bool)>; 2],
    has_semicolons: bool,
    /// Whether the file has numbers of its own beside those in text. They come with a point, whatever mark was given.
    has_typed_numbers: bool,
    plain: String,
}

impl Numbers {
    pub fn degrees() -> Self {
        Self::default()
    }

    pub fn lengths(format: &Format, head: &Head) -> Self {
        Self {
            may_group: true,
            given: format.decimal.filter(|_| !format.inherited.decimal),
            has_typed_numbers: head.has_typed_numbers,
            earlier: format.decimal.filter(|_| head.separator.is_some()),
            has_semicolons: head.separator == Some(b';'),
            ..Self::default()
        }
    }

    pub fn read(&mut self, text: &str) -> Result<f64, Problem> {
        if text.is_empty() {
            return Err("the coordinate is missing".into());
        }
        if let Some(number) = plain_integer(text) {
            return Ok(number);
        }
        let (negative, digits) = match text.strip_prefix(['-', '−']) {
            Some(digits) => (true, digits),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let mark = self.decimal_mark(digits)?;
        let first_sign = digits.bytes().find(|byte| !byte.is_ascii_digit());
        let size = if mark == '.' && first_sign.is_none_or(|sign| sign == b'.') {
            digits.parse()
        } else {
            let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
            let is_gap = |c| c == '.' || c == ',' || SPACES.contains(&c);
            if whole.contains(is_gap) && !(self.may_group && is_grouped(whole.split(is_gap))) {
                return Err(NOT_A_NUMBER.into());
            }
            self.plain.clear();
            self.plain.extend(whole.split(is_gap));
            if digits.contains(mark) {
                self.plain.extend([".", fraction]);
            }
            self.plain.parse()
        };
        match size {
            Ok(size) if f64::is_finite(size) && !digits.starts_with(['-', '+']) => {
                Ok(if negative { -size } else { size })
            }
            _ => Err(NOT_A_NUMBER.into()),
        }
    }

    fn decimal_mark(&mut self, digits: &str) -> Result<char, Problem> {
        if let Some(given) = self.given {
            return Ok(if self.has_typed_numbers && !digits.contains(',') { '.' } else { given });
        }
        let Some(at) = digits.bytes().rposition(|byte| byte == b'.' || byte == b',') else { return Ok('.') };
        let (before, after, last) = (&digits[..at], &digits[at + 1..], usize::from(digits.as_bytes()[at] == b','));
        let marks = ['.', ','];
        if !self.may_group {
            return Ok(marks[last]);
        }
        if is_grouped([before, after].into_iter()) {
            let is_decimal = match self.shown {
                [false, false] => self.earlier.is_none_or(|earlier| earlier == marks[last]),
                shown => shown[last],
            };
            self.assumed[last].get_or_insert_with(|| (digits.into(), is_decimal));
            return Ok(marks[if is_decimal { last } else { 1 - last }]);
        }
        let decimal = if before.contains(marks[last]) { 1 - last } else { last };
        if !digits.starts_with(|c: char| c.is_ascii_digit()) || !digits.ends_with(|c: char| c.is_ascii_digit()) {
            return Ok(marks[decimal]);
        }
        self.shown[decimal] = true;
        let contradicted = |mark: usize| self.assumed[mark].as_ref().filter(|assumed| assumed.1 != (mark == decimal));
        match contradicted(0).or(contradicted(1)) {
            Some((number, _)) => {
                Err(Problem::doubt(message!("it shows that {} before it was misread; {}", quoted(number), ADVICE)))
            }
            None => Ok(marks[decimal]),
        }
    }

    /// After the last row: a warning if points were taken for decimal on trust, an error if commas were.
    pub fn finish(&self, file: &str) -> Result<Option<Message>> {
        let doubt =
            |number: &str| message!("no row shows whether {} has decimals or thousands; {}", quoted(number), ADVICE);
        match &self.assumed {
            _ if self.shown != [false; 2] || self.earlier.is_some() => Ok(None),
            [point, Some((number, _))] if point.is_some() || !self.has_semicolons => {
                Err(InputError::unreadable(file, doubt(number)))
            }
            [Some((number, _)), _] if self.has_semicolons => {
                Ok(Some(message!("{}: points are read as decimal: {}", file.to_owned(), doubt(number))))
            }
            _ => Ok(None),
        }
    }
}

/// What the numbers in one partition of a data frame show about their decimal mark.
#[cfg(feature = "shards")]
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct SettledMarks {
    shown: [bool; 2],
    /// Whether a number had two meanings.
    has_assumed: bool,
}

#[cfg(feature = "shards")]
impl SettledMarks {
    pub fn add(&mut self, other: Self) {
        self.shown = [0, 1].map(|mark| self.shown[mark] || other.shown[mark]);
    }

    pub fn may_contradict(self, all: Self) -> bool {
        self.has_assumed && self.shown != all.shown
    }
}

#[cfg(feature = "shards")]
impl Numbers {
    pub fn settled(&self) -> SettledMarks {
        SettledMarks { shown: self.shown, has_assumed: self.assumed.iter().any(Option::is_some) }
    }

    /// Before the first row: takes over what other partitions have shown.
    pub fn assume(&mut self, settled: SettledMarks) {
        self.shown = settled.shown;
    }
}

const ADVICE: &str = "say which mark is the decimal one with --decimal[.] or --decimal[,]";

/// Digits alone, and few enough for a float to hold them exactly. They show nothing about the marks.
#[inline]
fn plain_integer(text: &str) -> Option<f64> {
    let digit = |number: i64, byte: u8| byte.is_ascii_digit().then(|| number * 10 + i64::from(byte - b'0'));
    (text.len() <= f64::DIGITS as usize).then(|| text.bytes().try_fold(0, digit))?.map(|number| number as f64)
}

/// Whether these are the groups of a number written with marks between its thousands.
fn is_grouped<'a>(mut groups: impl Iterator<Item = &'a str>) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}
