//! Writes the typed values of one Parquet column as the text that a table would hold.

use std::fmt::{Display, UpperExp, Write};

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType, FixedLenByteArray, Int96};
use parquet::errors::ParquetError;
use parquet::schema::types::ColumnDescriptor;

use crate::Time;

const DAY_NANOS: i128 = 86_400_000_000_000;
const JULIAN_DAY_OF_1970: i128 = 2_440_588;

/// What a column's values stand for. The numbers in the times are nanoseconds per unit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Plain,
    Unsigned,
    Decimal {
        scale: u32,
    },
    Uuid,
    Date,
    Clock(i128),
    Instant(i128),
    /// A date and a time on the wall, in no zone.
    Local(i128),
}

impl Kind {
    pub fn of(column: &ColumnDescriptor) -> Option<Self> {
        use ConvertedType as Old;
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        Some(match (column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 0 => return None,
            // Spark and Hive write these, in UTC.
            _ if column.physical_type() == Type::INT96 => Self::Instant(1),
            (Some(LogicalType::Timestamp(time)), _) if time.is_adjusted_to_u_t_c => Self::Instant(nanos(&time.unit)),
            (Some(LogicalType::Timestamp(time)), _) => Self::Local(nanos(&time.unit)),
            (Some(LogicalType::Time(time)), _) => Self::Clock(nanos(&time.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) | (_, Old::INTERVAL | Old::BSON) => return None,
            (_, Old::TIMESTAMP_MILLIS) => Self::Instant(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => Self::Instant(1_000),
            (_, Old::TIME_MILLIS) => Self::Clock(1_000_000),
            (_, Old::TIME_MICROS) => Self::Clock(1_000),
            (_, Old::DATE) => Self::Date,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::DECIMAL) if column.type_precision() > 38 => return None,
            (_, Old::DECIMAL) => Self::Decimal { scale: column.type_scale().try_into().ok().filter(|&s| s <= 38)? },
            _ => Self::Plain,
        })
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Instant(_) | Self::Local(_))
    }
}

/// A chunk of one column.
pub(super) struct Values(Box<dyn Column>);

impl Values {
    /// `filled_level` is the definition level of a value that is not null.
    pub fn new(reader: ColumnReader, kind: Kind, filled_level: i16) -> Self {
        fn of<T: DataType<T: Render>>(reader: ColumnReaderImpl<T>, kind: Kind, filled_level: i16) -> Values {
            let (levels, values) = (Vec::new(), Vec::new());
            Values(Box::new(Typed { reader, kind, filled_level, levels, values, row: 0, value: 0 }))
        }
        match reader {
            ColumnReader::BoolColumnReader(reader) => of(reader, kind, filled_level),
            ColumnReader::Int32ColumnReader(reader) => of(reader, kind, filled_level),
            ColumnReader::Int64ColumnReader(reader) => of(reader, kind, filled_level),
            ColumnReader::Int96ColumnReader(reader) => of(reader, kind, filled_level),
            ColumnReader::FloatColumnReader(reader) => of(reader, kind, filled_level),
            ColumnReader::DoubleColumnReader(reader) => of(reader, kind, filled_level),
            ColumnReader::ByteArrayColumnReader(reader) => of(reader, kind, filled_level),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => of(reader, kind, filled_level),
        }
    }

    /// Replaces the chunk by the next `rows` rows.
    pub fn read(&mut self, rows: usize) -> Result<(), ParquetError> {
        self.0.read(rows)
    }

    /// Appends the chunk's next value. A null is empty.
    pub fn write_next(&mut self, out: &mut String) {
        self.0.write_next(out);
    }
}

trait Column: Send {
    fn read(&mut self, rows: usize) -> Result<(), ParquetError>;
    fn write_next(&mut self, out: &mut String);
}

struct Typed<T: DataType> {
    reader: ColumnReaderImpl<T>,
    kind: Kind,
    filled_level: i16,
    levels: Vec<i16>,
    values: Vec<T::T>,
    row: usize,
    value: usize,
}

impl<T: DataType<T: Render>> Column for Typed<T> {
    fn read(&mut self, rows: usize) -> Result<(), ParquetError> {
        self.levels.clear();
        self.values.clear();
        (self.row, self.value) = (0, 0);
        match self.reader.read_records(rows, Some(&mut self.levels), None, &mut self.values)? {
            (read, ..) if read == rows => Ok(()),
            _ => Err(ParquetError::EOF("a column has fewer rows than its row group".into())),
        }
    }

    fn write_next(&mut self, out: &mut String) {
        // A column that cannot be null has no levels.
        if self.levels.get(self.row).is_none_or(|&level| level == self.filled_level) {
            self.values.get(self.value).inspect(|value| value.render(self.kind, out));
            self.value += 1;
        }
        self.row += 1;
    }
}

trait Render {
    fn render(&self, kind: Kind, out: &mut String);
}

fn push(out: &mut String, value: impl Display) {
    // Writing to a string cannot fail.
    let _ = write!(out, "{value}");
}

fn render_integer(number: i128, kind: Kind, out: &mut String) {
    let from = out.len();
    let mut time = |nanos: i128, keep: fn(&str) -> Option<&str>| {
        push(out, Time::from_unix_nanos(nanos));
        // A time outside the calendar has none of these parts, and is refused when it is read.
        if let Some(kept) = keep(&out[from..]).map(str::len) {
            out.truncate(from + kept);
        }
    };
    match kind {
        Kind::Instant(unit) => time(number * unit, |_| None),
        Kind::Local(unit) => time(number * unit, |text| text.strip_suffix('Z')),
        Kind::Date => time(number * DAY_NANOS, |text| text.strip_suffix("T00:00:00Z")),
        Kind::Clock(unit) => {
            let (seconds, nanos) = (number * unit / 1_000_000_000, number * unit % 1_000_000_000);
            push(out, format_args!("{:02}:{:02}:{:02}.{nanos:09}", seconds / 3600, seconds / 60 % 60, seconds % 60));
        }
        Kind::Decimal { scale } => {
            let (sign, size, one) = (if number < 0 { "-" } else { "" }, number.unsigned_abs(), 10u128.pow(scale));
            push(out, format_args!("{sign}{}", size / one));
            if size % one != 0 {
                push(out, format_args!(".{:01$}", size % one, scale as usize));
            }
        }
        _ => push(out, number),
    }
}

/// A whole number loses its `.0`, since pandas makes floats of a column of integers with a gap. From `exact` on, floats
/// skip integers, and the exponent makes that show.
fn render_float(number: impl Display + UpperExp + Into<f64> + Copy, exact: f64, out: &mut String) {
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

fn render_bytes(bytes: &[u8], kind: Kind, out: &mut String) {
    match (kind, str::from_utf8(bytes)) {
        (Kind::Decimal { .. }, _) => {
            let sign = -i128::from(bytes.first().is_some_and(|&byte| byte >= 0x80));
            render_integer(bytes.iter().fold(sign, |number, &byte| number << 8 | i128::from(byte)), kind, out);
        }
        (Kind::Plain, Ok(text)) => out.push_str(text),
        _ => {
            for (at, byte) in bytes.iter().enumerate() {
                let dash = if kind == Kind::Uuid && matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
                push(out, format_args!("{dash}{byte:02x}"));
            }
        }
    }
}

impl Render for bool {
    fn render(&self, _: Kind, out: &mut String) {
        push(out, self);
    }
}

impl Render for i32 {
    fn render(&self, kind: Kind, out: &mut String) {
        render_integer(if kind == Kind::Unsigned { self.cast_unsigned().into() } else { (*self).into() }, kind, out);
    }
}

impl Render for i64 {
    fn render(&self, kind: Kind, out: &mut String) {
        render_integer(if kind == Kind::Unsigned { self.cast_unsigned().into() } else { (*self).into() }, kind, out);
    }
}

impl Render for Int96 {
    fn render(&self, kind: Kind, out: &mut String) {
        if let &[low, high, day] = self.data() {
            let days = i128::from(day.cast_signed()) - JULIAN_DAY_OF_1970;
            render_integer(days * DAY_NANOS + i128::from(i64::from(high) << 32 | i64::from(low)), kind, out);
        }
    }
}

impl Render for f32 {
    fn render(&self, _: Kind, out: &mut String) {
        render_float(*self, (1u32 << f32::MANTISSA_DIGITS).into(), out);
    }
}

impl Render for f64 {
    fn render(&self, _: Kind, out: &mut String) {
        render_float(*self, (1u64 << f64::MANTISSA_DIGITS) as f64, out);
    }
}

impl Render for ByteArray {
    fn render(&self, kind: Kind, out: &mut String) {
        render_bytes(self.data(), kind, out);
    }
}

impl Render for FixedLenByteArray {
    fn render(&self, kind: Kind, out: &mut String) {
        render_bytes(self.data(), kind, out);
    }
}
