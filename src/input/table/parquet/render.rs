//! Writes one Parquet value as the text that a table would hold.

use std::fmt::Display;

use half::f16;
use num_bigint::BigInt;
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};

use super::kind::Kind;
use crate::Time;
use crate::input::table::typed::{DAY_NANOS, push, push_date, push_float, push_local_time, push_time_of_day};

const JULIAN_DAY_OF_1970: i128 = 2_440_588;
/// Enough for the most digits that a decimal may declare.
const MAX_DECIMAL_BYTES: usize = 512;

/// An error says how the value is not what its column declares.
pub(super) type Rendered = Result<(), &'static str>;

pub(super) trait Render {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered;
}

fn render_integer(number: i128, kind: Kind, out: &mut String) -> Rendered {
    match kind {
        Kind::Instant(unit) => push(out, Time::from_unix_nanos(number * unit)),
        Kind::Local(unit) => push_local_time(out, number * unit),
        Kind::Date => push_date(out, number),
        Kind::LocalClock(unit) => push_time_of_day(out, number * unit),
        Kind::UtcClock(unit) => {
            push_time_of_day(out, number * unit);
            out.push('Z');
        }
        Kind::Decimal { scale } => push_decimal(out, number, scale),
        _ => push(out, number),
    }
    Ok(())
}

/// A whole number is written without its fraction.
fn push_decimal(out: &mut String, unscaled: impl Display, scale: usize) {
    let text = unscaled.to_string();
    let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
    let padded = format!("{digits:0>width$}", width = scale + 1);
    let (whole, fraction) = padded.split_at(padded.len() - scale);
    out.extend([sign, whole]);
    if fraction.bytes().any(|digit| digit != b'0') {
        out.extend([".", fraction]);
    }
}

fn render_bytes(bytes: &[u8], kind: Kind, out: &mut String) -> Rendered {
    match (kind, bytes) {
        (Kind::Text | Kind::Bytes, _) => out.push_str(str::from_utf8(bytes).map_err(|_| "text that is not UTF-8")?),
        (Kind::Decimal { .. }, _) if bytes.len() > MAX_DECIMAL_BYTES => return Err("a decimal with too many digits"),
        (Kind::Decimal { scale }, _) => push_decimal(out, BigInt::from_signed_bytes_be(bytes), scale),
        (Kind::Half, &[low, high]) => {
            push_float(out, f16::from_le_bytes([low, high]).to_f64(), (1u32 << f16::MANTISSA_DIGITS).into());
        }
        _ => {
            for (at, byte) in bytes.iter().enumerate() {
                if kind == Kind::Uuid && matches!(at, 4 | 6 | 8 | 10) {
                    out.push('-');
                }
                out.extend([byte >> 4, byte & 15].into_iter().filter_map(|digit| char::from_digit(digit.into(), 16)));
            }
        }
    }
    Ok(())
}

impl Render for bool {
    fn render(&self, _: Kind, out: &mut String) -> Rendered {
        push(out, self);
        Ok(())
    }
}

impl Render for i32 {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        render_integer(if kind == Kind::Unsigned { self.cast_unsigned().into() } else { (*self).into() }, kind, out)
    }
}

impl Render for i64 {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        render_integer(if kind == Kind::Unsigned { self.cast_unsigned().into() } else { (*self).into() }, kind, out)
    }
}

impl Render for Int96 {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        let &[low, high, day] = self.data() else { return Err("a timestamp that does not have twelve bytes") };
        let days = i128::from(day.cast_signed()) - JULIAN_DAY_OF_1970;
        render_integer(days * DAY_NANOS + i128::from(i64::from(high) << 32 | i64::from(low)), kind, out)
    }
}

impl Render for f32 {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        if kind == Kind::ExactFloat {
            return f64::from(*self).render(kind, out);
        }
        push_float(out, *self, (1u32 << f32::MANTISSA_DIGITS).into());
        Ok(())
    }
}

impl Render for f64 {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        if kind == Kind::ExactFloat && self.fract() == 0.0 {
            // The shortest digits that lead back to a large float are not those of its value.
            push(out, format_args!("{self:.0}"));
        } else {
            push_float(out, *self, (1u64 << f64::MANTISSA_DIGITS) as f64);
        }
        Ok(())
    }
}

impl Render for ByteArray {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        render_bytes(self.data(), kind, out)
    }
}

impl Render for FixedLenByteArray {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        render_bytes(self.data(), kind, out)
    }
}
