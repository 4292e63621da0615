//! Writes typed values as the text that a table would hold.

use std::fmt::{Display, UpperExp, Write};

use crate::Time;

pub(super) const DAY_NANOS: i128 = 86_400_000_000_000;

pub(super) fn push(out: &mut String, value: impl Display) {
    // Writing to a string cannot fail.
    let _ = write!(out, "{value}");
}

/// A date and a time on the wall, so many nanoseconds after it showed 1970.
pub(super) fn push_local_time(out: &mut String, nanos: i128) {
    push_time_without(out, nanos, "Z");
}

pub(super) fn push_date(out: &mut String, days: i128) {
    push_time_without(out, days * DAY_NANOS, "T00:00:00Z");
}

fn push_time_without(out: &mut String, nanos: i128, suffix: &str) {
    push(out, Time::from_unix_nanos(nanos));
    // A time outside the calendar is written without the suffix, and is refused when it is read.
    if out.ends_with(suffix) {
        out.truncate(out.len() - suffix.len());
    }
}

pub(super) fn push_time_of_day(out: &mut String, nanos: i128) {
    let (seconds, fraction) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
    push(out, format_args!("{:02}:{:02}:{:02}.{fraction:09}", seconds / 3600, seconds / 60 % 60, seconds % 60));
}

/// A whole number loses its `.0`, since pandas makes floats of a column of integers with a gap. Above `exact`, the type
/// skips integers, and the exponent makes that show.
pub(super) fn push_float(out: &mut String, number: impl Display + UpperExp + Into<f64> + Copy, exact: f64) {
    match number.into().abs() {
        size if size.is_nan() => {}
        size if size > exact => {
            let text = format!("{number:E}");
            let (digits, exponent) = text.split_once('E').unwrap_or((&text, ""));
            push(out, format_args!("{digits}E+{exponent:0>2}"));
        }
        _ => push(out, number),
    }
}
