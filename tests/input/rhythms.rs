//! Slots that do not suit the records, and added records that do not suit the index.

use std::time::Duration;

use super::*;

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

fn hours(count: u64) -> Duration {
    Duration::from_secs(count * 3600)
}

fn built(text: &str, format: &Format, settings: impl FnOnce(Schema) -> Schema) -> String {
    warnings_of(text, format, |ingest| ingest.build(Store::memory(), settings))
}

/// The fixes of forty collars, in no order. `time` gives that of a collar's n-th fix.
fn collars(time: impl Fn(i64) -> i64) -> String {
    table_of("entity,time,x,y", 12_000, |row| {
        let row = row * 7919 % 12_000;
        format!("c{},{},{},5000", row % 40, time_at(time(row / 40)), row * 10)
    })
}

#[test]
fn fixes_that_come_regularly_and_far_less_often_than_slots_are_pointed_out() {
    let (text, grid) = (collars(|fix| (fix + fix / 9) * 2 * HOUR + fix * 37 % 90), Format::new().grid([50.0]));
    mentions(&built(&text, &grid, |schema| schema), &["every 2h", "--slot 2h"]);
    assert_eq!(built(&text, &grid, |schema| schema.with_slot(hours(2))), "");
    assert_eq!(built(&text, &grid, |schema| schema.with_dwell(hours(2))), "");
    assert_eq!(built(&text, &grid.clone().interpolate(hours(5)), |schema| schema), "");
    assert_eq!(built(&collars(|fix| fix * fix * 997 % (90 * DAY)), &grid, |schema| schema), "");
}

#[test]
fn days_that_do_not_begin_at_midnight_in_the_given_zone_are_pointed_out() {
    let text = "entity,time,place\na,2024-01-11 20:00,x\na,2024-06-11 10:00,x\n";
    let local = Format::new().tz("America/Vancouver");
    let daily = |schema: Schema| schema.with_slot(hours(24));
    mentions(&built(text, &local, daily), &["16:00", "--origin 2024-01-11"]);
    let midnight = local.parse_time("2024-01-11").unwrap();
    assert_eq!(built(text, &local, |schema| daily(schema).with_origin(midnight)), "");
    assert_eq!([built(text, &Format::new(), daily), built(text, &local, |schema| schema)], [""; 2]);
}

#[test]
fn a_few_added_records_far_after_all_others_are_pointed_out() {
    let added = |rows: i64, time: &dyn Fn(i64) -> i64| {
        let store = Store::memory();
        let with_times = |rows, time: &dyn Fn(i64) -> i64| {
            table_of("user,time,room", rows, |row| format!("u{},{},x", row % 9, time_at(time(row))))
        };
        warnings_of(&with_times(100, &|row| row), &Format::new(), |ingest| ingest.build(&store, |schema| schema));
        warnings_of(&with_times(rows, time), &Format::new(), |ingest| ingest.add_to(&store))
    };
    mentions(&added(500, &|row| if row % 100 == 7 { 31 * DAY } else { DAY }), &["5 records", "2024-02-01", "--keep"]);
    mentions(&added(1, &|_| 731 * DAY), &["1 record", "2026-01-01"]);
    assert_eq!(
        [added(500, &|_| 731 * DAY), added(50, &|row| row * 14 * DAY), added(2, &|row| row * 60 * DAY)],
        [""; 3]
    );
}

#[test]
fn an_add_says_that_gaps_are_not_filled_across_commands() {
    let (store, text) = (Store::memory(), "entity,time,place\na,2024-01-01,x\n");
    let filling = Format::new().until_next(hours(1));
    assert_eq!(warnings_of(text, &filling, |ingest| ingest.build(&store, |schema| schema)), "");
    mentions(&warnings_of(text, &Format::new(), |ingest| ingest.add_to(&store)), &["--until-next", "this command"]);
    assert_eq!(warnings_of(text, &Format::new(), |ingest| ingest.replace_in(&store)), "");
    assert_eq!(warnings_of(text, &Format::new().until_next(Duration::ZERO), |ingest| ingest.add_to(&store)), "");
}
