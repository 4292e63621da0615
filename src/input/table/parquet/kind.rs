//! What the values of a Parquet column stand for, by each logical type of the specification.

use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::values::call_decoder;
use crate::input::table::arrow::kinds_beyond_parquet;
use crate::input::table::typed::Kind;

/// More digits than any program writes. It bounds the work for one value.
const MAX_DECIMAL_DIGITS: i32 = 1000;

/// The kind of each column, or what it holds instead of one plain value a row.
pub(super) fn kinds_of(metadata: &FileMetaData, names: &[String]) -> Vec<Result<Kind, &'static str>> {
    let mut kinds: Vec<_> = metadata.schema_descr().columns().iter().map(|column| kind_of(column)).collect();
    // Arrow writes a duration as a bare integer, and keeps its unit in a schema of its own.
    let stored = call_decoder("", || parquet_to_arrow_schema(metadata.schema_descr(), metadata.key_value_metadata()));
    for (name, kind) in stored.iter().flat_map(kinds_beyond_parquet) {
        if let Some(column) = names.iter().position(|other| *other == name).filter(|&at| kinds[at] == Ok(Kind::Plain)) {
            kinds[column] = Ok(kind);
        }
    }
    kinds
}

fn kind_of(column: &ColumnDescriptor) -> Result<Kind, &'static str> {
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
        _ if column.physical_type() == Type::INT96 => Kind::Instant(1),
        (Some(LogicalType::Timestamp(time)), _) if time.is_adjusted_to_u_t_c => Kind::Instant(nanos(&time.unit)),
        (Some(LogicalType::Timestamp(time)), _) => Kind::Local(nanos(&time.unit)),
        (Some(LogicalType::Time(time)), _) if time.is_adjusted_to_u_t_c => Kind::UtcClock(nanos(&time.unit)),
        (Some(LogicalType::Time(time)), _) => Kind::LocalClock(nanos(&time.unit)),
        (Some(LogicalType::Uuid), _) => Kind::Uuid,
        (Some(LogicalType::Float16), _) => Kind::Half,
        (Some(LogicalType::Geometry(_) | LogicalType::Geography(_)), _) => Kind::Hex,
        (Some(LogicalType::_Unknown { .. }), _) => return Err("values of a type that is newer than this program"),
        (_, Old::INTERVAL) => Kind::Interval,
        (_, Old::BSON) => return Err("BSON documents"),
        (_, Old::UTF8 | Old::ENUM | Old::JSON) => Kind::Text,
        (_, Old::TIMESTAMP_MILLIS) => Kind::Instant(1_000_000),
        (_, Old::TIMESTAMP_MICROS) => Kind::Instant(1_000),
        (_, Old::TIME_MILLIS) => Kind::UtcClock(1_000_000),
        (_, Old::TIME_MICROS) => Kind::UtcClock(1_000),
        (_, Old::DATE) => Kind::Date,
        (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Kind::Unsigned,
        (_, Old::DECIMAL) if column.type_precision().max(column.type_scale()) > MAX_DECIMAL_DIGITS => {
            return Err("decimals of more than a thousand digits");
        }
        (_, Old::DECIMAL) => Kind::Decimal { scale: column.type_scale().max(0) as usize },
        _ if holds_bytes => Kind::Bytes,
        _ => Kind::Plain,
    })
}
