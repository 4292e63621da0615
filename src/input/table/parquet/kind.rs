//! What the values of a Parquet column stand for, by each logical type of the specification.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

/// More digits than any program writes. It bounds the work for one value.
const MAX_DECIMAL_DIGITS: i32 = 1000;

/// The numbers in the times are nanoseconds per unit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A truth value, a signed integer or a float.
    Plain,
    /// A float that is read as a time, and so is written with every digit of its value.
    ExactFloat,
    /// A float of 16 bits.
    Half,
    Unsigned,
    Decimal {
        scale: usize,
    },
    Text,
    /// Bytes of no declared type, which are either text or [`Hex`](Self::Hex) in the whole column.
    Bytes,
    /// Bytes that are written in hexadecimal.
    Hex,
    Uuid,
    Date,
    /// A time of day on the wall, in no zone.
    LocalClock(i128),
    UtcClock(i128),
    /// A date and a time on the wall, in no zone.
    Local(i128),
    Instant(i128),
}

impl Kind {
    /// An error says what the column holds instead of one plain value a row.
    pub fn of(column: &ColumnDescriptor) -> Result<Self, &'static str> {
        use ConvertedType as Old;
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        let holds_bytes = matches!(column.physical_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
        // The reader fills in the older, converted type wherever a logical type has one.
        Ok(match (column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 0 => return Err("lists or other compound values"),
            // Spark and Hive write these, in UTC.
            _ if column.physical_type() == Type::INT96 => Self::Instant(1),
            (Some(LogicalType::Timestamp(time)), _) if time.is_adjusted_to_u_t_c => Self::Instant(nanos(&time.unit)),
            (Some(LogicalType::Timestamp(time)), _) => Self::Local(nanos(&time.unit)),
            (Some(LogicalType::Time(time)), _) if time.is_adjusted_to_u_t_c => Self::UtcClock(nanos(&time.unit)),
            (Some(LogicalType::Time(time)), _) => Self::LocalClock(nanos(&time.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::Half,
            (Some(LogicalType::Geometry(_) | LogicalType::Geography(_)), _) => Self::Hex,
            (Some(LogicalType::_Unknown { .. }), _) => return Err("values of a type that is newer than this program"),
            (_, Old::INTERVAL) => return Err("intervals of months, days and milliseconds"),
            (_, Old::BSON) => return Err("BSON documents"),
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Self::Text,
            (_, Old::TIMESTAMP_MILLIS) => Self::Instant(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => Self::Instant(1_000),
            (_, Old::TIME_MILLIS) => Self::UtcClock(1_000_000),
            (_, Old::TIME_MICROS) => Self::UtcClock(1_000),
            (_, Old::DATE) => Self::Date,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::DECIMAL) if column.type_precision().max(column.type_scale()) > MAX_DECIMAL_DIGITS => {
                return Err("decimals of more than a thousand digits");
            }
            (_, Old::DECIMAL) => Self::Decimal { scale: column.type_scale().max(0) as usize },
            _ if holds_bytes => Self::Bytes,
            _ => Self::Plain,
        })
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Instant(_) | Self::Local(_))
    }
}
