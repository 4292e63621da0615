//! Columns that are not read, and would change what the records mean.

use super::*;

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

fn warnings(text: impl AsRef<[u8]>) -> String {
    read(text, &Format::new()).warnings
}

/// Each row starts a little over two days after the one before. `other` gets its number and its start.
fn beside_starts(name: &str, rows: i64, other: impl Fn(i64, i64) -> String) -> String {
    table_of(&format!("user,start,room,{name}"), rows, |row| {
        let start = row * (2 * DAY + 77);
        format!("ann,{},lab,{}", time_at(start), other(row, start))
    })
}

#[test]
fn times_after_the_start_are_pointed_out_under_any_name_and_in_any_notation() {
    for value in ["2024-01-01 03:00", "01/01/2024 03:00", "1704078000", "1704078000000", "03:00"] {
        mentions(&warnings(beside_starts("終了", 1, |_, _| value.into())), &["\"終了\"", "--end", "--no-end"]);
    }
    let text = beside_starts("kraj", 30, |row, start| time_at(start + HOUR * (1 + row % 2)));
    mentions(&warnings(&text), &["--end kraj"]);
    assert_eq!([Format::new().no_end(), Format::new().end(["kraj"])].map(|it| read(&text, &it).warnings), [""; 2]);
    let json = r#"{"user":"a","start":"2024-01-01 10:00","room":"x","kraj":"2024-01-01 10:17"}"#;
    mentions(&warnings(json), &["--end kraj"]);
    mentions(&warnings("user,date,time,raus,room\na,2024-01-01,10:00,10:17,x\n"), &["--end date,raus"]);
}

#[test]
fn ends_are_seen_far_down_among_placeholders_and_beside_a_few_wrong_ones() {
    let text = beside_starts("kraj", 3000, |row, start| match row {
        ..2500 => ["", "NULL"][row as usize % 2].into(),
        2600 => time_at(start - 500),
        _ if row % 3 > 0 => "0000-00-00 00:00:00".into(),
        _ => time_at(start + 500 + row),
    });
    mentions(&warnings(text), &["--end kraj"]);
}

#[test]
fn the_start_in_another_zone_or_a_moment_later_is_no_end() {
    let summer = |start| if (90 * DAY..300 * DAY).contains(&start) { HOUR } else { 0 };
    let lags: [&dyn Fn(i64) -> i64; 3] = [&|start| HOUR + summer(start), &|_| 5 * HOUR + 1800, &|start| start % 61];
    for lag in lags {
        assert_eq!(warnings(beside_starts("other", 180, |_, start| time_at(start + lag(start)))), "");
        mentions(&warnings(beside_starts("other", 19, |_, start| time_at(start + lag(start)))), &["--end other"]);
    }
    mentions(&warnings(beside_starts("stop", 30, |_, start| time_at(start + HOUR))), &["--end stop"]);
}

#[test]
fn earlier_times_and_large_ids_are_no_ends() {
    assert_eq!(warnings(beside_starts("born", 5, |row, _| time_at(-row * DAY))), "");
    assert_eq!(warnings(beside_starts("event", 5, |row, _| (3_512_001_004 + row).to_string())), "");
    assert_eq!(warnings(beside_starts("copy", 5, |_, start| time_at(start))), "");
}

#[test]
fn a_duration_is_pointed_out_by_its_name_or_its_unit() {
    for (name, value) in [("AcctSessionTime", "600"), ("Dauer", "0:10:00"), ("durée_s", "600"), ("x", "10 min")] {
        let text = beside_starts(name, 2, |_, _| value.into());
        mentions(&warnings(&text), &[name, "--duration"]);
        assert_eq!(read(&text, &Format::new().duration(name)).warnings, "");
    }
    for (name, value) in [("duration", "0"), ("duration", "short"), ("accuracy", "10m")] {
        assert_eq!(warnings(beside_starts(name, 2, |_, _| value.into())), "", "{name} {value}");
    }
}

#[test]
fn a_mark_of_an_invalid_row_is_pointed_out_wherever_it_stands() {
    for (name, good, bad) in [("visible", "true", "false"), ("gps_valid", "1", "0"), ("marked-outlier", "", "TRUE")] {
        let text = beside_starts(name, 3000, |row, _| if row == 2999 { bad } else { good }.into());
        let condition = format!("{name}!={bad}");
        mentions(&warnings(&text), &["1 row", "--where", &condition]);
        assert_eq!(read(&text, &Format::new().only_where([condition])).warnings, "");
        assert_eq!(warnings(beside_starts(name, 3, |_, _| good.into())), "");
    }
    assert_eq!(warnings(beside_starts("visible", 3, |row, _| row.to_string())), "");
}

#[test]
fn heights_that_differ_are_pointed_out_where_positions_are_kept() {
    let warnings = |name: &str, last: i64, keeps_positions| {
        let height = |row| if row == 299 { last } else { 30_000 };
        let text =
            table_of(&format!("user,time,x,y,{name}"), 300, |row| format!("{row},2024-01-01,{row},0,{}", height(row)));
        let format = Format::new().entity("user").grid([1.0]);
        warnings_of(&text, &format, |ingest| ingest.positions(keeps_positions).build(Store::memory(), |it| it))
    };
    for name in ["baro_altitude", "Depth (m)", "z"] {
        mentions(&warnings(name, 39_000, true), &[name, "30000 to 39000"]);
    }
    let quiet = [warnings("alt", 30_100, true), warnings("alt", 39_000, false), warnings("altitude_accuracy", 0, true)];
    assert_eq!(quiet, [""; 3]);
}

#[test]
fn a_day_beside_a_small_number_for_the_time_is_pointed_out() {
    let warnings = |day: &str, time: &str| {
        read(format!("uid,{day},t,room\n1,0,{time},x\n"), &Format::new().time_format("epoch-s")).warnings
    };
    mentions(&warnings("d", "6"), &["\"d\"", "day"]);
    assert_eq!([warnings("day", "1704078000"), warnings("battery", "6")], [""; 2]);
}

#[test]
fn another_id_that_splits_a_guessed_one_is_pointed_out() {
    let with_other = |name: &str, other: fn(i64) -> i64| {
        table_of(&format!("id,{name},time,room"), 40, |row| format!("{},{},2024-01-01,x", row % 2, other(row)))
    };
    for name in ["motusTagID", "collar_id"] {
        mentions(&warnings(with_other(name, |row| row % 4)), &[&format!("--entity {name}")]);
        assert_eq!(read(with_other(name, |row| row % 4), &Format::new().entity("id")).warnings, "");
        assert_eq!(warnings(with_other(name, |row| row % 2 + 500)), "");
    }
    assert_eq!([warnings(with_other("mast_id", |row| row % 5)), warnings(with_other("msg_id", |row| row))], [""; 2]);
}

#[test]
fn a_fault_in_a_column_that_is_only_watched_is_none() {
    let line = |stop: &str| format!("{{\"user\":\"a\",\"start\":\"2024-01-01\",\"room\":\"x\",\"stop\":{stop}}}\n");
    assert_eq!(read(line("null") + &line("[1]") + &line("1,\"stop\":2"), &Format::new()).records.len(), 3);
}

#[test]
fn ends_are_pointed_out_under_a_name_that_suggests_something_else() {
    for name in ["valid_to", "valid_until", "stay_end", "dwell_end"] {
        for value in ["2024-01-01 03:00", "1704078000"] {
            mentions(&warnings(beside_starts(name, 1, |_, _| value.into())), &[&format!("--end {name}")]);
        }
    }
}

#[test]
fn each_file_has_its_own_column_named() {
    let files = ["fin", "weg"].map(|name| beside_starts(name, 1, |_, _| "2024-01-01 03:00".into()));
    mentions(&try_files(&files, &Format::new()).unwrap().warnings, &["--end fin", "--end weg"]);
}
