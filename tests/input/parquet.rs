//! Parquet files with typed columns.

use std::sync::Arc;

use ::parquet::basic::Compression;
use ::parquet::column::writer::ColumnWriter;
use ::parquet::data_type::Int96;
use ::parquet::file::properties::WriterProperties;
use ::parquet::file::writer::SerializedFileWriter;
use ::parquet::schema::parser::parse_message_type;

use super::*;

/// Writes values typed as text; an empty one is null. Each row group holds `repeats` copies of the rows.
fn file(fields: &str, rows: &[&[&str]], groups: usize, repeats: usize) -> Vec<u8> {
    fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(texts: &[&str]) -> Vec<T> {
        texts.iter().map(|text| text.parse().unwrap()).collect()
    }
    let fields: String = fields.split(';').map(|field| format!("optional {field};")).collect();
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties.into()).unwrap();
    for _ in 0..groups {
        let mut group = writer.next_row_group().unwrap();
        for at in 0..rows[0].len() {
            let mut texts = rows.iter().map(|row| row[at]).collect::<Vec<_>>().repeat(repeats);
            let levels: Vec<_> = texts.iter().map(|text| i16::from(!text.is_empty())).collect();
            texts.retain(|text| !text.is_empty());
            let (mut column, levels) = (group.next_column().unwrap().unwrap(), Some(&levels[..]));
            let bytes = || texts.iter().map(|text| text.chars().map(|c| c as u8).collect::<Vec<_>>());
            let julian = |day| Int96::from(vec![1_000_000_000, 0, day]);
            match column.untyped() {
                ColumnWriter::Int32ColumnWriter(out) => out.write_batch(&parsed(&texts), levels, None),
                ColumnWriter::Int64ColumnWriter(out) => out.write_batch(&parsed(&texts), levels, None),
                ColumnWriter::FloatColumnWriter(out) => out.write_batch(&parsed(&texts), levels, None),
                ColumnWriter::DoubleColumnWriter(out) => out.write_batch(&parsed(&texts), levels, None),
                ColumnWriter::BoolColumnWriter(out) => out.write_batch(&parsed(&texts), levels, None),
                ColumnWriter::Int96ColumnWriter(out) => {
                    out.write_batch(&parsed(&texts).into_iter().map(julian).collect::<Vec<_>>(), levels, None)
                }
                ColumnWriter::ByteArrayColumnWriter(out) => {
                    out.write_batch(&texts.iter().map(|&text| text.into()).collect::<Vec<_>>(), levels, None)
                }
                ColumnWriter::FixedLenByteArrayColumnWriter(out) => {
                    out.write_batch(&bytes().map(Into::into).collect::<Vec<_>>(), levels, None)
                }
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

fn twin(groups: usize, repeats: usize) -> Vec<u8> {
    let fields = "binary entity (STRING); int64 start (TIMESTAMP(MILLIS,true)); int64 end (TIMESTAMP(NANOS,false)); \
        binary l1 (STRING); binary l2 (STRING)";
    let ann = ["ann", "1706695200000", "1706700600000000000", "north", "café"];
    file(fields, &[&ann, &["Zoë", "1706810700000", "", "south", ""]], groups, repeats)
}

#[test]
fn nulls_keep_their_rows_across_batches_and_row_groups() {
    is_clean_twin(twin(1, 1));
    assert_eq!(read(twin(3, 333), &Format::new()).records, CLEAN_RECORDS.repeat(999));
    assert!(read(twin(0, 0), &Format::new()).records.is_empty());
}

#[cfg(unix)]
#[test]
fn parquet_may_come_through_a_pipe() {
    assert_eq!(streams::through_pipe(twin(1, 1), &Format::new()).records, CLEAN_RECORDS);
}

#[test]
fn typed_ids_read_as_their_text() {
    for (field, value, id) in [
        ("int32 id", "-7", "-7"),
        ("int64 id (INTEGER(64,false))", "-1", "18446744073709551615"),
        ("double id", "26217.0", "26217"),
        ("int64 id (DECIMAL(10,2))", "-1205", "-12.05"),
        ("fixed_len_byte_array(2) id (DECIMAL(4,0))", "\u{ff}\u{fe}", "-2"),
        ("fixed_len_byte_array(16) id (UUID)", "0123456789abcdef", "30313233-3435-3637-3839-616263646566"),
    ] {
        let read = read(
            file(&format!("{field}; int32 time (DATE); int32 place"), &[&[value, "1", "5"]], 1, 1),
            &Format::new(),
        );
        assert_eq!((read.records, read.warnings), (vec![format!("{id}|5|1970-01-02T00:00:00Z|")], String::new()));
    }
}

#[test]
fn a_float_id_too_large_to_be_exact_is_pointed_out() {
    for (field, value) in [("double id", "123456789012345678"), ("float id", "123456789")] {
        let file = file(&format!("{field}; int32 time (DATE); int32 place"), &[&[value, "1", "5"]], 1, 1);
        mentions(&read(file, &Format::new()).warnings, &["row 1", "lost digits"]);
    }
}

#[test]
fn only_times_without_a_zone_take_the_given_one() {
    for (field, value, expected) in [
        ("int64 time (TIMESTAMP(MICROS,true))", "-1", "1969-12-31T23:59:59.999999Z"),
        ("int64 time (TIMESTAMP(MICROS,false))", "1704110400000000", "2024-01-01T03:00:00Z"),
        ("int32 time (DATE)", "19723", "2023-12-31T15:00:00Z"),
        ("int96 time", "2460311", "2024-01-01T00:00:01Z"),
        ("int64 time", "1500", "1970-01-01T00:00:01.5Z"),
    ] {
        let file = file(&format!("int32 id; {field}; int32 place"), &[&["1", value, "5"]], 1, 1);
        assert_eq!(
            read(file, &Format::new().tz("Asia/Tokyo").time_format("epoch-ms")).records,
            [format!("1|5|{expected}|")]
        );
    }
}

#[test]
fn a_typed_date_and_time_of_day_are_joined() {
    let fields = "int32 id; int32 date (DATE); int32 time (TIME(MILLIS,false)); float x; double y";
    let read = read(file(fields, &[&["1", "19723", "3723500", "-1.5", "1.234"]], 1, 1), &Format::new().grid([1.0]));
    assert_eq!(read.records, ["1|x-2y1|2024-01-01T01:02:03.5Z|"]);
}

#[test]
fn a_file_that_is_cut_short_or_damaged_is_an_error_and_never_loses_rows_in_silence() {
    let whole = twin(1, 1);
    refuses(&whole[..whole.len() - 1], &skipping(), &["0.txt", "cut short"]);
    let refused = (4..whole.len()).filter(|&at| {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x55;
        try_files(&[damaged], &Format::new()).inspect(|read| assert_eq!(read.records.len(), 2, "byte {at}")).is_err()
    });
    assert!(refused.count() > 100);
}
