//! What all commands that print rows have in common.

use arrow_array::cast::AsArray;
use arrow_array::types::TimestampMicrosecondType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

use super::*;

#[test]
fn parquet_has_the_columns_with_their_types_and_no_guard() {
    let folder = Folder::built();
    folder.write_rows("more.csv", "=1+1,2024-01-01T11:00:00Z,,York,library\n");
    folder.run("add ix more.csv");
    let output = folder.command("contacts ix dee --format parquet --local-times --tz Asia/Tokyo").output().unwrap();
    let batch =
        ParquetRecordBatchReader::try_new(bytes::Bytes::from(output.stdout), 10).unwrap().next().unwrap().unwrap();
    let names: Vec<_> = batch.schema().fields().iter().map(|field| field.name().clone()).collect();
    assert_eq!(names, ["query", "entity", "start", "end", "seconds", "place"]);
    let starts = batch.column(2).as_primitive::<TimestampMicrosecondType>();
    assert_eq!((starts.value(0), starts.timezone()), (1_704_106_800_000_000, Some("Asia/Tokyo")));
    assert_eq!([1, 5].map(|column| batch.column(column).as_string::<i32>().value(0)), ["=1+1", "York > library"]);
}

#[test]
fn an_export_is_cut_to_its_window_and_can_have_local_times() {
    let folder = Folder::built();
    assert_eq!(
        folder.run("export ix ann dee --from 2024-01-01T10:30Z --to 2024-01-01T20:00 --local-times --tz Asia/Tokyo"),
        format!("{HEADER}ann,2024-01-01T19:00:00+09:00,2024-01-01T20:00:00+09:00,Leeds,library\n")
    );
}

#[test]
fn once_gives_a_contact_from_one_side() {
    let rows = Folder::built().run("contacts ix --all --once --format csv");
    assert_eq!(rows.lines().skip(1).map(|row| &row[..7]).collect::<Vec<_>>(), ["ann,bob"]);
}

#[test]
fn skipping_an_unknown_id_is_a_warning_and_no_failure() {
    let (status, out, error) = Folder::built().call("query ix zed ann -k 1 --skip-unknown --format csv");
    assert_eq!((status, out.lines().count(), error.as_str()), (0, 2, "warning: unknown entity \"zed\"\n"));
}
