//! Writes the values of Parquet and Arrow columns, by their kind.

use std::fmt::Display;

use half::f16;

use super::{DAY_NANOS, Kind, push, push_date, push_float, push_instant, push_local_time, push_time_of_day};

pub fn push_integer(out: &mut String, number: i128, kind: Kind) {
    match kind {
        _ if is_infinite(number, kind) => out.push_str(if number < 0 { "-infinity" } else { "infinity" }),
        Kind::Instant(unit) => push_instant(out, number * unit),
        Kind::Local(unit) => push_local_time(out, number * unit),
        Kind::Date => push_date(out, number),
        Kind::LocalClock(unit) => push_time_of_day(out, number * unit),
        Kind::UtcClock(unit) => {
            push_time_of_day(out, number * unit);
            out.push('Z');
        }
        Kind::Duration(unit) => {
            push_decimal(out, number * unit, 9);
            out.push_str(" s");
        }
        Kind::ByteTruth => push(out, number != 0),
        Kind::Decimal { scale } => push_decimal(out, number, scale),
        _ => match i64::try_from(number) {
            Ok(small) => out.push_str(itoa::Buffer::new().format(small)),
            Err(_) => push(out, number),
        },
    }
}

/// A month has no fixed length, so an interval with one is written as what it is, and is refused when it is read.
pub fn push_interval(out: &mut String, months: i64, days: i64, nanos: i64) {
    if months != 0 {
        push(out, format_args!("{months} months "));
    }
    push_integer(out, i128::from(days) * DAY_NANOS + i128::from(nanos), Kind::Duration(1));
}

/// DuckDB and PostgreSQL store an infinite time as the extreme of its type. In nanoseconds that is a real date.
fn is_infinite(number: i128, kind: Kind) -> bool {
    match kind {
        Kind::Instant(unit) | Kind::Local(unit) => unit > 1 && number.abs() >= i64::MAX.into(),
        Kind::Date => number.abs() >= i32::MAX.into(),
        _ => false,
    }
}

/// A whole number is written without its fraction.
pub fn push_decimal(out: &mut String, unscaled: impl Display, scale: usize) {
    let text = unscaled.to_string();
    let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
    let padded = format!("{digits:0>width$}", width = scale + 1);
    let (whole, fraction) = padded.split_at(padded.len() - scale);
    out.extend([sign, whole]);
    if fraction.bytes().any(|digit| digit != b'0') {
        out.extend([".", fraction]);
    }
}

pub fn push_hex(out: &mut String, bytes: &[u8], kind: Kind) {
    for (at, byte) in bytes.iter().enumerate() {
        if kind == Kind::Uuid && matches!(at, 4 | 6 | 8 | 10) {
            out.push('-');
        }
        out.extend([byte >> 4, byte & 15].into_iter().filter_map(|digit| char::from_digit(digit.into(), 16)));
    }
}

pub fn push_f16(out: &mut String, number: f16) {
    push_float(out, number.to_f64(), (1u32 << f16::MANTISSA_DIGITS).into());
}

pub fn push_f32(out: &mut String, number: f32, kind: Kind) {
    if kind == Kind::ExactFloat {
        push_f64(out, number.into(), kind);
    } else {
        push_float(out, number, (1u32 << f32::MANTISSA_DIGITS).into());
    }
}

pub fn push_f64(out: &mut String, number: f64, kind: Kind) {
    if (1e-4..1e15).contains(&number.abs()) && number.fract() != 0.0 {
        // Coordinates are most of the floats, and `ryu` writes them several times as fast as the standard library.
        out.push_str(ryu::Buffer::new().format_finite(number));
    } else if kind == Kind::ExactFloat && number.fract() == 0.0 {
        // The shortest digits that lead back to a large float are not those of its value.
        push(out, format_args!("{number:.0}"));
    } else {
        push_float(out, number, (1u64 << f64::MANTISSA_DIGITS) as f64);
    }
}
