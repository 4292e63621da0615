//! Writes one Parquet value as the text that a table would hold.

use byteorder::{ByteOrder, LittleEndian};
use half::f16;
use num_bigint::BigInt;
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::file::statistics::{Statistics, ValueStatistics};

use crate::input::table::typed::columnar::{
    push_decimal, push_f16, push_f32, push_f64, push_hex, push_integer, push_interval,
};
use crate::input::table::typed::{DAY_NANOS, Kind, push};

const JULIAN_DAY_OF_1970: i128 = 2_440_588;
/// Enough for the most digits that a decimal may declare.
const MAX_DECIMAL_BYTES: usize = 512;

/// An error says how the value is not what its column declares.
pub(super) type Rendered = Result<(), &'static str>;

pub(super) trait Render {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered;
}

/// The least and the greatest value, as far as the statistics have them.
pub(super) fn extremes(statistics: &Statistics, kind: Kind) -> Vec<String> {
    fn of<T: Render>(statistics: &ValueStatistics<T>, kind: Kind) -> Vec<String> {
        let rendered = |value: &T| {
            let mut text = String::new();
            value.render(kind, &mut text).ok().map(|()| text)
        };
        [statistics.min_opt(), statistics.max_opt()].into_iter().flatten().filter_map(rendered).collect()
    }
    match statistics {
        Statistics::Boolean(values) => of(values, kind),
        Statistics::Int32(values) => of(values, kind),
        Statistics::Int64(values) => of(values, kind),
        Statistics::Int96(values) => of(values, kind),
        Statistics::Float(values) => of(values, kind),
        Statistics::Double(values) => of(values, kind),
        Statistics::ByteArray(values) => of(values, kind),
        Statistics::FixedLenByteArray(values) => of(values, kind),
    }
}

fn render_integer(number: i128, kind: Kind, out: &mut String) -> Rendered {
    push_integer(out, number, kind);
    Ok(())
}

fn render_bytes(bytes: &[u8], kind: Kind, out: &mut String) -> Rendered {
    match (kind, bytes) {
        (Kind::Text | Kind::Bytes, _) => out.push_str(str::from_utf8(bytes).map_err(|_| "text that is not UTF-8")?),
        (Kind::Decimal { .. }, _) if bytes.len() > MAX_DECIMAL_BYTES => return Err("a decimal with too many digits"),
        (Kind::Decimal { scale }, _) => push_decimal(out, BigInt::from_signed_bytes_be(bytes), scale),
        (Kind::Half, &[low, high]) => push_f16(out, f16::from_le_bytes([low, high])),
        (Kind::Interval, _) if bytes.len() == 12 => {
            let [months, days, millis] = [0, 4, 8].map(|at| i64::from(LittleEndian::read_u32(&bytes[at..])));
            push_interval(out, months, days, millis * 1_000_000);
        }
        _ => push_hex(out, bytes, kind),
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
        push_f32(out, *self, kind);
        Ok(())
    }
}

impl Render for f64 {
    fn render(&self, kind: Kind, out: &mut String) -> Rendered {
        push_f64(out, *self, kind);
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
