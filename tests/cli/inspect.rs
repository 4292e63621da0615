//! `inspect`, and what `info` and the pages say of how records were read.

use std::fs;

use serde_json::json;

use super::Folder;

/// ann's starts are 10 and 20 minutes apart, and bob's 60. One of ann's is repeated.
const SESSIONS: &str = "\
user,time,room,fin,note
ann,2024-03-04 09:30,lab,2024-03-04 11:00,late
bob,2024-03-04 09:00,lab,2024-03-04 09:45,
ann,2024-03-04 09:00,hall,2024-03-04 09:05,
ann,2024-03-04 09:10,lab,2024-03-04 09:25,
ann,2024-03-04 09:10,yard,2024-03-04 09:25,
bob,2024-03-04 10:00,lab,2024-03-04 12:00,
";

const TRACK: &str = "ship,time,x,y\na,2024-03-04 09:00,0,0\na,2024-03-04 09:04,3000,4000\n";

#[test]
fn the_figures_are_those_of_the_file_and_nothing_is_built() {
    let folder = Folder::with_file("in.csv", SESSIONS);
    let seen = &folder.json("inspect in.csv --tz Europe/Paris")[0];
    assert_eq!((&seen["records"], &seen["entities"]), (&json!(6), &json!(2)));
    assert_eq!((&seen["median_gap_seconds"], &seen["sampled"]), (&json!(1200.0), &json!(false)));
    assert_eq!(seen["unused_columns"], json!(["fin", "note"]));
    let first = json!({ "entity": "ann", "start": "2024-03-04T08:30:00Z", "end": null, "place": ["lab"] });
    assert_eq!(seen["first_records"][0], first);
    assert_eq!(folder.files(""), ["in.csv"]);
}

#[test]
fn the_warnings_are_those_of_a_build() {
    let folder = Folder::with_file("in.csv", &format!("{SESSIONS}ANN,2024-03-04 13:00,lab,,\n"));
    let remarks = folder.remarks("build ix in.csv");
    let of_build: Vec<_> = remarks.lines().filter_map(|line| line.strip_prefix("warning: ")).collect();
    assert_eq!((of_build.len(), &json!(of_build)), (2, &folder.json("inspect in.csv")[0]["warnings"]));
    assert_eq!(folder.json("inspect in.csv --end fin --normalize-ids")[0]["warnings"], json!([]));
}

#[test]
fn the_flags_that_are_shown_build_the_same_index() {
    let folder = Folder::with_file("in.csv", &SESSIONS.replace("fin", "end").replace(',', ";"));
    let text = folder.run("inspect in.csv --slot 5m");
    let flags = text.lines().nth(1).unwrap().trim();
    assert!(flags.starts_with("--entity user --time time --end end --location room"), "{text}");
    folder.run("build recognised in.csv --slot 5m");
    folder.run(&format!("build told in.csv {flags}"));
    assert_eq!(folder.run("export told"), folder.run("export recognised"));
}

#[test]
fn the_usual_step_is_measured_before_gaps_are_filled() {
    let folder = Folder::with_file("in.csv", TRACK);
    let seen = &folder.json("inspect in.csv --entity ship --grid 100 --slot 1m --interpolate 1h")[0];
    let figures = ["records", "median_gap_seconds", "median_distance_metres"].map(|key| &seen[key]);
    assert_eq!(figures, [&json!(5), &json!(240.0), &json!(5000.0)]);
}

#[test]
fn the_advice_for_regular_fixes_is_their_interval() {
    let rows: String = (0..12).map(|fix| format!("a,2024-03-04 {:02}:00,51.{fix},4\n", 2 * fix)).collect();
    let folder = Folder::with_file("in.csv", &format!("tag,time,lat,lon\n{rows}"));
    assert!(folder.json("inspect in.csv")[0]["advice"][0].as_str().unwrap().contains("--slot 2h"));
}

#[test]
fn where_a_build_would_stop_the_columns_are_listed() {
    let folder = Folder::with_file("in.csv", "wer,wann,\"w\u{1b}[2Jo\"\nann,2024-03-04,\u{1b}[31mlab\n");
    let (status, out, error) = folder.call("inspect in.csv");
    assert!(status == 1 && error.contains("--entity"), "{error}");
    assert!(out.contains("wer") && out.contains("2024-03-04") && !out.contains('\u{1b}'), "{out}");
    let seen: serde_json::Value = serde_json::from_str(&folder.call("inspect in.csv --format json").1).unwrap();
    assert_eq!((&seen["columns"][1], &seen["records"]), (&json!("wann"), &json!(null)));
    folder.refuses("inspect absent.csv", 1, &["absent.csv"]);
}

#[test]
fn a_duration_beside_an_end_is_wrong_usage() {
    let folder = Folder::with_file("in.csv", SESSIONS);
    folder.refuses("inspect in.csv --end fin --duration note", 2, &["--duration", "--end"]);
    folder.refuses("build ix in.csv --end fin --duration note", 2, &["--duration", "--end"]);
}

#[test]
fn a_url_is_called_unsupported() {
    let folder = Folder::built();
    for line in ["query s3://bucket/in.csv ann", "inspect s3://bucket/in.csv", "add ix s3://bucket/in.csv"] {
        folder.refuses(line, 1, &["s3://bucket/in.csv", "unsupported"]);
    }
}

#[test]
fn info_and_the_page_say_the_zone_and_how_much_was_interpolated() {
    let folder = Folder::with_file("in.csv", &format!("{TRACK}b,2024-03-04 09:00,0,0\n"));
    folder.run("build ix in.csv --entity ship --grid 100 --slot 1m --interpolate 1h --tz Asia/Tokyo");
    folder.write_text("more.csv", "ship,time,x,y\nc,2024-03-04 09:00,0,0\nc,2024-03-04 09:02,0,0\n");
    folder.run("add ix more.csv");
    let info = &folder.json("info ix")[0];
    let facts = ["tz", "interpolate_seconds", "records_taken", "records_interpolated"].map(|key| &info[key]);
    assert_eq!(facts, [&json!("Asia/Tokyo"), &json!(3600), &json!(9), &json!(4)]);
    folder.run("explain ix a b --html page.html");
    for text in [folder.run("info ix"), fs::read_to_string(folder.path("page.html")).unwrap()] {
        assert!(text.contains("Asia/Tokyo") && text.contains("4 of the 9 records"), "{text}");
    }
}

#[test]
fn a_distance_far_below_the_step_of_a_slot_is_warned_of() {
    // Both move 300 m a minute.
    let row = |ship, minute| format!("{ship},2024-03-04 09:{minute:02},{},0\n", 300 * minute);
    let rows: String = (0..30).flat_map(|minute| [row("a", minute), row("b", minute)]).collect();
    let folder = Folder::with_file("in.csv", &format!("id,time,x,y\n{rows}"));
    folder.run("build hours in.csv --grid 1000 --positions");
    folder.warns("contacts hours a --within 50m", &["18 km", "--within", "--slot"]);
    folder.run("build minutes in.csv --grid 1000 --positions --slot 1m");
    assert!(!folder.remarks("contacts minutes a --within 50m").contains("warning"));
}

#[test]
fn two_spellings_are_found_among_more_ids_than_the_budget_holds() {
    let rows: String = (0..60_000).map(|number| format!("m{number},2024-03-04,lab\n")).collect();
    let folder =
        Folder::with_file("in.csv", &format!("user,time,room\n{rows}ZED,2024-03-04,Lab\nzed,2024-03-04,lab\n"));
    let warnings = folder.json("inspect in.csv --entity user --memory 1MiB")[0]["warnings"].to_string();
    assert!(warnings.contains("ZED") && warnings.contains("Lab"), "{warnings}");
}
