//! Some files are read far before they give a row. That can be stopped too.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;

const ROWS: i64 = 40_000;

/// Opens a file, and wants to stop only at a late look, which the start of the file does not bring.
fn is_stopped_while_opening(content: impl AsRef<[u8]>, format: &Format) -> bool {
    let folder = TempDir::new().unwrap();
    let looks = AtomicUsize::new(0);
    let options = Options::new().interrupt_when(move || looks.fetch_add(1, Ordering::Relaxed) == 30);
    let opened = Input::open_with(&[write(&folder, "records", content)], format, &options);
    matches!(opened, Err(InputError::Engine(minsigtree::Error::Interrupted)))
}

#[test]
fn the_copy_of_a_timeline_can_be_stopped() {
    let visit =
        r#"{"startTime": "2024-01-01T14:00:00Z", "visit": {"topCandidate": {"placeLocation": "geo:59.9,10.7"}}}"#;
    assert!(is_stopped_while_opening(format!("[{}]", [visit; ROWS as usize].join(",")), &Format::new()));
}

#[test]
#[cfg(feature = "gpx")]
fn the_copy_of_a_kml_file_can_be_stopped() {
    let fix = "<when>2024-01-01T10:10:00Z</when><coord>10.75 59.91 3</coord>";
    let track = format!("<kml><Placemark><Track>{}</Track></Placemark></kml>", fix.repeat(ROWS as usize));
    assert!(is_stopped_while_opening(track, &Format::new()));
}

#[test]
#[cfg(feature = "xlsx")]
fn the_copy_of_a_sheet_can_be_stopped() {
    let lines = table_of("entity,time,location", ROWS / 2, |row| format!("a,{row},lab"));
    assert!(is_stopped_while_opening(workbooks::workbook(&lines), &Format::new()));
}

#[test]
fn the_reading_of_a_table_of_locations_can_be_stopped() {
    let folder = TempDir::new().unwrap();
    let locations = table_of("location,town", ROWS, |row| format!("{row:060},Leeds"));
    let format = Format::new().hierarchy(write(&folder, "locations.csv", locations)).levels(["town"]);
    assert!(is_stopped_while_opening("entity,time,location\na,2024-01-01,1\n", &format));
}
