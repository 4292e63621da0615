//! What phones export: timelines, degrees times 10^7, and points with the latitude first.

use super::*;

const ANDROID: &str = r#"{"semanticSegments": [
    {"startTime": "2024-01-01T11:00:00.000+01:00", "endTime": "2024-01-01T13:00:00.000+01:00",
     "timelinePath": [{"point": "59.91°, 10.75°", "time": "2024-01-01T11:05:00.000+01:00"}]},
    {"startTime": "2024-01-01T13:00:00.000+01:00", "endTime": "2024-01-01T14:00:00.000+01:00",
     "activity": {"start": {"latLng": "1.0°, 1.0°"}, "topCandidate": {"type": "WALKING"}}},
    {"startTime": "2024-01-01T14:00:00.000+01:00", "endTime": "2024-01-01T16:00:00.000+01:00",
     "visit": {"topCandidate": {"semanticType": "HOME", "placeLocation": {"latLng": "59.91°, 10.75°"}}}}],
  "rawSignals": [{"position": {"LatLng": "1.0°, 1.0°"}}], "userLocationProfile": {}}"#;
const IOS: &str = r#"[
    {"endTime": "2024-01-01T12:00:00.000Z", "startTime": "2024-01-01T10:00:00.000Z",
     "timelinePath": [{"point": "geo:59.91,10.75", "durationMinutesOffsetFromStartTime": "5"}]},
    {"endTime": "2024-01-01T14:00:00.000+01:00", "startTime": "2024-01-01T13:00:00.000+01:00",
     "activity": {"start": "geo:1.0,1.0", "topCandidate": {"type": "walking"}}},
    {"endTime": "2024-01-01T16:00:00.000+01:00", "startTime": "2024-01-01T14:00:00.000+01:00",
     "visit": {"topCandidate": {"semanticType": "Home", "placeLocation": "geo:59.910000,10.750000"}}}]"#;

fn in_cells() -> Format {
    Format::new().h3([9])
}

#[test]
fn a_timeline_gives_its_visits_and_the_points_of_its_paths() {
    let cell = geometry::cell();
    let expected =
        [format!("0|{cell}|2024-01-01T10:05:00Z|"), format!("0|{cell}|2024-01-01T13:00:00Z|2024-01-01T15:00:00Z")];
    let of_other_files = stored("user,seen,lat,lon\na,2024-01-01,1,1\n", &in_cells().time(["seen"]));
    for (text, format) in [ANDROID, IOS].into_iter().flat_map(|it| [(it, in_cells()), (it, of_other_files.clone())]) {
        let read = read(text, &format);
        assert_eq!((&read.records[..], &*read.warnings), (&expected[..], ""));
        mentions(&read.notes, &["left out: 1"]);
    }
    assert_eq!(read(IOS, &Format::new().only_where(["kind=visit"])).records.len(), 1);
    refuses(IOS.replace("\"5\"", "null"), &Format::new(), &["segment 1", "time is missing"]);
}

#[test]
fn the_keys_of_a_timeline_can_still_be_named() {
    let format = skipping().path_pattern("{entity}.txt").location("visit.topCandidate.semanticType");
    assert_eq!(read(IOS, &format).paths(), ["Home"]);
}

#[test]
fn degrees_times_ten_million_are_read_by_their_names_and_never_taken_for_metres_in_silence() {
    let text = "entity,time,latitudeE7,longitudeE7\na,2024-01-01,599100000,107500000\n";
    assert_eq!(read(text, &in_cells()).paths(), [geometry::cell()]);
    let south_west = |lat: &str| read(text.replace("599100000,1075", &format!("{lat},-1075")), &in_cells()).records;
    assert_eq!(
        south_west("3695867296"),
        read("entity,time,lat,lon\na,2024-01-01,-59.91,-10.75\n", &in_cells()).records
    );
    let in_degrees = |rows: &str| format!("entity,time,latitudeE7,longitudeE7\na,2024-01-01,59.91,10.75\n{rows}");
    assert_eq!(read(in_degrees(""), &in_cells()).paths(), [geometry::cell()]);
    refuses(in_degrees("a,2024-01-02,59.0,10.75\n"), &in_cells(), &["line 3", "whole numbers and fractions"]);
    let whole_degrees = |names: [&str; 2]| {
        let text = format!("entity,time,{}\na,2024-01-01,51,4\n", names.join(","));
        read(text, &in_cells().lat_lon(names[0], names[1])).records
    };
    assert_eq!(whole_degrees(["latitude_7", "longitude_7"]), whole_degrees(["lat", "lon"]));
    let renamed = text.replace("E7", "");
    assert!(!refuses(&renamed, &in_cells(), &["10^7", "latitudeE7"]).to_string().contains("--grid"));
    mentions(&read(renamed, &Format::new().x_y("longitude", "latitude").grid([50.0])).warnings, &["10^7", "--lat"]);
}

#[test]
fn a_point_with_the_latitude_first_is_found_in_a_column_of_any_name() {
    let with_point = |point: &str| format!("entity|time|spot\na|2024-01-01|{point}\n");
    for point in ["59.91°, 10.75°", "59,91° N 10,75° E", "geo:59.91,10.75", "GEO:59.91,10.75,3;u=35"] {
        assert_eq!(read(with_point(point), &in_cells()).paths(), [geometry::cell()], "{point}");
    }
    assert_eq!(
        read(with_point("1.5°S, 2.5°W"), &Format::new()).records,
        read(with_point("geo:-1.5,-2.5"), &Format::new()).records
    );
    for point in ["59°54'36\"N 10°45'0\"E", "10.75°E, 59.91°N", "geo:59.91"] {
        refuses(with_point(point), &Format::new().lat_lon("spot", "spot"), &["line 2", "decimal degrees"]);
    }
}

#[test]
fn a_later_file_may_have_other_usual_names_for_its_coordinates() {
    let with_names = |names: &str| format!("entity,time,{names}\na,2024-01-01,59.91,10.75\n");
    let usual = stored(with_names("latitude,longitude"), &in_cells());
    let later = read(with_names("lat,lng"), &usual);
    assert_eq!(later.paths(), [geometry::cell()]);
    mentions(&later.notes, &["--lon lng"]);
    let special = stored(with_names("end_lat,end_lon"), &in_cells().lat_lon("end_lat", "end_lon"));
    refuses(with_names("lat,lon"), &special, &["\"end_lat\""]);
    let trace = "timestamp,lat,lon\n2024-01-01,59.91,10.75\n";
    assert_eq!(read(trace, &special.anonymous()).paths(), [geometry::cell()]);
}
