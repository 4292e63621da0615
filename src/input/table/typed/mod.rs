//! Writes typed values as the text that a table would hold.

#[cfg(feature = "arrow")]
pub(super) mod columnar;
#[cfg(feature = "arrow")]
pub(super) mod geo_metadata;
#[cfg(feature = "arrow")]
mod kind;

use std::fmt::{Display, UpperExp, Write};

use jiff::Timestamp;
use jiff::tz::Offset;

#[cfg(feature = "arrow")]
pub(super) use self::kind::{Kind, unfit_column};
use crate::Time;

pub(super) const DAY_NANOS: i128 = 86_400_000_000_000;

pub(super) fn push(out: &mut String, value: impl Display) {
    // Writing to a string cannot fail.
    let _ = write!(out, "{value}");
}

/// Writes what [`Time`] displays. Times from 1970 to 2554 take a faster way.
fn push_instant(out: &mut String, nanos: i128) {
    let Ok(since_1970) = u64::try_from(nanos) else { return push(out, Time::from_unix_nanos(nanos)) };
    let Ok(instant) = Timestamp::from_second((since_1970 / 1_000_000_000).cast_signed()) else {
        return push(out, Time::from_unix_nanos(nanos));
    };
    let civil = Offset::UTC.to_datetime(instant);
    let [century, year] = [civil.year() / 100, civil.year() % 100].map(|part| part as i8);
    let pairs = [century, year, civil.month(), civil.day(), civil.hour(), civil.minute(), civil.second()];
    let mut text = *b"0000-00-00T00:00:00";
    for (at, pair) in [0, 2, 5, 8, 11, 14, 17].into_iter().zip(pairs) {
        text[at] += pair.cast_unsigned() / 10;
        text[at + 1] += pair.cast_unsigned() % 10;
    }
    out.push_str(str::from_utf8(&text).unwrap_or_default());
    let fraction = since_1970 % 1_000_000_000;
    if fraction > 0 {
        // The leading 1 keeps the fraction's leading zeros.
        let mut digits = itoa::Buffer::new();
        out.extend([".", digits.format(1_000_000_000 + fraction)[1..].trim_end_matches('0')]);
    }
    out.push('Z');
}

/// Writes a date and a time without a zone. `nanos` counts from the start of 1970 on the local clock.
pub(super) fn push_local_time(out: &mut String, nanos: i128) {
    push_time_without(out, nanos, "Z");
}

pub(super) fn push_date(out: &mut String, days: i128) {
    push_time_without(out, days * DAY_NANOS, "T00:00:00Z");
}

fn push_time_without(out: &mut String, nanos: i128, suffix: &str) {
    push_instant(out, nanos);
    // A time outside the calendar is written without the suffix, and is refused when it is read.
    if out.ends_with(suffix) {
        out.truncate(out.len() - suffix.len());
    }
}

pub(super) fn push_time_of_day(out: &mut String, nanos: i128) {
    let (seconds, fraction) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
    push(out, format_args!("{:02}:{:02}:{:02}.{fraction:09}", seconds / 3600, seconds / 60 % 60, seconds % 60));
}

/// Writes nothing for NaN. A whole number loses its `.0`, since pandas makes floats of a column of integers with a gap.
/// From `exact` on, the type cannot hold every integer. Such a number is written with an exponent, which shows that it
/// may have lost digits.
pub(super) fn push_float(out: &mut String, number: impl Display + UpperExp + Into<f64> + Copy, exact: f64) {
    match number.into().abs() {
        size if size.is_nan() => {}
        size if size >= exact => {
            let text = format!("{number:E}");
            let (digits, exponent) = text.split_once('E').unwrap_or((&text, ""));
            push(out, format_args!("{digits}E+{exponent:0>2}"));
        }
        _ => push(out, number),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_way_writes_what_a_time_displays() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let unit = 10_i128.pow(random.u32(0..=9));
            let nanos = random.i128(-(1 << 60)..1 << 65) / unit * unit;
            let mut text = String::new();
            push_instant(&mut text, nanos);
            assert_eq!(text, Time::from_unix_nanos(nanos).to_string());
        }
    }
}
