//! GPX tracks.

use super::*;

const FIX: &str =
    "<trkpt lon='10.75' lat=\"59.91\"><ele>3</ele><time>\n2024-01-01T10:00:00Z </time><hdop>2</hdop></trkpt>";

fn gpx(body: &str) -> String {
    format!("<?xml version=\"1.0\"?>\n<gpx xmlns=\"http://www.topografix.com/GPX/1/1\">\n{body}\n</gpx>\n")
}

fn track(points: &str) -> String {
    gpx(&format!("<trk><trkseg>{points}</trkseg></trk>"))
}

fn fix_of(entity: &str) -> String {
    format!("{entity}|{}|2024-01-01T10:00:00Z|", geometry::cell())
}

#[test]
fn only_track_points_are_records_and_the_file_s_name_is_their_entity() {
    let others =
        "<metadata><time>2020-01-01T00:00:00Z</time></metadata><wpt lat='1' lon='1'><time>2020-01-01</time></wpt>";
    let extended = FIX.replace("</trkpt>", "<extensions><x:time>soon</x:time></extensions></trkpt>");
    let text = gpx(&format!("{others}<trk><trkseg>{extended}</trkseg></trk>"));
    let utf16: Vec<u8> = format!("\u{feff}{}", text.replace("\"1.0\"", "'1.0' encoding='UTF-16'"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin = text
        .replace("\"1.0\"?>", "'1.0' encoding='ISO-8859-1'?><!-- Zoë -->")
        .chars()
        .map(|letter| letter as u8)
        .collect();
    let folder = TempDir::new().unwrap();
    for (name, content, entity) in [
        ("ann.lee.gpx", text.clone().into_bytes(), "ann.lee"),
        ("007.gpx.gz", streams::gzip(text.as_bytes()), "007"),
        ("wide.gpx", utf16, "wide"),
        ("latin.gpx", latin, "latin"),
    ] {
        let read = read_paths(&[write(&folder, name, content)], &Format::new().h3([9]), 1).unwrap();
        assert_eq!((read.records, read.warnings), (vec![fix_of(entity)], String::new()));
    }
    let by_folder = Format::new().h3([9]).path_pattern("{entity}/*.gpx");
    assert_eq!(read_paths(&[write(&folder, "bob/monday.gpx", text)], &by_folder, 1).unwrap().records, [fix_of("bob")]);
}

#[test]
fn a_file_of_waypoints_is_said_to_have_no_track_points() {
    let waypoints = gpx("<wpt lat='1' lon='1'><time>2020-01-01T00:00:00Z</time></wpt>");
    refuses(&waypoints, &Format::new(), &["no track points", "waypoints"]);
    let folder = tempfile::tempdir().unwrap();
    let files = [write(&folder, "ann.gpx", track(FIX)), write(&folder, "marks.gpx", waypoints)];
    let read = read_paths(&files, &Format::new().h3([9]), 1).unwrap();
    assert_eq!(read.records, [fix_of("ann")]);
    mentions(&read.warnings, &["marks.gpx: it has no track points"]);
}

#[test]
fn a_track_s_name_and_a_point_s_quality_are_columns() {
    let named = |name: &str, points: &str| format!("<trk><name>{name}</name><trkseg>{points}</trkseg></trk>");
    let poor = FIX.replace("<hdop>2", "<hdop>20");
    let text = gpx(&(named("A &amp; Zo&#235;", FIX) + &named("<![CDATA[<b>]]>", &format!("{poor}{FIX}"))));
    let read = read(text, &Format::new().entity("track").only_where(["hdop<5"]));
    assert_eq!(read.entities(), ["A & Zoë", "<b>"]);
}

#[test]
fn an_element_that_stands_twice_is_not_joined_to_the_first() {
    let point = FIX.replace("<hdop>2", "<hdop>1</hdop><hdop>2");
    let text = gpx(&format!("<trk><name>a</name><name>b</name><trkseg>{point}</trkseg></trk>"));
    let read = read(text, &Format::new().h3([9]).entity("track").only_where(["hdop=2"]));
    assert_eq!(read.records, [fix_of("b")]);
}

#[test]
fn a_track_may_follow_files_whose_columns_have_other_names() {
    let first = "user,date,time,latitude,longitude\na,2024-01-01,10:00,59.91,10.75\n";
    let format = stored(first, &Format::new().h3([9]).time_format("%Y-%m-%d %H:%M"));
    assert_eq!(read(track(FIX), &format).records, [fix_of("0")]);
}

#[test]
fn a_point_without_a_time_is_a_bad_row_and_takes_none_from_the_one_before() {
    let text = track(&format!("{FIX}\n<trkpt lat='1' lon='2'/>"));
    refuses(&text, &Format::new(), &["line 5", "time is missing"]);
    assert_eq!(read(&text, &skipping()).records.len(), 1);
}

#[test]
fn xml_that_is_cut_short_or_past_a_limit_is_refused_even_when_skipping() {
    let whole = track(&FIX.repeat(2));
    for length in whole.find("<trk>").unwrap()..whole.trim_end().len() {
        refuses(&whole[..length], &skipping(), &["XML", "cut short"]);
    }
    refuses(gpx(&"<a>".repeat(200)), &skipping(), &["128"]);
    refuses(gpx(&"x".repeat(2 << 20)), &skipping(), &["1 MiB"]);
    refuses("<?xml version=\"1.0\"?><svg></svg>", &skipping(), &["not GPX"]);
}

#[test]
fn a_time_without_a_zone_is_in_utc_whatever_zone_is_given() {
    let read = read(track(&FIX.replace("00Z", "00")), &Format::new().h3([9]).tz("America/New_York"));
    assert_eq!(read.records, [fix_of("0")]);
}

#[test]
fn files_of_one_name_in_two_folders_are_pointed_out() {
    let folder = TempDir::new().unwrap();
    let paths = ["ann/monday.gpx", "ann/tuesday.gpx", "bob/monday.gpx"].map(|name| write(&folder, name, track(FIX)));
    let warnings =
        |paths: &[PathBuf], pattern| read_paths(paths, &Format::new().path_pattern(pattern), 1).unwrap().warnings;
    mentions(&warnings(&paths, ""), &["\"monday\"", "bob", "--path-pattern '{entity}/*'"]);
    assert_eq!([warnings(&paths[..2], ""), warnings(&paths, "{entity}/*"), warnings(&paths, "{entity}.*")], [""; 3]);
}
