//! KML's placemarks and tracks.

use super::*;

const POINT: &str = "<Point><coordinates> 10.75,59.91,3 </coordinates></Point>";
const STAMP: &str = "<TimeStamp><when>2024-01-01T10:00:00Z</when></TimeStamp>";
const TRACK: &str = "<gx:Track><when>2024-01-01T10:00:00Z</when><when>2024-01-01T10:05:00Z</when>\
    <when>2024-01-01T10:10:00Z</when><gx:coord>10.75 59.91 3</gx:coord><gx:coord/><gx:coord>10.75 59.91</gx:coord></gx:Track>";

fn kml(body: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n<kml xmlns='http://www.opengis.net/kml/2.2'><Document><name>All</name>\n{body}</Document></kml>"
    )
}

fn placemark(name: &str, body: &str) -> String {
    format!("<Placemark><name>{name}</name>{body}</Placemark>")
}

fn record(entity: &str, start: &str, end: &str) -> String {
    format!("{entity}|{}|2024-01-01T{start}:00Z|{end}", geometry::cell())
}

#[test]
fn placemarks_with_a_point_and_a_time_are_records_and_the_others_are_counted() {
    let span = "<TimeSpan><begin>2024-01-01T11:00:00Z</begin><end>2024-01-01T12:00:00Z</end></TimeSpan>";
    let view = format!("<LookAt>{}</LookAt>{POINT}", STAMP.replace("TimeStamp", "gx:TimeStamp"));
    let line = format!("{STAMP}<LineString><coordinates>1,1 2,2</coordinates></LineString>");
    let body = [
        placemark("A &amp; B", &format!("{STAMP}{POINT}")),
        placemark("view", &view),
        placemark("line", &line),
        format!("<Folder>{span}{}</Folder>", placemark("<![CDATA[cyd]]>", POINT)),
    ];
    let read = read(kml(&body.concat()), &Format::new().h3([9]));
    assert_eq!(read.records, [record("A & B", "10:00", ""), record("cyd", "11:00", "2024-01-01T12:00:00Z")]);
    mentions(&read.notes, &["left out: 2"]);
    assert_eq!(read.warnings, "");
}

#[test]
fn a_track_pairs_its_times_with_its_points_and_its_name_may_come_last() {
    let text = kml(&format!("<Placemark><gx:MultiTrack>{TRACK}{TRACK}</gx:MultiTrack><name>ann</name></Placemark>"));
    let fixes = [record("ann", "10:00", ""), record("ann", "10:10", "")];
    assert_eq!(read(&text, &Format::new().h3([9])).records, [fixes.clone(), fixes].concat());
    refuses(text.replacen("<gx:coord/>", "", 1), &skipping(), &["line 3", "as many times as points"]);
}

#[test]
fn the_folder_around_a_placemark_may_be_its_entity() {
    let text = kml(&format!("<Folder><name>ann</name>{}</Folder>", placemark("17", &format!("{STAMP}{POINT}"))));
    assert_eq!(read(text, &Format::new().entity("folder")).entities(), ["ann"]);
}

#[test]
fn a_kmz_file_is_read_without_its_pictures() {
    let folder = TempDir::new().unwrap();
    let zipped =
        archives::archive(&[("doc.kml", kml(&placemark("ann", TRACK)).as_bytes()), ("files/pin.png", &[0; 99])]);
    assert_eq!(read_paths(&[write(&folder, "a.kmz", zipped)], &Format::new(), 1).unwrap().entities(), ["ann"; 2]);
}

#[test]
fn a_file_without_records_or_cut_short_says_so() {
    refuses(kml(&placemark("pin", POINT)), &Format::new(), &["no placemark with a point and a time"]);
    refuses(kml(&placemark("", TRACK)), &Format::new(), &["line 3", "id"]);
    let whole = kml(&placemark("ann", TRACK));
    refuses(&whole[..whole.len() - 10], &skipping(), &["cut short"]);
}

#[test]
fn decimal_commas_are_read_or_make_a_bad_row() {
    let track = kml(&placemark("ann", &TRACK.replace("10.75 59.91", "10,75 59,91")));
    assert_eq!(read(track, &Format::new().h3([9])).records, [record("ann", "10:00", ""), record("ann", "10:10", "")]);
    let point = kml(&placemark("ann", &format!("{STAMP}{}", POINT.replace('.', ","))));
    refuses(point, &Format::new().h3([9]), &["10,75,59,91,3"]);
}
