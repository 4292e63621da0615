//! Every directive of a strftime pattern either counts or is refused.

use super::*;

fn in_tokyo(pattern: &str, text: &str) -> Result<String, InputError> {
    let format = Format::new().time_format(pattern).tz("Asia/Tokyo");
    try_files(&[format!("entity|time|place\na|{text}|x\n")], &format).map(|read| read.starts().concat())
}

#[test]
fn each_directive_counts() {
    // Thursday, 2 May 2024, at 21:05:09 in Tokyo.
    for (pattern, text) in [
        ("%F %T", "2024-05-02 21:05:09"),
        ("%D %R:%S", "05/02/24 21:05:09"),
        ("%A %e %B %Y %l:%M:%S %p", "Thursday  2 May 2024  9:05:09 PM"),
        ("%a%n%d%t%b %y %P %I:%M:%S", "Thu 02 May 24 pm 09:05:09"),
        ("%C%y %h %d%%%k:%M:%S", "2024 May 02%21:05:09"),
        ("%Y-%j %H%M%S", "2024-123 210509"),
        ("%G-W%V-%u %T", "2024-W18-4 21:05:09"),
        ("%g-W%V-%w %T", "24-W18-4 21:05:09"),
        ("%Y %U %a %T", "2024 17 Thu 21:05:09"),
        ("%Y %W %a %T", "2024 18 Thu 21:05:09"),
        ("%s", "1714651509"),
        ("%F %T %Q", "2024-05-02 08:05:09 America/New_York"),
        ("%:Q %F %T", "Europe/Paris 2024-05-02 14:05:09"),
        ("%F %T[%Q]", "2024-05-02 12:05:09[UTC]"),
        ("%F %T %Q", "2024-05-02 17:35:09 +0530"),
        ("%F %T %:Q", "2024-05-02 17:35:09 +05:30"),
        ("%z %F %T", "-0100 2024-05-02 11:05:09"),
        ("%F %T%:z", "2024-05-02 11:05:09-01:00"),
        ("%F %T%::z", "2024-05-02 11:05:00-01:00:09"),
        ("%F %T%:::z", "2024-05-02 11:05:09-01"),
        ("%F %T %Z", "2024-05-02 21:05:09 JST"),
        ("%b %d %T UTC %Y", "May 02 12:05:09 UTC 2024"),
        ("%F %T (GMT)", "2024-05-02 12:05:09 (GMT)"),
        ("%FT%T+02:00", "2024-05-02T14:05:09+02:00"),
    ] {
        assert_eq!(in_tokyo(pattern, text).unwrap(), "2024-05-02T12:05:09Z", "{pattern}");
    }
    for (pattern, text, expected) in [
        ("%F %T%.f", "2024-05-02 21:05:09.25", "2024-05-02T12:05:09.25Z"),
        ("%F %T,%f", "2024-05-02 21:05:09,25", "2024-05-02T12:05:09.25Z"),
        ("%F %T.%N", "2024-05-02 21:05:09.250000000", "2024-05-02T12:05:09.25Z"),
        ("%C%y-%m-%d", "1960-05-02", "1960-05-01T15:00:00Z"),
        ("%s%.f", "-1.25", "1969-12-31T23:59:58.75Z"),
        ("%s%.f", "-0.25", "1969-12-31T23:59:59.75Z"),
        ("%F %H-00", "2024-05-02 21-00", "2024-05-02T12:00:00Z"),
    ] {
        assert_eq!(in_tokyo(pattern, text).unwrap(), expected, "{pattern}");
    }
}

#[test]
fn a_pattern_that_would_lose_a_field_is_refused() {
    for pattern in ["%c", "%x", "%F %X", "%F %r", "%F %q", "%Z %F", "%C %y-%m-%d", "%F %H%m", "%F %I:%M", "%Y-%V-%u"] {
        mentions(&Format::new().time_format(pattern).validate().unwrap_err().to_string(), &["--time-format", pattern]);
    }
    for (pattern, text, word) in [
        ("%F %H:%M:%s", "2024-05-02 21:05:09", "does not fit"),
        ("%a %F", "Mon 2024-05-02", "does not fit"),
        ("%F %R %Q", "2024-05-02 21:05 Europe/Nowhere", "not a known zone"),
    ] {
        mentions(&in_tokyo(pattern, text).unwrap_err().to_string(), &["line 2", word]);
    }
}

#[test]
fn a_named_zone_s_repeated_hour_is_read_as_that_of_the_given_zone() {
    let text = "entity,start,end,place\na,2024-11-03 01:50 America/New_York,2024-11-03 01:10 America/New_York,x\n";
    let read = read(text, &Format::new().time_format("%F %R %Q"));
    assert_eq!(read.records, ["a|x|2024-11-03T05:50:00Z|2024-11-03T06:10:00Z"]);
}
