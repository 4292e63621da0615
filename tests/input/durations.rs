//! A column of durations in place of an end.

use super::*;

fn lasting(duration: &str) -> String {
    format!("entity;time;stay;place\na;2024-01-01 10:00;{duration};x\n")
}

fn by_stay() -> Format {
    Format::new().duration("stay")
}

#[test]
fn a_duration_is_seconds_a_clock_or_a_number_with_a_unit() {
    let same = ["5400", "5400.0", "5.4e3", "1:30:00", "01:30:00.000", "90m", "90 Minutes", "1,5 h", "1h30m", "PT1H30M"];
    for duration in same.into_iter().chain(["5400000ms", "0 days 01:30:00"]) {
        let read = read(lasting(duration), &by_stay());
        assert_eq!((read.ends(), &*read.warnings), (vec!["2024-01-01T11:30:00Z"], ""), "{duration}");
    }
    for (duration, end) in [
        ("", ""),
        ("NULL", ""),
        ("26:00:01", "2024-01-02T12:00:01Z"),
        ("1 day, 2:00:00", "2024-01-02T12:00:00Z"),
        ("1.02:03:04", "2024-01-02T12:03:04Z"),
    ] {
        assert_eq!(read(lasting(duration), &by_stay()).ends(), [end]);
    }
}

#[test]
fn what_is_no_duration_or_may_be_two_makes_a_bad_row() {
    for (duration, cause) in [
        ("-5", "negative"),
        ("1:30", "H:MM:SS"),
        ("long", "not a duration"),
        ("1.5:00:00", "not a duration"),
        ("P1M", "not a duration"),
        ("3M", "not a duration"),
        ("1e30", "years"),
    ] {
        refuses(lasting(duration), &by_stay(), &["line 2", "\"stay\"", cause]);
    }
}

#[test]
fn bare_numbers_in_a_column_that_is_named_for_another_unit_are_pointed_out() {
    let named = |name: &str, value| read(lasting(value).replace("stay", name), &Format::new().duration(name)).warnings;
    mentions(&named("duration_min", "90"), &["seconds", "min"]);
    assert_eq!([named("duration_min", "90m"), named("duration (s)", "90")], [""; 2]);
}

#[test]
fn a_duration_and_an_end_exclude_each_other_and_a_later_one_replaces_the_remembered_one() {
    let both = "entity,time,end,stay,place\na,2024-01-01 10:00,2024-01-01 11:00,60,x\n";
    refuses(both, &by_stay().end(["end"]), &["--duration", "--end"]);
    let (with_duration, with_end) = (stored(both, &by_stay()), stored(both, &Format::new()));
    for (given, remembered, end) in [
        (Format::new(), &with_duration, "2024-01-01T10:01:00Z"),
        (by_stay(), &with_end, "2024-01-01T10:01:00Z"),
        (Format::new().end(["end"]), &with_duration, "2024-01-01T11:00:00Z"),
        (Format::new().no_end(), &with_duration, ""),
    ] {
        assert_eq!(read(both, &given.over(remembered).unwrap()).ends(), [end]);
    }
    refuses(CLEAN, &by_stay(), &["\"stay\"", "--duration"]);
}

#[test]
fn a_date_of_zeros_suggests_to_name_it_as_missing() {
    let text = "entity,start,end,place\na,2024-01-01 10:00,0000-00-00 00:00:00,x\n";
    refuses(text, &Format::new(), &["--missing '0000-00-00 00:00:00'"]);
    assert_eq!(read(text, &Format::new().missing(["0000-00-00 00:00:00"])).ends(), [""]);
}
