//! Counts, chance, lags, hours, periods and occasions.

use super::*;

/// On four days bob is at the library with ann, and on the first of them cyd comes an hour after she has left.
fn week() -> Folder {
    let day = |day| ["ann", "bob"].map(|id| format!("{id},2024-01-0{day}T10:00:00Z,,Leeds,library\n")).concat();
    let others = "cyd,2024-01-01T12:00:00Z,,Leeds,library\ndee,2024-01-06T11:00:00Z,,York,library\n";
    let folder = Folder::with_file("in.csv", &format!("{HEADER}{}{others}", [1, 2, 3, 6].map(day).concat()));
    folder.run("build ix in.csv --levels town,venue");
    folder
}

fn entities(folder: &Folder, line: &str) -> Vec<String> {
    let csv = folder.run(&format!("{line} --format csv"));
    let column = csv.lines().next().unwrap().split(',').position(|name| name == "entity").unwrap();
    csv.lines().skip(1).map(|row| row.split(',').nth(column).unwrap().to_owned()).collect()
}

#[test]
fn counts_and_chance_end_a_row_and_are_objects_in_json() {
    let folder = week();
    let csv = folder.run("query ix ann --counts --chance 1d --format csv");
    assert_eq!(csv.lines().nth(1), Some("ann,1,bob,1.0,4,4,4,4,4,4,5,3,1.5,0.2,1.0"));
    let slots = json!({"together": 4, "both": 4, "query": 4, "entity": 4});
    let no_test = json!({"periods": 1, "observed": null, "expected": null, "p": null, "p_avoid": null});
    let json = |line: &str| {
        serde_json::from_str::<Value>(&folder.run(&format!("{line} --counts --chance 3d --format json"))).unwrap()
    };
    for found in [&json("query ix ann")["matches"][0], &json("explain ix ann bob")] {
        assert_eq!((&found["slots"], &found["chance"]), (&slots, &no_test));
    }
    let page = folder.run("explain ix ann bob --chance 1d --tolerance 1h --hours 22-11 --days Sat-Tue --html -");
    for words in ["observed: 2", "from 1h earlier to 1h later", "22:00 to 11:00 on Mon, Tue, Sat, Sun, in the zone UTC"]
    {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn lags_hours_and_occasions_choose_who_counts() {
    let folder = week();
    assert_eq!(entities(&folder, "query ix ann --lag 1h..2h"), ["cyd"]);
    assert_eq!(entities(&folder, "query ix cyd --lag -2h..-1h"), ["ann", "bob"]);
    assert_eq!(
        entities(&folder, "who ix --place York --place Leeds --days sat --hours 16:30-17:00 --tz +05:30"),
        ["dee"]
    );
    assert_eq!(entities(&folder, "query ix ann --tolerance 2h --met 2024-01-02.."), ["bob"]);
    let occasions = "who ix --seen ..2024-01-02@Leeds --seen 2024-01-06..@York";
    assert_eq!(entities(&folder, &format!("{occasions} --at-least 1")), ["ann", "bob", "cyd", "dee"]);
    folder.says(occasions, &["nobody who was there on those occasions"]);
}

#[test]
fn periods_count_from_the_first_slot_and_those_without_a_match_are_left_out() {
    let folder = week();
    let (status, csv, error) = folder.call("query ix ann nobody --by 1d --to 2024-01-06T10:30 --format csv");
    let row = |day| format!("2024-01-0{day}T10:00:00Z,ann,1,bob,1.0,1,1\n");
    assert_eq!(
        csv,
        format!("period,query,rank,entity,score,overlap_town,overlap_venue\n{}", [1, 2, 3, 6].map(row).concat())
    );
    assert_eq!((status, error.matches("\"nobody\"").count()), (1, 1));
    let json = folder.run("query ix ann --by 7d --from 1990-01-01 --format json");
    assert!(json.starts_with(r#"{"period":"2024-01-01T00:00:00Z","query":"ann","matches":[{"entity":"bob""#), "{json}");
    let (status, out, error) = folder.call("query ix dee --by 1d --format json");
    assert!(status == 0 && out.is_empty() && error.contains("no overlap"), "{error}");
}

#[test]
fn wrong_values_and_flags_of_other_questions_are_named() {
    let folder = week();
    for (line, words) in [
        ("query ix ann --tolerance 10m", &["--tolerance: 10m", "--slot"][..]),
        ("query ix ann --chance 90m", &["--chance: 90m", "--slot"]),
        ("query ix ann --by 0", &["--by", "at least one slot"]),
        ("query ix ann --lag 2h..1h", &["--lag", "before its start"]),
        ("query ix ann --lag 2h", &["--lag", "FROM..TO"]),
        ("query ix ann --lag 0..99999d", &["--lag", "100 years"]),
        ("query ix ann --hours 9am-5pm", &["--hours", "22:00-06:00"]),
        ("query ix ann --hours 9:00-9:00", &["--hours", "00:00-24:00"]),
        ("query ix ann --days weekend", &["--days", "Sat,Sun"]),
        ("query ix ann --met 2024-01-02..2024-01-01", &["--met", "not after its start"]),
        ("query ix ann --met ..2024-01-02 --at-least 2", &["--at-least", "from 1 to"]),
        ("query ix ann --seen Leeds", &["--seen", "FROM..TO@WHERE"]),
        ("query ix ann --measure routine --within 5", &["--within", "routine"]),
        ("who ix --place Leeds --within 5", &["--within does not go with who", "--radius"]),
        ("groups ix --lag 0..1h", &["--lag does not go with groups", "chain"]),
        ("query ix ann --where sog<2", &["give --where to `build`"]),
    ] {
        folder.refuses(line, 2, words);
    }
    folder.refuses("who ix --seen ..@library", 1, &["\"Leeds > library\"", "\"York > library\""]);
    folder.refuses("who ix --seen ..@Leds", 1, &["did you mean \"Leeds\""]);
}

#[test]
fn periods_count_from_the_first_slot_of_an_entity_that_is_still_there() {
    for change in ["remove ix old", "expire ix --before 2023-12-31T07:00"] {
        let folder = week();
        folder.write_rows("old.csv", "old,2023-12-31T05:00:00Z,,York,library\n");
        folder.run("build ix in.csv old.csv --levels town,venue --force");
        folder.run(change);
        let csv = folder.run("query ix ann --by 2d --format csv");
        assert!(csv.lines().nth(1).unwrap().starts_with("2024-01-01T10:00:00Z,ann,1,bob"), "{csv}");
        let local = folder.run("query ix ann --by 2d --format csv --local-times --tz Asia/Tokyo");
        assert!(local.lines().nth(1).unwrap().starts_with("2024-01-01T19:00:00+09:00,"), "{local}");
    }
}

#[test]
fn a_place_comes_before_a_shape_or_a_file_that_its_name_suggests() {
    let rows = "ann,2024-01-01T10:00:00Z,,Leeds,Point (north)\nbob,2024-01-01T10:00:00Z,,Leeds,library\n";
    let folder = Folder::with_file("in.csv", &format!("{HEADER}{rows}"));
    folder.write_text("library", "not a shape");
    let who = |flags: &str| entities(&folder, &format!("who in.csv --levels town,venue {flags}"));
    assert_eq!(who("--place Point~(north)"), ["ann"]);
    assert_eq!(who("--place Leeds --seen ..@Point~(north)"), ["ann"]);
    assert_eq!(who("--place Leeds --seen ..@library"), ["bob"]);
}

#[test]
fn the_flag_for_k_is_named_as_it_is_typed() {
    week().refuses("query ix ann -k 0", 2, &["error: -k: expected"]);
    week().refuses("contacts ix ann -k 3", 2, &["-k does not go with contacts, only with query"]);
}
