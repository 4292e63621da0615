//! Points in well-known text and binary, and in GeoJSON.

use super::*;

fn fine() -> Format {
    Format::new().h3([9])
}

/// The cell of the point that these tests write in many ways.
pub(super) fn cell() -> String {
    read("entity,time,lat,lon\na,2024-01-01,59.91,10.75\n", &fine()).paths().concat()
}

/// Well-known binary with the least significant byte first.
pub(super) fn wkb(kind: u32, numbers: &[f64]) -> Vec<u8> {
    [1].into_iter().chain(kind.to_le_bytes()).chain(numbers.iter().flat_map(|number| number.to_le_bytes())).collect()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// As PostGIS writes a point with a height and an SRID.
fn extended(srid: u32) -> String {
    let mut bytes = wkb(0xa000_0001, &[10.75, 59.91, 12.0]);
    bytes.splice(5..5, srid.to_le_bytes());
    hex(&bytes)
}

fn table(geometry: &str) -> String {
    format!("entity,time,geom\na,2024-01-01,\"{geometry}\"\n")
}

#[test]
fn every_spelling_of_a_point_gives_its_cell() {
    let plain = hex(&wkb(1, &[10.75, 59.91]));
    let big_endian = format!("0000000001{:016x}{:016x}", 10.75_f64.to_bits(), 59.91_f64.to_bits());
    for point in [
        "POINT (10.75 59.91)",
        "point(10.75 59.91)",
        "Point Z ( 1.075e1  59.91 12 )",
        "POINTM(10.75 59.91 3)",
        "POINT ZM (10.75 59.91 12 3)",
        "POINT (10,75 59,91)",
        "SRID=4326;POINT(10.75 59.91 12)",
        "srid=4258; POINT(10.75 59.91)",
        &plain,
        &format!("\\x{}", plain.to_lowercase()),
        &big_endian,
        &hex(&wkb(3001, &[10.75, 59.91, 12.0, 3.0])),
        &extended(4326),
    ] {
        assert_eq!(read(table(point), &fine()).paths(), [cell()], "{point}");
        assert_eq!(read(table(point), &Format::new().grid([0.01])).paths(), ["x1075y5991"], "{point}");
    }
    assert_eq!(read(table(&plain).replace("geom", "WKT"), &Format::new()).levels, ["h3_5", "h3_7", "h3_9"]);
}

#[test]
fn a_geometry_that_is_no_point_is_called_what_it_is() {
    for (geometry, word) in [
        ("LINESTRING (1 2, 3 4)", "LineString"),
        ("MultiPoint Z ((1 2 3))", "MultiPoint"),
        ("SRID=4326;POLYGON EMPTY", "Polygon"),
        (&hex(&wkb(3, &[0.0; 9])), "Polygon"),
        ("POINT EMPTY", "empty"),
        (&hex(&wkb(1, &[f64::NAN; 2])), "empty"),
        (&hex(&wkb(1, &[10.75])), "too short"),
        ("POINT (10, 59)", "two numbers"),
        ("POINT (10.75 59.91) x", "two numbers"),
        ("Oslo", "not a point"),
    ] {
        refuses(table(geometry), &fine(), &["line 2", word]);
    }
}

#[test]
fn points_in_another_system_are_not_degrees_and_share_no_grid_with_a_third() {
    for point in ["SRID=3857;POINT(10.75 59.91)", &extended(3857)] {
        refuses(table(point), &fine(), &["3857", "--grid"]);
        let grid = Format::new().grid([1.0]);
        assert_eq!(read(table(point), &grid).paths(), ["x10y59"]);
        refuses(table(point) + "a,2024-01-01,SRID=32633;POINT(1 2)\n", &grid, &["line 3", "32633", "3857"]);
    }
}

const POINT: &str = r#"{"type":"Point","coordinates":[10.75,59.91,12]}"#;

fn feature(geometry: &str) -> String {
    format!(r#"{{"type":"Feature","id":9,"geometry":{geometry},"properties":{{"id":"a","time":"2024-01-01"}}}}"#)
}

fn collection(before: &str, features: &str, after: &str) -> String {
    format!(r#"{{{before}"features":[{features}],{after}"type":"FeatureCollection"}}"#)
}

#[test]
fn geojson_gives_its_properties_and_its_points() {
    let one = feature(POINT);
    let links = r#""links":[{"rel":"next"}],"#;
    let degrees = r#""crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:OGC:1.3:CRS84"}},"#;
    let record = format!(r#"{{"id":"a","time":"2024-01-01","location":{POINT}}}"#);
    for text in [
        collection(links, &one, degrees),
        collection(degrees, &one, links),
        format!("\x1e{one}\n"),
        one.clone(),
        record,
    ] {
        assert_eq!(read(&text, &fine()).records, [format!("a|{}|2024-01-01T00:00:00Z|", cell())], "{text}");
    }
    let lines = format!("{one}\n{one}\n");
    assert_eq!(read(&lines, &Format::new().entity("feature.id")).entities(), ["9", "9"]);
    assert_eq!(read(&lines, &Format::new().entity("properties.id").time(["properties.time"])).entities(), ["a", "a"]);
}

#[test]
fn a_geometry_is_found_though_the_first_record_lacks_it() {
    let record = |geometry| format!(r#"{{"id":"a","time":"2024-01-01","loc":{geometry}}}"#);
    let lines = format!("{}\n{}\n", record("null"), record(POINT));
    assert_eq!(read(&lines, &skipping()).records, read(record(POINT), &skipping()).records);
}

#[test]
fn a_feature_without_a_point_is_a_bad_row() {
    for (geometry, word) in
        [("null", "missing"), (r#"{"type":"LineString","coordinates":[[1,2],[3,4]]}"#, "LineString")]
    {
        let text = collection("", &format!("{},{}", feature(POINT), feature(geometry)), "");
        refuses(&text, &fine(), &["row 2", word]);
        assert_eq!(read(&text, &skipping()).records.len(), 1);
    }
}

#[test]
fn geojson_in_another_system_is_not_read_as_degrees_wherever_it_says_so() {
    let crs = r#""crs":{"type":"name","properties":{"name":"urn:ogc:def:crs:EPSG::27700"}},"#;
    let one = feature(POINT);
    let many = vec![feature(POINT); 10_000].join(",");
    let in_geometry = feature(&POINT.replacen('{', &format!("{{{crs}"), 1));
    for text in [collection(crs, &one, ""), collection("", &many, crs), collection("", &in_geometry, "")] {
        refuses(&text, &fine(), &["27700", "--grid"]);
        assert_eq!(read(&text, &Format::new().grid([1.0])).paths()[0], "x10y59");
    }
}

#[test]
fn files_in_two_systems_on_one_grid_are_pointed_out() {
    let in_system =
        |code: u32| collection(&format!(r#""crs":"EPSG:{code}","#), &feature(&POINT.replace("10.75", "500000")), "");
    let warnings = |codes: [u32; 2]| try_files(&codes.map(in_system), &Format::new().grid([1.0])).unwrap().warnings;
    mentions(&warnings([32632, 32633]), &["1.txt", "32633", "32632"]);
    assert_eq!(warnings([32633, 32633]), "");
}
