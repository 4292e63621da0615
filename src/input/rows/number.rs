//! Reads numbers with a decimal point or comma, and perhaps marks between the thousands.
//!
//! `715,851` has two meanings. It is read with the mark that the file's other numbers show, or else as a decimal
//! fraction; and if the file then contradicts that, or never bears it out, reading fails.

use crate::input::messages::error::{Problem, quoted};
use crate::input::messages::message::{Message, message};
use crate::input::table::Head;
use crate::input::{Format, InputError, Result};

const NOT_A_NUMBER: &str = "it is not a number";
const ADVICE: &str = "say which mark is the decimal one with --decimal[.] or --decimal[,]";
/// What may stand between the thousands, besides a point or a comma.
const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// As a number, it is an index into the arrays that have an entry for each mark.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Point = 0,
    Comma = 1,
}

impl Mark {
    fn of(sign: char) -> Self {
        if sign == ',' { Self::Comma } else { Self::Point }
    }

    fn sign(self) -> char {
        if self == Self::Comma { ',' } else { '.' }
    }

    fn other(self) -> Self {
        if self == Self::Comma { Self::Point } else { Self::Comma }
    }
}

/// What one number says about the file's decimal mark.
#[derive(Clone, Copy)]
enum Evidence {
    Nothing,
    /// It can be read with one decimal mark only.
    Proof,
    /// It is written with this mark, which may be the decimal one or stand between the thousands.
    TwoMeanings(Mark),
}

/// A number with two meanings, and the decimal mark that it was read with.
#[derive(Clone)]
struct Assumption {
    number: String,
    decimal_mark: Mark,
}

/// Reads the numbers of one file's coordinates, or of one condition.
#[derive(Clone, Default)]
pub(crate) struct Numbers {
    /// Whether a number may be large enough to have thousands.
    may_group: bool,
    /// The decimal mark, as set by the caller.
    given: Option<Mark>,
    /// The decimal mark of earlier files.
    earlier: Option<Mark>,
    /// For each mark, whether some number has shown that it is the decimal one.
    shown: [bool; 2],
    /// For each mark, the first number with two meanings that is written with it.
    assumed: [Option<Assumption>; 2],
    has_semicolons: bool,
    /// Whether the file has numbers of its own beside those in text. They come with a point, whatever mark was given.
    has_typed_numbers: bool,
    /// A buffer for a number without the marks between its thousands.
    plain: String,
}

impl Numbers {
    pub fn degrees() -> Self {
        Self::default()
    }

    pub fn lengths(format: &Format, head: &Head) -> Self {
        Self {
            may_group: true,
            given: format.decimal.filter(|_| !format.inherited.decimal).map(Mark::of),
            has_typed_numbers: head.has_typed_numbers,
            earlier: format.decimal.filter(|_| head.separator.is_some()).map(Mark::of),
            has_semicolons: head.separator == Some(b';'),
            ..Self::default()
        }
    }

    pub fn read(&mut self, text: &str) -> Result<f64, Problem> {
        if text.is_empty() {
            return Err("the coordinate is missing".into());
        }
        if let Some(number) = plain_integer(text).or_else(|| self.plain_fraction(text)) {
            return Ok(number);
        }
        let (negative, digits) = match text.strip_prefix(['-', '−']) {
            Some(digits) => (true, digits),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let (mark, evidence) = self.decimal_mark(digits);
        let size = self.parse_unsigned(digits, mark.sign()).ok_or(NOT_A_NUMBER)?;
        // Only a number counts as evidence. A bad row that is skipped must not change how the others are read.
        self.record(evidence, mark, digits)?;
        Ok(if negative { -size } else { size })
    }

    /// A number as programs write it, if it can show nothing new about the marks.
    fn plain_fraction(&self, text: &str) -> Option<f64> {
        let has_only_points = !self.may_group || self.shown == [true, false];
        let may_have_thousands = text.bytes().nth_back(3) == Some(b'.');
        if !has_only_points || may_have_thousands {
            return None;
        }
        text.parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// The decimal mark to read a number with, and what the number says about it.
    fn decimal_mark(&self, digits: &str) -> (Mark, Evidence) {
        if let Some(given) = self.given {
            let may_be_typed = self.has_typed_numbers && !digits.contains(',');
            return (if may_be_typed { Mark::Point } else { given }, Evidence::Nothing);
        }
        let Some(at) = digits.bytes().rposition(|byte| byte == b'.' || byte == b',') else {
            return (Mark::Point, Evidence::Nothing);
        };
        let last = Mark::of(digits.as_bytes()[at].into());
        if !self.may_group {
            return (last, Evidence::Nothing);
        }
        let (before, after) = (&digits[..at], &digits[at + 1..]);
        if is_grouped([before, after].into_iter()) {
            let is_decimal = match self.shown {
                [false, false] => self.earlier.is_none_or(|earlier| earlier == last),
                shown => shown[last as usize],
            };
            return (if is_decimal { last } else { last.other() }, Evidence::TwoMeanings(last));
        }
        // A mark that stands twice is not the decimal one.
        let decimal = if before.contains(last.sign()) { last.other() } else { last };
        let is_digit = |letter: char| letter.is_ascii_digit();
        let is_proof = digits.starts_with(is_digit) && digits.ends_with(is_digit);
        (decimal, if is_proof { Evidence::Proof } else { Evidence::Nothing })
    }

    fn parse_unsigned(&mut self, digits: &str, decimal_mark: char) -> Option<f64> {
        let first_sign = digits.bytes().find(|byte| !byte.is_ascii_digit());
        let size: f64 = if decimal_mark == '.' && first_sign.is_none_or(|sign| sign == b'.') {
            digits.parse().ok()?
        } else {
            let (whole, fraction) = digits.split_once(decimal_mark).unwrap_or((digits, ""));
            let is_gap = |c| c == '.' || c == ',' || SPACES.contains(&c);
            if whole.contains(is_gap) && !(self.may_group && is_grouped(whole.split(is_gap))) {
                return None;
            }
            self.plain.clear();
            self.plain.extend(whole.split(is_gap));
            if digits.contains(decimal_mark) {
                self.plain.extend([".", fraction]);
            }
            self.plain.parse().ok()?
        };
        (size.is_finite() && !digits.starts_with(['-', '+'])).then_some(size)
    }

    /// Keeps what a number says about the decimal mark. Fails if that shows an earlier number to have been misread.
    fn record(&mut self, evidence: Evidence, decimal_mark: Mark, digits: &str) -> Result<(), Problem> {
        match evidence {
            Evidence::Nothing => {}
            Evidence::TwoMeanings(written) => {
                self.assumed[written as usize]
                    .get_or_insert_with(|| Assumption { number: digits.into(), decimal_mark });
            }
            Evidence::Proof => {
                self.shown[decimal_mark as usize] = true;
                let misread = self.assumed.iter().flatten().find(|assumed| assumed.decimal_mark != decimal_mark);
                if let Some(Assumption { number, .. }) = misread {
                    let problem = message!("it shows that {} before it was misread; {}", quoted(number), ADVICE);
                    return Err(Problem::doubt(problem));
                }
            }
        }
        Ok(())
    }

    /// After the last row: a warning if points were taken for decimal on trust, an error if commas were.
    pub fn finish(&self, file: &str) -> Result<Option<Message>> {
        let doubt =
            |number: &str| message!("no row shows whether {} has decimals or thousands; {}", quoted(number), ADVICE);
        if self.shown != [false; 2] || self.earlier.is_some() {
            return Ok(None);
        }
        // Semicolons between the fields suggest a decimal comma, and any other separator a decimal point.
        match &self.assumed {
            [with_point, Some(with_comma)] if with_point.is_some() || !self.has_semicolons => {
                Err(InputError::unreadable(file, doubt(&with_comma.number)))
            }
            [Some(with_point), _] if self.has_semicolons => {
                Ok(Some(message!("{}: points are read as decimal: {}", file.to_owned(), doubt(&with_point.number))))
            }
            _ => Ok(None),
        }
    }
}

/// What the numbers in one partition of a data frame show about their decimal mark.
#[cfg(feature = "shards")]
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct SettledMarks {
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

/// Digits alone, and few enough for a float to hold them exactly. They show nothing about the marks.
#[inline]
fn plain_integer(text: &str) -> Option<f64> {
    if text.len() > f64::DIGITS as usize {
        return None;
    }
    let append = |number: i64, byte: u8| byte.is_ascii_digit().then(|| number * 10 + i64::from(byte - b'0'));
    text.bytes().try_fold(0, append).map(|number| number as f64)
}

/// Whether these are the groups of a number written with marks between its thousands.
fn is_grouped<'a>(mut groups: impl Iterator<Item = &'a str>) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_lengths(texts: &[&str]) -> Vec<Option<f64>> {
        let mut numbers = Numbers::lengths(&Format::new(), &Head::default());
        let values = texts.iter().map(|text| match numbers.read(text) {
            Ok(value) => Some(value),
            Err(problem) => {
                assert!(!problem.doubt, "{text}: {}", problem.text);
                None
            }
        });
        values.collect()
    }

    #[test]
    fn text_that_is_no_number_shows_nothing_about_the_decimal_mark() {
        assert_eq!(read_lengths(&["12.05.2024", "715.851"]), [None, Some(715.851)]);
        assert_eq!(read_lengths(&["715.851", "1,5 or 2", "1.5"]), [Some(715.851), None, Some(1.5)]);
        assert_eq!(read_lengths(&["5.505.339", "715.851"]), [Some(5_505_339.0), Some(715_851.0)]);
    }
}
