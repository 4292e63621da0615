//! Columns that are aligned by runs of spaces.

use super::*;

const RECORDS: [&str; 2] = ["7|lab|2024-01-01T00:00:00Z|", "12|main hall|2024-01-02T00:00:00Z|"];

fn spaced() -> Format {
    Format::new().separator(' ')
}

#[test]
fn a_run_of_spaces_parts_two_columns() {
    for text in [
        "id  time        room\n 7  2024-01-01  lab  \n\n12  2024-01-02  \"main hall\"\n",
        "id  time  room\n7  2024-01-01  lab\n12  2024-01-02  \"main hall\"\n",
    ] {
        let named = read(text, &spaced());
        assert_eq!((named.records, named.warnings), (RECORDS.map(String::from).into(), String::new()));
        let numbered = spaced().header(false).entity("1").time(["2"]).location("3");
        assert_eq!(read(text.split_once('\n').unwrap().1, &numbered).records, RECORDS);
    }
}

#[test]
fn two_spaces_still_stand_around_an_empty_field() {
    let text = "id note time room\n7  2024-01-01 lab\n12 late 2024-01-02 \"main hall\"\n";
    assert_eq!(read(text, &spaced()).records, RECORDS);
    let numbered = spaced().header(false).entity("1").time(["3"]).location("4");
    assert_eq!(read("7  2024-01-01 lab\n", &numbered).records, RECORDS[..1]);
    let two_levels = spaced().header(false).entity("1").time(["2"]).levels(["3", "4"]);
    assert_eq!(read("7 2024-01-01 lab  wifi\n", &two_levels).paths(), ["lab/"]);
}

#[test]
fn the_padding_may_begin_far_down() {
    let text = table_of("id time room", 300, |_| "12 2024-01-02 hall".into()) + " 7 2024-01-01  lab\n";
    let read = read(text, &spaced());
    assert_eq!(read.records[300], RECORDS[0]);
    mentions(&read.warnings, &["line 302", "padding"]);
}

#[test]
fn a_row_that_lacks_a_field_is_bad() {
    refuses("id  time        room\n 7  2024-01-01  lab\n    2024-01-02  lab\n", &spaced(), &["line 3", "has 2"]);
}

#[test]
fn a_small_number_with_an_exponent_has_lost_no_digits() {
    let read = read("id time room\n1.2000000e+01 2024-01-01 lab\n", &spaced());
    assert_eq!((read.entities(), &*read.warnings), (vec!["1.2000000e+01"], ""));
}
