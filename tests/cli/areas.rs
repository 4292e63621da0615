//! Areas, the shapes that they are made of, and rows with coordinates.

use super::*;

const SQUARE: &str = "POLYGON((179~9,181~9,181~11,179~11,179~9))";

/// ann and bob are together just west of the date line, and cyd is just east of it. dee is far away.
fn pacific() -> Folder {
    let fixes = [("ann", 179.9), ("bob", 179.9001), ("cyd", -179.9), ("dee", 170.0)];
    let rows = fixes.map(|(id, lon)| format!("{id},2024-01-01T10:00:00Z,{lon},10\n")).concat();
    let folder = Folder::with_file("in.csv", &format!("id,time,lon,lat\n{rows}"));
    folder.run("build ix in.csv --positions");
    folder
}

fn who(folder: &Folder, flags: &str) -> String {
    let csv = folder.run(&format!("who {flags} --format csv"));
    csv.lines().skip(1).map(|row| &row[..3]).collect::<Vec<_>>().join(" ")
}

#[test]
fn shapes_come_written_out_or_in_files_and_may_cross_the_date_line() {
    let folder = pacific();
    assert_eq!(who(&folder, &format!("ix --area {SQUARE}")), "ann bob cyd");
    assert_eq!(who(&folder, &format!("in.csv --seen ..@{SQUARE}")), "ann bob cyd");
    assert_eq!(who(&folder, &format!("ix --area {SQUARE} --not-area point(-179.9~10) --radius 1km")), "ann bob");
    let point = |lon| json!({"type": "Feature", "properties": null, "geometry": {"type": "Point", "coordinates": [lon, 10, 5]}});
    for text in [
        "\u{feff}SRID=4326;POINT Z (170 10 5)\r\nPOINT EMPTY\r\n\"MULTIPOINT((-179.9 10))\"\r\n".into(),
        json!({"type": "FeatureCollection", "features": [point(170.0), point(-179.9)]}).to_string(),
        format!("{}\n{}\n", point(170.0), point(180.1)),
    ] {
        folder.write_text("ports", &text);
        assert_eq!(who(&folder, "ix --area ports --radius 5"), "cyd dee", "{text}");
    }
    let page = folder.run(&format!("explain ix ann bob --within 50 --area {SQUARE} --html -"));
    assert!(page.contains(r#"<path class="area" d="M"#) && page.contains("Only in<dd>"));
}

#[test]
fn a_page_never_replaces_a_file_of_shapes() {
    let (folder, shape) = (pacific(), SQUARE.replace('~', " "));
    folder.write_text("bay", &shape);
    for flag in ["--area bay", "--not-area ./bay", "--seen ..@bay"] {
        folder.refuses(&format!("query ix ann --within 50 {flag} --html bay"), 2, &["is read by this command"]);
        assert_eq!(std::fs::read_to_string(folder.path("bay")).unwrap(), shape);
    }
}

#[test]
fn a_shape_that_cannot_be_meant_is_refused_with_its_cause() {
    let folder = pacific();
    let projected = r#"{"type":"Point","coordinates":[1,2],"crs":{"type":"name","properties":{"name":"EPSG:3857"}}}"#;
    let deep = format!("{}POINT(1~2){}", "GEOMETRYCOLLECTION(".repeat(40), ")".repeat(40));
    for (shape, cause) in [
        ("POLYGON((0~0,1~0,1~1,0~1))", "a ring is open"),
        ("POLYGON((179~9,-179~9,-179~11,179~9))", "long way round"),
        ("POINT(500000~6000000)", "not in degrees"),
        ("POINT(10~179)", "latitude first"),
        (projected, "EPSG:3857"),
        ("POINT(170~10)", "--radius"),
        ("LINESTRING(0~0,1~1)", "no inside"),
        ("POINT(170~10)rest", "neither WKT nor GeoJSON"),
        (r#"{"type":"P\u001b[2J\nint"}"#, r"`P\u{1b}[2J\nint`"),
        ("ports.geojson", "nor a file"),
        (&deep, "deep"),
    ] {
        folder.refuses(&format!("who ix --area {shape}"), 2, &["--area", cause]);
    }
    folder.refuses(&format!("query ix ann --area {SQUARE}"), 2, &["--within"]);

    folder.write_text("oslo.csv", "id,time,lon,lat\nann,2024-01-01,10.7,59.9\n");
    folder.warns("who oslo.csv --area POINT(59.9~10.7) --radius 1km", &["the longitude has to come first"]);
    folder.write_text("utm.csv", "id,time,x,y\nann,2024-01-01,500000,6000000\n");
    folder.refuses(
        "who utm.csv --x x --y y --grid 100 --area POINT(10.7~59.9) --radius 1km",
        2,
        &["seems to be in degrees"],
    );
    folder.refuses("groups utm.csv --x x --y y --grid 100 --within 5 --format geojson", 2, &["--coordinates"]);
}

#[test]
fn contacts_and_groups_say_where_they_began() {
    let folder = pacific();
    let csv = folder.run("groups ix --within 50 --coordinates --format csv");
    assert!(
        csv.starts_with("group,start,end,seconds,size,entity,lon,lat\n") && csv.ends_with(",bob,179.9,10\n"),
        "{csv}"
    );
    let features = |line: &str| serde_json::from_str::<Value>(&folder.run(line)).unwrap()["features"].clone();
    let contacts = features("contacts ix --all --within 50 --format geojson");
    assert_eq!(contacts[1]["geometry"], json!({"type": "Point", "coordinates": [179.9001, 10.0]}));
    assert_eq!((&contacts[1]["properties"]["query"], &contacts[2]), (&json!("bob"), &Value::Null));
    assert_eq!(features("contacts ix dee --within 50 --format geojson"), json!([]));
    folder.refuses("contacts ix ann --coordinates", 2, &["--within"]);
    folder.refuses("query ix ann --within 50 --format geojson", 2, &["contacts and groups"]);
}
