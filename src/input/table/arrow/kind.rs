//! What the values of an Arrow column stand for.

use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit};

use crate::input::table::typed::Kind;

/// An error says what the column holds instead of one plain value a row.
pub(super) fn kind_of(field: &Field) -> Result<Kind, &'static str> {
    let values = match field.data_type() {
        DataType::RunEndEncoded(_, values) => values,
        _ => field,
    };
    match field.extension_type_name().or(values.extension_type_name()) {
        Some("arrow.uuid") => return Ok(Kind::Uuid),
        Some("arrow.bool8") => return Ok(Kind::ByteTruth),
        Some("pandas.period") => return Err("periods, which are numbers in Arrow; convert them to timestamps"),
        _ => {}
    }
    Ok(match plain_type(field.data_type()) {
        DataType::Null | DataType::Boolean | DataType::Float32 | DataType::Float64 => Kind::Plain,
        integer if integer.is_integer() => Kind::Plain,
        DataType::Float16 => Kind::Half,
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Kind::Text,
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView | DataType::FixedSizeBinary(_) => Kind::Bytes,
        DataType::Timestamp(unit, Some(zone)) if !zone.is_empty() => Kind::Instant(nanos(*unit)),
        DataType::Timestamp(unit, _) => Kind::Local(nanos(*unit)),
        DataType::Date32 | DataType::Date64 => Kind::Date,
        DataType::Time32(unit) | DataType::Time64(unit) => Kind::LocalClock(nanos(*unit)),
        DataType::Decimal32(_, scale)
        | DataType::Decimal64(_, scale)
        | DataType::Decimal128(_, scale)
        | DataType::Decimal256(_, scale) => Kind::Decimal { scale: usize::try_from(*scale).unwrap_or(0) },
        DataType::Duration(unit) => Kind::Duration(nanos(*unit)),
        DataType::Interval(IntervalUnit::MonthDayNano) => Kind::Interval,
        DataType::Interval(_) => return Err("intervals; convert them to durations"),
        _ => return Err("lists or other compound values"),
    })
}

/// The type of the values, however they are encoded.
pub(super) fn plain_type(encoded: &DataType) -> &DataType {
    match encoded {
        DataType::Dictionary(_, values) => plain_type(values),
        DataType::RunEndEncoded(_, values) => plain_type(values.data_type()),
        plain => plain,
    }
}

fn nanos(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

/// The kinds that Parquet has no type for, by the names of their columns, from the schema that Arrow stores with it.
#[cfg(feature = "parquet")]
pub(in crate::input::table) fn kinds_beyond_parquet(
    schema: &arrow_schema::Schema,
) -> impl Iterator<Item = (String, Kind)> {
    let named = super::leaves::leaves(schema.fields())
        .into_iter()
        .filter_map(|leaf| Some((leaf.name, kind_of(&leaf.field).ok()?)));
    named.filter(|(_, kind)| matches!(kind, Kind::Duration(_) | Kind::ByteTruth))
}
