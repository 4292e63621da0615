//! Parquet files with typed columns.

use std::sync::Arc;

use ::parquet::basic::Compression;
use ::parquet::column::writer::ColumnWriter;
use ::parquet::data_type::Int96;
use ::parquet::file::metadata::KeyValue;
use ::parquet::file::properties::WriterProperties;
use ::parquet::file::writer::SerializedFileWriter;
use ::parquet::schema::parser::parse_message_type;

use super::*;

/// Writes values typed as text; an empty one is null. Each row group holds `repeats` copies of the rows.
fn file(fields: &str, rows: &[&[&str]], groups: usize, repeats: usize) -> Vec<u8> {
    file_with(fields, rows, [groups, repeats], None)
}

/// With GeoParquet's metadata. In a column of bytes that is not text, each letter stands for one byte.
fn file_with(fields: &str, rows: &[&[&str]], [groups, repeats]: [usize; 2], geo: Option<&str>) -> Vec<u8> {
    fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(texts: &[&str]) -> Vec<T> {
        texts.iter().map(|text| text.parse().unwrap()).collect()
    }
    let is_text: Vec<_> = fields.split(';').map(|field| field.contains("(STRING)")).collect();
    let fields: String = fields.split(';').map(|field| format!("optional {field};")).collect();
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let metadata = geo.map(|geo| vec![KeyValue::new("geo".into(), geo.to_owned())]);
    let properties =
        WriterProperties::builder().set_compression(Compression::SNAPPY).set_key_value_metadata(metadata).build();
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties.into()).unwrap();
    for _ in 0..groups {
        let mut group = writer.next_row_group().unwrap();
        for at in 0..rows[0].len() {
            let mut texts = rows.iter().map(|row| row[at]).collect::<Vec<_>>().repeat(repeats);
            let levels: Vec<_> = texts.iter().map(|text| i16::from(!text.is_empty())).collect();
            texts.retain(|text| !text.is_empty());
            let mut column = group.next_column().unwrap().unwrap();
            let levels = Some(&levels[..]);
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
                ColumnWriter::ByteArrayColumnWriter(out) if !is_text[at] => {
                    out.write_batch(&bytes().map(Into::into).collect::<Vec<_>>(), levels, None)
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

/// The records of [`CLEAN`] as Parquet.
fn clean_file(groups: usize, repeats: usize) -> Vec<u8> {
    let fields = "binary entity (STRING); int64 start (TIMESTAMP(MILLIS,true)); int64 end (TIMESTAMP(NANOS,false)); \
        binary l1 (STRING); binary l2 (STRING)";
    let ann = ["ann", "1706695200000", "1706700600000000000", "north", "café"];
    file(fields, &[&ann, &["Zoë", "1706810700000", "", "south", ""]], groups, repeats)
}

#[test]
fn nulls_keep_their_rows_across_chunks_and_row_groups() {
    reads_as_clean(clean_file(1, 1));
    assert_eq!(read(clean_file(3, 333), &Format::new()).records, CLEAN_RECORDS.repeat(999));
    assert!(read(clean_file(0, 0), &Format::new()).records.is_empty());
}

#[cfg(unix)]
#[test]
fn parquet_may_come_through_a_pipe() {
    assert_eq!(streams::through_pipe(clean_file(1, 1), &Format::new()).records, CLEAN_RECORDS);
}

#[test]
fn typed_ids_read_as_their_text() {
    for (field, value, id) in [
        ("int32 id", "-7", "-7"),
        ("int64 id (INTEGER(64,false))", "-1", "18446744073709551615"),
        ("double id", "26217.0", "26217"),
        ("int64 id (DECIMAL(10,2))", "-1205", "-12.05"),
        ("fixed_len_byte_array(2) id (DECIMAL(4,0))", "\u{ff}\u{fe}", "-2"),
        (
            "fixed_len_byte_array(17) id (DECIMAL(40,1))",
            &format!("\u{1}{}", "\0".repeat(16)),
            "34028236692093846346337460743176821145.6",
        ),
        ("binary id (DECIMAL(50,45))", "\u{fb}", &format!("-0.{}5", "0".repeat(44))),
        ("fixed_len_byte_array(2) id (FLOAT16)", "\0\u{47}", "7"),
        ("binary id (ENUM)", "ann", "ann"),
        ("boolean id", "true", "true"),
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
    let whole = clean_file(1, 1);
    refuses(&whole[..whole.len() - 1], &skipping(), &["0.txt", "cut short"]);
    let mut refused = 0;
    for at in 4..whole.len() {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x55;
        match try_files(&[damaged], &Format::new()) {
            Ok(read) => assert_eq!(read.records.len(), 2, "byte {at}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 100);
}

fn with_ids(field: &str, ids: &[&str]) -> Vec<u8> {
    let rows: Vec<_> = ids.iter().map(|id| [id, "1", "5"]).collect();
    let rows: Vec<_> = rows.iter().map(|row| &row[..]).collect();
    file(&format!("{field}; int32 time (DATE); int32 place"), &rows, 1, 1)
}

#[test]
fn bytes_are_text_or_hexadecimal_in_a_whole_column_and_in_all_files() {
    for field in ["binary mac", "fixed_len_byte_array(3) mac"] {
        let ids = |ids: &[&str]| read(with_ids(field, ids), &Format::new()).entities().join(" ");
        assert_eq!(ids(&["ann", "bob"]), "ann bob");
        assert_eq!(ids(&["ab\t", "ab\n"]), "616209 61620a");
        assert_eq!(ids(&["ann", "an\u{ff}"]), "616e6e 616eff");
        let [text, bytes] = [with_ids(field, &["ann"]), with_ids(field, &["\0\0\u{ff}"])];
        assert_eq!(try_files(&[&bytes, &text], &Format::new()).unwrap().entities(), ["0000ff", "616e6e"]);
        assert_eq!(read(&text, &stored(&bytes, &Format::new())).entities(), ["616e6e"]);
        mentions(&try_files(&[text, bytes], &Format::new()).unwrap_err().to_string(), &["1.txt", "mac", "hexadecimal"]);
    }
}

#[test]
fn values_that_are_no_ids_are_refused_by_their_type() {
    refuses(with_ids("binary id (BSON)", &["x"]), &Format::new(), &["\"id\"", "BSON"]);
    refuses(with_ids("fixed_len_byte_array(12) id (INTERVAL)", &["0123456789ab"]), &Format::new(), &["intervals"]);
    refuses(with_ids("binary id (JSON)", &["1", "\u{ff}"]), &Format::new(), &["row 2", "\"id\"", "not UTF-8"]);
}

#[test]
fn a_time_of_day_is_joined_to_the_date_in_the_zone_that_its_type_says() {
    for (field, value, start, is_doubtful) in [
        ("int64 time (TIME(MICROS,false))", "43500000000", "2024-01-01T11:05:00Z", false),
        ("binary time (STRING)", "12:05:00", "2024-01-01T11:05:00Z", false),
        ("int64 time (TIME(NANOS,true))", "43500000000000", "2024-01-01T12:05:00Z", true),
        ("int32 time (TIME_MILLIS)", "43500000", "2024-01-01T12:05:00Z", true),
    ] {
        let file =
            file(&format!("int32 id; int32 date (DATE); {field}; int32 place"), &[&["1", "19723", value, "5"]], 1, 1);
        let read = read(file, &Format::new().tz("Europe/Paris"));
        assert_eq!((read.starts(), read.warnings.contains("--tz")), (vec![start], is_doubtful), "{field}");
    }
}

#[test]
fn a_float_is_read_as_the_instant_that_it_stores() {
    let timed = |field: &str, value| {
        read(file(&format!("int32 id; {field}; int32 place"), &[&["1", value, "5"]], 1, 1), &Format::new())
    };
    // The floats of 32 bits around here are the multiples of 128.
    let rounded = timed("float time", "1704067328");
    assert_eq!(rounded.starts(), ["2024-01-01T00:02:08Z"]);
    mentions(&rounded.warnings, &["\"time\"", "rounded"]);
    let exact = timed("double time", "1704067200000000256");
    assert_eq!((exact.starts(), &*exact.warnings), (vec!["2024-01-01T00:00:00.000000256Z"], ""));
}

#[cfg(feature = "h3")]
#[test]
fn geometries_are_read_in_the_system_that_they_declare() {
    let point: String = geometry::wkb(1, &[10.75, 59.91]).into_iter().map(char::from).collect();
    let with_point = |field: &str, geo: Option<&str>| {
        file_with(&format!("int32 id; int32 time (DATE); {field}"), &[&["1", "1", &point]], [1, 1], geo)
    };
    let described = |crs: &str| {
        let geo = format!(r#"{{"primary_column":"shape","columns":{{"shape":{{"encoding":"WKB"{crs}}}}}}}"#);
        with_point("binary shape", Some(&geo))
    };
    let in_degrees = r#","crs":{"type":"GeographicCRS","name":"NAD83"}"#;
    for file in [
        with_point("binary shape (GEOMETRY)", None),
        with_point("binary geom", None),
        described(""),
        described(in_degrees),
    ] {
        assert_eq!(read(file, &Format::new().h3([9])).paths(), [geometry::cell()]);
    }
    let projected = described(r#","crs":{"type":"ProjectedCRS","name":"UTM zone 33N"}"#);
    refuses(&projected, &skipping(), &["\"shape\"", "UTM zone 33N", "--grid"]);
    assert_eq!(read(projected, &Format::new().grid([1.0])).paths(), ["x10y59"]);
}

#[test]
fn an_unused_column_is_judged_by_its_values_and_its_faults_are_none() {
    for (field, value) in [("int64 x (TIMESTAMP(MILLIS,true))", "90000000"), ("binary x (STRING)", "1970-01-02 00:17")]
    {
        let rows: [&[&str]; 2] = [&["1", "1", "5", "", "\u{ff}"], &["1", "1", "5", value, ""]];
        let file = file(&format!("int32 id; int32 time (DATE); int32 place; {field}; binary stop (JSON)"), &rows, 1, 1);
        mentions(&read(file, &Format::new()).warnings, &["--end x"]);
    }
}

#[test]
fn a_typed_duration_is_read_in_its_own_unit() {
    use arrow_array::{ArrayRef, DurationMillisecondArray, RecordBatch, StringArray};
    let text = |text: &str| Arc::new(StringArray::from(vec![text])) as ArrayRef;
    let millis = Arc::new(DurationMillisecondArray::from(vec![86_401_500])) as ArrayRef;
    let batch = RecordBatch::try_from_iter([
        ("id", text("1")),
        ("time", text("1970-01-02")),
        ("place", text("5")),
        ("x", millis),
    ])
    .unwrap();
    let mut writer = ::parquet::arrow::ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    let fields = "int32 id; int32 time (DATE); int32 place; fixed_len_byte_array(12) x (INTERVAL)";
    let interval = file(fields, &[&["1", "1", "5", "\0\0\0\0\u{1}\0\0\0\u{dc}\u{5}\0\0"]], 1, 1);
    for file in [writer.into_inner().unwrap(), interval] {
        assert_eq!(read(&file, &Format::new().duration("x")).ends(), ["1970-01-03T00:00:01.5Z"]);
    }
}

#[cfg(feature = "h3")]
#[test]
fn the_primary_geometry_goes_before_one_with_a_usual_name() {
    let point = |x, y| geometry::wkb(1, &[x, y]).into_iter().map(char::from).collect::<String>();
    let geo = Some(r#"{"primary_column":"fix","columns":{"geometry":{},"fix":{}}}"#);
    let fields = "int32 id; int32 time (DATE); binary geometry; binary fix";
    let file = file_with(fields, &[&["1", "1", &point(-74.0, 40.7), &point(10.75, 59.91)]], [1, 1], geo);
    assert_eq!(read(file, &Format::new().h3([9])).paths(), [geometry::cell()]);

    let fields = "int32 id; int32 time (DATE); double lat; double lon; binary fix";
    let beside = |lat| file_with(fields, &[&["1", "1", lat, "10.75", &point(10.75, 59.91)]], [1, 1], geo);
    mentions(&read(beside("40.7"), &Format::new()).warnings, &["\"fix\" lies elsewhere"]);
    assert_eq!(read(beside("59.91"), &Format::new()).warnings, "");
}
