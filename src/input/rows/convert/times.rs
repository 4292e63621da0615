//! Reads the start and the end of a row.

use crate::Time;
use crate::input::messages::error::Problem;
use crate::input::messages::message::message;
use crate::input::rows::column_names::words_of;
use crate::input::rows::columns::{Columns, WarningKind};
use crate::input::rows::number::Numbers;
use crate::input::rows::recognise::is_time;
use crate::input::rows::time::{self, Moment, TimeReader, duration};
use crate::input::table::{Head, Row};
use crate::input::{Cause, Format, Result};
use crate::table::text::escape;

#[cold]
pub(super) fn watch_timeless_end(columns: &mut Columns, row: &Row<'_>, column: usize, time_reader: &TimeReader) {
    let value = columns.value(row, column);
    if value.contains(|letter: char| letter.is_ascii_digit()) && is_time(value, time_reader) {
        columns.warn(WarningKind::TimeInTimelessEnd, row, &[column], || {
            message!("it is a time, but the column is not read, since its first rows hold none; give --end or --no-end")
        });
    }
}

#[derive(Clone, Copy)]
pub(super) enum When {
    Empty,
    At(Moment),
    Unsettled,
}

/// Reads the time in the columns `at`.
///
/// An end may share its date's column with the start, whose columns are then `shared`. Such a date without a time of
/// day means that there is no end.
#[inline(always)]
pub(super) fn read_time(
    columns: &Columns,
    row: &Row<'_>,
    at: &[usize],
    shared: &[usize],
    time_reader: &mut TimeReader,
    joined: &mut String,
) -> Result<When> {
    let head: &Head = &columns.head;
    let Some(text) = time_text(columns, row, at, shared, joined) else {
        return Err(head.refuse(row, at, Cause::Time, "the date or the time of day is missing"));
    };
    if text.is_empty() {
        return Ok(When::Empty);
    }
    if let Some(moment) = time_reader.read_plain(text) {
        return Ok(When::At(moment));
    }
    match time_reader.read(text, head.typed_times.contains(&at[0])) {
        Ok(moment) => Ok(moment.map_or(When::Unsettled, When::At)),
        Err(problem) => Err(head.refuse(row, at, Cause::Time, unless_zeros(text, problem))),
    }
}

/// The text of a time. `None` if it has only one of its two parts.
#[inline(always)]
pub(super) fn time_text<'a>(
    columns: &Columns,
    row: &Row<'a>,
    at: &[usize],
    shared: &[usize],
    joined: &'a mut String,
) -> Option<&'a str> {
    match *at {
        [column] => Some(columns.value(row, column)),
        [date, time_of_day] => match (columns.value(row, date), columns.value(row, time_of_day)) {
            ("", "") => Some(""),
            (_, "") if shared.contains(&date) => Some(""),
            ("", _) | (_, "") => None,
            (date, time_of_day) => {
                time::join(date, time_of_day, joined);
                Some(joined)
            }
        },
        _ => Some(""),
    }
}

/// MySQL writes a date of zeros for none.
#[cold]
fn unless_zeros(text: &str, problem: Problem) -> Problem {
    let digits = || text.bytes().filter(u8::is_ascii_digit);
    if digits().count() < "yymmdd".len() || digits().any(|digit| digit != b'0') {
        return problem;
    }
    let shown = escape(text).into_owned();
    message!("databases write this for no time; --missing['{}'] makes it an empty field", shown).into()
}

/// Reads how long the records of one file last.
pub(crate) struct DurationReader {
    pub column: usize,
    pub numbers: Numbers,
    /// A word of the column's name that is another unit than seconds.
    other_unit: Option<String>,
}

impl DurationReader {
    pub fn new(column: usize, format: &Format, head: &Head) -> Self {
        let is_other_unit = |word: &String| duration::unit(word).is_some_and(|seconds| seconds != 1.0);
        let other_unit = words_of(&head.names[column]).into_iter().find(is_other_unit);
        Self { column, numbers: Numbers::lengths(format, head), other_unit }
    }

    /// The end of a record with this start, if it has one.
    pub(super) fn end(&mut self, columns: &mut Columns, row: &Row<'_>, start: Time) -> Result<Option<Time>> {
        let text = columns.value(row, self.column);
        if text.is_empty() {
            return Ok(None);
        }
        let seconds = match self.numbers.read(text) {
            Ok(seconds) if seconds < 0.0 => Err("it is negative".into()),
            Ok(seconds) => {
                self.warn_of_other_unit(columns, row);
                Ok(seconds)
            }
            Err(problem) if problem.doubt => Err(problem),
            Err(_) => duration::parse(text),
        };
        let seconds = seconds.map_err(|problem| columns.head.refuse(row, &[self.column], Cause::Time, problem))?;
        Ok(Some(Time::from_unix_nanos(start.unix_nanos().saturating_add((seconds * 1e9).round() as i128))))
    }

    fn warn_of_other_unit(&self, columns: &mut Columns, row: &Row<'_>) {
        let Some(unit) = &self.other_unit else { return };
        columns.warn(WarningKind::OtherUnit, row, &[self.column], || {
            message!("--duration reads a bare number as seconds; if it counts {}, write that after each", unit)
        });
    }
}
