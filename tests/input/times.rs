//! The forms of times, and the decisions that hold for a whole file.

use super::*;

fn table(times: &[&str]) -> String {
    times.iter().fold("entity;time;place\n".into(), |text, time| text + "a;" + time + ";x\n")
}

#[track_caller]
fn starts(times: &[&str], format: &Format) -> Vec<String> {
    read(table(times), format).starts().into_iter().map(String::from).collect()
}

#[test]
fn one_instant_is_recognised_in_every_usual_form() {
    for time in [
        "2024-01-31T18:05:00Z",
        "2024-01-31t18:05:00z",
        "2024-01-31 18:05",
        "2024-01-31 18:05:00.000000",
        "2024-01-31T18:05:00,0",
        "2024-01-31 18:05:00 UTC",
        "2024-01-31 18:05:00+00",
        "2024-01-31T23:35:00+05:30",
        "2024-01-31T13:05:00-0500",
        "2024-01-31 19:05:00 +0100 CET",
        "2024-01-31T19:05:00+01:00[Europe/Paris]",
        "20240131T180500Z",
        "20240131 18:05",
        "2024/1/31 18:05",
        "2024.01.31. 18:05",
        "31/01/2024 18:05",
        "31.1.2024, 18:05:00",
        "31-01-2024 18:05",
        "1/31/2024 6:05 PM",
        "01-31-2024 06:05:00pm",
        "31 Jan 2024 18:05",
        "31-JAN-2024 18:05:00",
        "January 31st, 2024 at 6:05\u{202f}p.m.",
        "Wed, 31 Jan 2024 18:05:00 GMT",
        "Wed Jan 31 18:05:00 +0000 2024",
        "Wed Jan 31 2024 19:05:00 GMT+0100 (Central European Standard Time)",
        "31/Jan/2024:11:05:00 -0700",
        "1706724300",
        "1706724300.0",
        "1706724300,000",
        "1.7067243000e9",
        "1706724300000",
        "1706724300000000",
        "1706724300000000000",
    ] {
        assert_eq!(starts(&[time, time], &Format::new()), ["2024-01-31T18:05:00Z"; 2], "{time}");
    }
}

#[test]
fn the_edges_of_days_and_seconds_are_exact() {
    for (time, expected) in [
        ("2024-02-29", "2024-02-29T00:00:00Z"),
        ("2024-02-29T07", "2024-02-29T07:00:00Z"),
        ("2024-02-29 12:10 AM", "2024-02-29T00:10:00Z"),
        ("2024-02-29 12 PM", "2024-02-29T12:00:00Z"),
        ("2024-02-29T24:00:00", "2024-03-01T00:00:00Z"),
        ("2016-12-31T23:59:60Z", "2016-12-31T23:59:59Z"),
        ("0001-01-01T00:00:00Z", "0001-01-01T00:00:00Z"),
        ("9999-12-31T23:59:59.9999999999Z", "9999-12-31T23:59:59.999999999Z"),
        ("1704070799999999999", "2024-01-01T00:59:59.999999999Z"),
        ("1704070799.999999999", "2024-01-01T00:59:59.999999999Z"),
        ("-315619199.5", "1960-01-01T00:00:00.5Z"),
    ] {
        assert_eq!(starts(&[time], &Format::new()), [expected]);
    }
}

#[test]
fn what_is_no_time_is_refused() {
    for time in [
        "2023-02-29",
        "2024-13-01",
        "2024-01-01T25:00:00Z",
        "2024-01-01T10:60:00Z",
        "2024-01-01 13:00 AM",
        "2024-01-01 10:5",
        "2024-01-01 10:00 11:00",
        "2024-01-01 10:00+25",
        "2024-01-01 10",
        "2024-01",
        "0000-00-00 00:00:00",
        "13/13/2024",
        "10:00",
        "1e99",
    ] {
        refuses(table(&[time]), &Format::new(), &["line 2", time]);
    }
}

#[test]
fn a_very_late_row_settles_day_or_month_first_for_all() {
    for (witness, expected) in
        [("13/04/2024 10:00", "2024-04-03T10:00:00Z"), ("04/13/2024 10:00", "2024-03-04T10:00:00Z")]
    {
        let mut times = vec!["03/04/2024 10:00"; 40_000];
        times.extend([witness, "03/04/2024 10:00"]);
        let starts = starts(&times, &Format::new());
        assert_eq!(starts.iter().filter(|&start| start == expected).count(), 40_001);
        assert_eq!(starts.len(), 40_002);
    }
}

#[test]
fn an_end_can_settle_the_order_and_a_waiting_row_is_still_checked() {
    let head = "entity,start,end,l1\n";
    let records = read(format!("{head}a,03.04.2024,13.04.2024,x\n"), &Format::new()).records;
    assert_eq!(records, ["a|x|2024-04-03T00:00:00Z|2024-04-13T00:00:00Z"]);
    refuses(
        format!("{head}a,03.04.2024,04.03.2024,x\nb,13.04.2024,,x\n"),
        &Format::new(),
        &["line 2", "before the start"],
    );
}

#[test]
fn dates_that_no_row_or_two_rows_settle_name_the_patterns() {
    refuses(table(&["03/04/2024 1:00 PM"]), &skipping(), &["--time-format '%d/%m/%Y %I:%M %p' or '%m/%d/%Y %I:%M %p'"]);
    refuses(table(&["13/04/2024", "04/13/2024"]), &skipping(), &["line 3", "13/04/2024", "--time-format"]);
    assert_eq!(starts(&["04/04/2024"], &Format::new()), ["2024-04-04T00:00:00Z"]);
}

#[test]
fn the_pattern_that_an_error_suggests_reads_the_value() {
    for (time, expected) in [
        ("1/31/24 18:05", "2024-01-31T18:05:00Z"),
        ("31.01.24 6:05:07 pm", "2024-01-31T18:05:07Z"),
        ("31-Jan-24", "2024-01-31T00:00:00Z"),
        ("03/04/2024 10:00:00.25 +0100", "2024-04-03T09:00:00.25Z"),
        ("03/04/2024T10:00Z", "2024-04-03T10:00:00Z"),
        ("10:00 03/04/2024", "2024-04-03T10:00:00Z"),
        ("Wed 03/04/2024, 10:00", "2024-04-03T10:00:00Z"),
        ("20240131", "2024-01-31T00:00:00Z"),
        ("2024013118", "2024-01-31T18:00:00Z"),
        ("202401311805", "2024-01-31T18:05:00Z"),
        ("240131180507", "2024-01-31T18:05:07Z"),
        ("20240131180507", "2024-01-31T18:05:07Z"),
        ("20240131180507250", "2024-01-31T18:05:07.25Z"),
    ] {
        let message = refuses(table(&[time]), &Format::new(), &["--time-format"]).to_string();
        let pattern = message.split('\'').nth(1).unwrap();
        assert_eq!(starts(&[time], &Format::new().time_format(pattern)), [expected], "{pattern}");
    }
}

#[test]
fn numbers_whose_unit_is_in_doubt_are_refused() {
    for times in [&["17"][..], &["45322.75"], &["50000000000"], &["1706724300000", "1706724300"], &["1.70672E+12"]] {
        refuses(table(times), &Format::new(), &["--time-format"]);
    }
    // One number that cannot be a date shows that the other is not one either.
    assert_eq!(starts(&["2024013118", "2024013199"], &Format::new())[0], "2034-02-20T01:51:58Z");
}

#[test]
fn a_time_format_decides() {
    for (format, time, expected) in [
        ("epoch-s", "17", "1970-01-01T00:00:17Z"),
        ("epoch-ms", "-1", "1969-12-31T23:59:59.999Z"),
        ("epoch-us", "1.5e6", "1970-01-01T00:00:01.5Z"),
        ("epoch-ns", "1", "1970-01-01T00:00:00.000000001Z"),
        ("excel", "45292.45833", "2024-01-01T11:00:00Z"),
        ("excel", "45292,458333333328", "2024-01-01T11:00:00Z"),
        ("%s", "17", "1970-01-01T00:00:17Z"),
        ("%Y-%j", "2024-060", "2024-02-29T00:00:00Z"),
        ("%Y-%d-%m", "2024-03-04", "2024-04-03T00:00:00Z"),
        ("%d/%m/%Y %H:%M%z", "03/04/2024 10:00+01:00", "2024-04-03T09:00:00Z"),
        ("%d/%m/%Y %H:%M %Z", "03/04/2024 10:00 UTC", "2024-04-03T10:00:00Z"),
        ("%b %d %H:%M %z %Y", "Apr 03 10:00 +0100 2024", "2024-04-03T09:00:00Z"),
    ] {
        assert_eq!(starts(&[time], &Format::new().time_format(format)), [expected], "{format}");
    }
}

#[test]
fn a_time_that_does_not_wholly_fit_its_pattern_is_refused() {
    for (pattern, time) in [
        ("%d/%m/%Y", "03/04/24"),
        ("%d/%m/%y", "03/04/2024"),
        ("%d/%m/%Y", "03/04/2024 10:00"),
        ("%d/%m/%Y %H:%M", "03/04/2024 10:00 PM"),
        ("%d/%m/%Y %H:%M", "03/04/2024 10:00:30"),
        ("%Y-%m-%d %H", "2024-04-03 10-15"),
        ("%d/%m/%Y", "2024-04-03"),
        ("excel", "0.5"),
    ] {
        refuses(table(&[time]), &Format::new().time_format(pattern), &["line 2", time]);
    }
}

#[test]
fn a_pattern_that_gives_no_whole_date_is_refused_at_once() {
    for pattern in ["yyyy-MM-dd", "%Y-%M-%d", "%H:%M", "%F %I:%M", "%F %H:%m", "%F %", "epoch", ""] {
        mentions(&Format::new().time_format(pattern).validate().unwrap_err().to_string(), &["--time-format"]);
    }
}

#[test]
fn a_date_and_a_time_in_two_columns_are_joined() {
    let format = Format::new().time(["day", "clock"]);
    let text = |row| format!("entity,day,clock,place\na,{row},x\n");
    for row in ["31/01/2024,18:05", "2024-01-31 00:00:00,6:05 PM", "20240131,180500", "2024-01-31,2024-01-31 18:05"] {
        assert_eq!(read(text(row), &format).records, ["a|x|2024-01-31T18:05:00Z|"]);
    }
    refuses(text("2024-01-31,"), &format, &["day,clock", "missing"]);
}

#[test]
fn a_zone_applies_only_to_times_that_carry_none() {
    let times = ["2024-07-01 12:00", "2024-01-01 12:00", "2024-07-01T12:00Z", "1719835200"];
    let expected = ["2024-07-01T10:00:00Z", "2024-01-01T11:00:00Z", "2024-07-01T12:00:00Z", "2024-07-01T12:00:00Z"];
    assert_eq!(starts(&times, &Format::new().tz("europe/paris")), expected);
    assert_eq!(starts(&times[..1], &Format::new().tz("-03:30")), ["2024-07-01T15:30:00Z"]);
    assert_eq!(starts(&["45474.5"], &Format::new().tz("Europe/Paris").time_format("excel")), expected[..1]);
    mentions(&Format::new().tz("new york").validate().unwrap_err().to_string(), &["--tz", "America/New_York?"]);
}

#[test]
fn a_repeated_hour_is_its_first_pass_and_a_skipped_one_moves_forward() {
    let text = "entity,start,end,l1\n\
        a,2024-11-03 01:10,2024-11-03 01:50,x\n\
        b,2024-11-03 01:50,2024-11-03 01:10,x\n\
        c,2024-03-10 02:30,,x\n";
    let expected = [
        "a|x|2024-11-03T05:10:00Z|2024-11-03T05:50:00Z",
        "b|x|2024-11-03T05:50:00Z|2024-11-03T06:10:00Z",
        "c|x|2024-03-10T07:30:00Z|",
    ];
    assert_eq!(read(text, &Format::new().tz("America/New_York")).records, expected);
    refuses(text, &Format::new(), &["line 3", "--tz"]);
    let zoned = refuses("entity,start,end,l1\na,2024-01-02T00:00Z,2024-01-01T00:00Z,x\n", &Format::new(), &["before"]);
    assert!(!zoned.to_string().contains("--tz"));
}

#[test]
fn an_abbreviation_is_read_only_as_one_of_the_given_zone() {
    let times = ["2024-11-03 01:30 EDT", "2024-11-03 01:30 EST"];
    assert_eq!(starts(&times, &Format::new().tz("America/New_York")), ["2024-11-03T05:30:00Z", "2024-11-03T06:30:00Z"]);
    refuses(table(&times), &Format::new(), &["EDT", "--tz"]);
    refuses(table(&times), &Format::new().tz("Europe/Paris"), &["EDT", "--tz"]);
}

#[test]
fn a_single_time_may_always_be_iso() {
    for pattern in ["epoch-ms", "excel", "%Y-%d-%m"] {
        let format = Format::new().time_format(pattern).tz("Asia/Tokyo");
        assert_eq!(format.parse_time("2024-03-04").unwrap().to_string(), "2024-03-03T15:00:00Z");
    }
    assert_eq!(Format::new().time_format("epoch-s").parse_time("0").unwrap().unix_seconds(), 0);
    for text in ["03/04/2024", "soon", "2024", "2024013118", "1e99", ""] {
        mentions(&Format::new().parse_time(text).unwrap_err().to_string(), &["2024-01-31"]);
    }
}

#[test]
fn a_stay_of_a_lifetime_is_kept_and_pointed_out() {
    for times in ["2024-01-01,2099-12-31", "1970-01-01,2024-01-01"] {
        mentions(
            &read(format!("entity,start,end,l1\na,{times},x\n"), &Format::new()).warnings,
            &["line 2", "placeholder"],
        );
    }
}
