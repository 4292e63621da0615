//! `groups` and `convoys`.

use super::*;

/// cyd joins ann and bob for their second hour at the library, and then the three go to the market.
const OUTING: &str = "\
ann,2024-01-01T10:00:00Z,2024-01-01T12:00:00Z,Leeds,library
bob,2024-01-01T10:00:00Z,2024-01-01T12:00:00Z,Leeds,library
cyd,2024-01-01T11:00:00Z,2024-01-01T12:00:00Z,Leeds,library
ann,2024-01-01T12:00:00Z,,Leeds,market
bob,2024-01-01T12:00:00Z,,Leeds,market
cyd,2024-01-01T12:00:00Z,,Leeds,market
dee,2024-01-01T11:00:00Z,,York,library
";

fn outing() -> Folder {
    let folder = Folder::with_file("in.csv", &format!("{HEADER}{OUTING}"));
    folder.run("build ix in.csv --levels town,venue");
    folder
}

#[test]
fn a_table_for_reading_has_a_line_for_each_group() {
    let expected = "\
group  start                 end                   duration  size  place            members
    1  2024-01-01T10:00:00Z  2024-01-01T11:00:00Z        1h     2  Leeds > library  ann, bob
    2  2024-01-01T11:00:00Z  2024-01-01T12:00:00Z        1h     3  Leeds > library  ann, bob, cyd
    3  2024-01-01T12:00:00Z  2024-01-01T13:00:00Z        1h     3  Leeds > market   ann, bob, cyd
";
    assert_eq!(outing().run("groups ix"), expected);
}

#[test]
fn other_formats_have_a_row_for_each_member() {
    let folder = outing();
    let row = |id| format!("1,2024-01-01T11:00:00Z,2024-01-01T13:00:00Z,7200,3,{id}\n");
    let expected = format!("convoy,start,end,seconds,size,entity\n{}", ["ann", "bob", "cyd"].map(row).concat());
    assert_eq!(folder.run("convoys in.csv --levels town,venue --min-duration 2h --format csv"), expected);
    let alone = r#"{"group":1,"start":"2024-01-01T11:00:00Z","end":"2024-01-01T12:00:00Z","seconds":3600,"size":1,"entity":"dee","place":["York"]}"#;
    assert_eq!(folder.run("groups ix dee --min-size 1 --level town --format json").trim_end(), alone);
}

#[test]
fn an_empty_list_of_ids_chooses_no_group_and_says_so() {
    let folder = outing();
    folder.write_text("none.txt", "");
    for line in ["groups ix --entities-from none.txt", "groups ix zed --skip-unknown", "groups ix --min-size 4"] {
        let (status, out, error) = folder.call(line);
        assert!(status == 0 && out.is_empty() && error.contains("no group: "), "{line}: {out}{error}");
    }
}

#[test]
fn wrong_settings_are_named() {
    let folder = outing();
    for (line, expected_status, words) in [
        ("convoys ix", 2, "--min-duration: say how long"),
        (
            "convoys ix --min-duration 1h --max-size 2",
            2,
            "--max-size: expected no less than the least size, which is 3",
        ),
        ("groups ix --min-size 0", 2, "--min-size: expected a number from 1 up"),
        ("groups ix --within 5m", 1, "--positions"),
        ("groups ix Ann", 1, "did you mean \"ann\""),
    ] {
        let (status, _, error) = folder.call(line);
        assert!(status == expected_status && error.contains(words), "{line}: {status}, {error}");
    }
}

#[test]
fn a_crowd_is_refused_with_the_flags_that_help() {
    let rows: String =
        (0..500).map(|at| format!("p{at},{},1800000000,Leeds,hall\n", 1_700_000_000 + 3600 * at)).collect();
    let folder = Folder::with_file("in.csv", &format!("{HEADER}{rows}"));
    let (status, out, error) = folder.call("convoys in.csv --levels town,venue --min-duration 2h");
    assert!(
        status == 1 && out.is_empty() && error.contains("--max-size") && error.contains("--min-duration"),
        "{error}"
    );
}
