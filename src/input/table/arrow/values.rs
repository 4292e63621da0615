//! Writes the values of one column of one batch as the text that a table would hold.

use std::fmt::Display;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    ArrowPrimitiveType, Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type,
    Float16Type, Float32Type, Float64Type, Int16Type, Int32Type, Int64Type, IntervalMonthDayNanoType, RunEndIndexType,
};
use arrow_array::{Array, ArrayRef, PrimitiveArray, RecordBatch, downcast_integer_array};
use arrow_buffer::{NullBuffer, ScalarBuffer};
use arrow_schema::{DataType, IntervalUnit};

use super::leaves::Leaf;
use crate::input::table::typed::columnar::{
    push_decimal, push_f16, push_f32, push_f64, push_hex, push_integer, push_interval,
};
use crate::input::table::typed::{Kind, push};

const DAY_MILLIS: i64 = 86_400_000;
const NOT_TEXT: &str = "bytes that are not text, unlike its first rows";

/// Adds a row's value to a text. An error says how the value is not what its column was taken for.
pub(super) type ValueWriter = Box<dyn Fn(usize, &mut String) -> Result<(), &'static str> + Send>;

/// The writer of one column of a batch. `kind` must be one that the leaf's type can have.
pub(super) fn of_leaf(batch: &RecordBatch, leaf: &Leaf, kind: Kind) -> ValueWriter {
    let (mut array, mut outer_nulls) = (batch.column(leaf.path[0]), None);
    for &field in &leaf.path[1..] {
        outer_nulls = NullBuffer::union(outer_nulls.as_ref(), array.nulls());
        array = array.as_struct().column(field);
    }
    let Some(axis) = leaf.axis else { return unless_null(outer_nulls, of_array(array, kind)) };
    let points = array.as_fixed_size_list();
    let (numbers, axes) = (of_array(points.values(), kind), points.value_length() as usize);
    let nulls = NullBuffer::union(outer_nulls.as_ref(), points.nulls());
    unless_null(nulls, Box::new(move |row, out| numbers(row * axes + axis, out)))
}

/// A writer that leaves empty what it cannot write.
pub(super) fn without_faults(values: Option<ValueWriter>) -> ValueWriter {
    Box::new(move |row, out| values.as_ref().map_or(Ok(()), |values| values(row, out).or(Ok(()))))
}

fn unless_null(nulls: Option<NullBuffer>, values: ValueWriter) -> ValueWriter {
    match nulls.filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) => Box::new(move |row, out| if nulls.is_null(row) { Ok(()) } else { values(row, out) }),
        None => values,
    }
}

fn of_array(array: &ArrayRef, kind: Kind) -> ValueWriter {
    let values = match array.data_type() {
        DataType::Dictionary(..) => of_dictionary(array, kind),
        DataType::RunEndEncoded(ends, _) => match ends.data_type() {
            DataType::Int16 => of_runs::<Int16Type>(array, kind),
            DataType::Int32 => of_runs::<Int32Type>(array, kind),
            _ => of_runs::<Int64Type>(array, kind),
        },
        DataType::Utf8 => each(array.as_string::<i32>(), |texts, row, out| out.push_str(texts.value(row))),
        DataType::LargeUtf8 => each(array.as_string::<i64>(), |texts, row, out| out.push_str(texts.value(row))),
        DataType::Utf8View => each(array.as_string_view(), |texts, row, out| out.push_str(texts.value(row))),
        DataType::Binary => of_bytes(array.as_binary::<i32>(), kind, |bytes, row| bytes.value(row)),
        DataType::LargeBinary => of_bytes(array.as_binary::<i64>(), kind, |bytes, row| bytes.value(row)),
        DataType::BinaryView => of_bytes(array.as_binary_view(), kind, |bytes, row| bytes.value(row)),
        DataType::FixedSizeBinary(_) => of_bytes(array.as_fixed_size_binary(), kind, |bytes, row| bytes.value(row)),
        DataType::Boolean => each(array.as_boolean(), |truths, row, out| push(out, truths.value(row))),
        _ => of_numbers(array, kind),
    };
    unless_null(array.nulls().cloned(), values)
}

fn of_numbers(array: &ArrayRef, kind: Kind) -> ValueWriter {
    match *array.data_type() {
        DataType::Float16 => each_number::<Float16Type>(array, push_f16),
        DataType::Float32 => each_number::<Float32Type>(array, move |out, number| push_f32(out, number, kind)),
        DataType::Float64 => each_number::<Float64Type>(array, move |out, number| push_f64(out, number, kind)),
        DataType::Decimal32(_, scale) => of_decimals::<Decimal32Type>(array, scale),
        DataType::Decimal64(_, scale) => of_decimals::<Decimal64Type>(array, scale),
        DataType::Decimal128(_, scale) => of_decimals::<Decimal128Type>(array, scale),
        DataType::Decimal256(_, scale) => of_decimals::<Decimal256Type>(array, scale),
        DataType::Date32 => of_integers(array.as_primitive::<Date32Type>(), kind),
        DataType::Date64 => each_number::<Date64Type>(array, |out, millis| match millis % DAY_MILLIS {
            0 => push_integer(out, (millis / DAY_MILLIS).into(), Kind::Date),
            _ => push_integer(out, millis.into(), Kind::Local(1_000_000)),
        }),
        DataType::Time32(_) | DataType::Time64(_) | DataType::Timestamp(..) | DataType::Duration(_) => {
            of_times(array, kind)
        }
        DataType::Interval(IntervalUnit::MonthDayNano) => each_number::<IntervalMonthDayNanoType>(array, |out, it| {
            push_interval(out, it.months.into(), it.days.into(), it.nanoseconds);
        }),
        _ => downcast_integer_array!(
            array => of_integers(array, kind),
            // A column of nulls.
            _ => Box::new(|_, _| Ok(()))
        ),
    }
}

/// Times are counts of a unit, which the kind knows.
fn of_times(array: &ArrayRef, kind: Kind) -> ValueWriter {
    let data = array.to_data();
    let (buffer, offset, length) = (data.buffers()[0].clone(), data.offset(), data.len());
    if matches!(array.data_type(), DataType::Time32(_)) {
        of_integers(&PrimitiveArray::<Int32Type>::new(ScalarBuffer::new(buffer, offset, length), None), kind)
    } else {
        of_integers(&PrimitiveArray::<Int64Type>::new(ScalarBuffer::new(buffer, offset, length), None), kind)
    }
}

fn each<A: Clone + Send + 'static>(array: &A, write: impl Fn(&A, usize, &mut String) + Send + 'static) -> ValueWriter {
    let array = array.clone();
    Box::new(move |row, out| {
        write(&array, row, out);
        Ok(())
    })
}

fn each_number<T: ArrowPrimitiveType>(
    array: &ArrayRef,
    write: impl Fn(&mut String, T::Native) + Send + 'static,
) -> ValueWriter {
    each(array.as_primitive::<T>(), move |numbers, row, out| write(out, numbers.value(row)))
}

fn of_integers<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &PrimitiveArray<T>, kind: Kind) -> ValueWriter {
    each(array, move |numbers, row, out| push_integer(out, numbers.value(row).into(), kind))
}

fn of_decimals<T: ArrowPrimitiveType<Native: Display>>(array: &ArrayRef, scale: i8) -> ValueWriter {
    let digits = usize::from(scale.unsigned_abs());
    each_number::<T>(array, move |out, unscaled| match scale {
        0.. => push_decimal(out, unscaled, digits),
        _ if unscaled == T::Native::default() => out.push('0'),
        _ => push(out, format_args!("{unscaled}{}", "0".repeat(digits))),
    })
}

fn of_bytes<A: Clone + Send + 'static>(array: &A, kind: Kind, value: fn(&A, usize) -> &[u8]) -> ValueWriter {
    if kind != Kind::Bytes {
        return each(array, move |array, row, out| push_hex(out, value(array, row), kind));
    }
    let array = array.clone();
    Box::new(move |row, out| {
        let text = str::from_utf8(value(&array, row)).ok().filter(|text| !text.contains(char::is_control));
        out.push_str(text.ok_or(NOT_TEXT)?);
        Ok(())
    })
}

fn of_dictionary(array: &ArrayRef, kind: Kind) -> ValueWriter {
    let dictionary = array.as_any_dictionary();
    if dictionary.values().is_empty() {
        return Box::new(|_, _| Ok(()));
    }
    let (keys, values) = (dictionary.normalized_keys(), of_array(dictionary.values(), kind));
    Box::new(move |row, out| values(keys[row], out))
}

fn of_runs<Ends: RunEndIndexType>(array: &ArrayRef, kind: Kind) -> ValueWriter {
    let runs = array.as_run::<Ends>().clone();
    let values = of_array(runs.values(), kind);
    Box::new(move |row, out| values(runs.get_physical_index(row), out))
}
