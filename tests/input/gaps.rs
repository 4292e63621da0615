//! Filling the gaps between an entity's records.

use std::time::Duration;

use minsigtree::{Options, Time};

use super::*;

const EPOCH: i64 = 1_704_067_200;

fn seconds(count: i64) -> Duration {
    Duration::from_secs(count as u64)
}

/// Reads with the least memory, and sorts the records.
fn try_filled(files: &[String], format: &Format, slot: i64, origin: i64) -> Result<Read, InputError> {
    let folder = TempDir::new().unwrap();
    let paths: Vec<_> = files.iter().enumerate().map(|(n, text)| write(&folder, &format!("{n}.csv"), text)).collect();
    let input = Input::open_with(&paths, format, &Options::new().memory(1))?;
    let mut read =
        read_input(input, |schema| schema.with_slot(seconds(slot)).with_origin(Time::from_unix_seconds(origin)))?;
    read.records.sort();
    Ok(read)
}

fn shown(entity: &str, place: &str, start: i64, end: Option<i64>) -> String {
    let end = end.map(|end| Time::from_unix_seconds(end).to_string()).unwrap_or_default();
    format!("{entity}|{place}|{}|{end}", Time::from_unix_seconds(start))
}

/// A start, perhaps an end, and a number for the place.
type Stay = (i64, Option<i64>, i64);

/// More stays than the sort's buffer holds, around 1970, of ids of which one starts another; and two files of them.
fn random_stays(seed: u64) -> (Vec<(String, Vec<Stay>)>, [String; 2]) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut entities, mut rows) = (Vec::new(), Vec::new());
    for id in (0..1500).map(|number| format!("e{number}")) {
        let mut stays = Vec::new();
        for _ in 0..random.usize(1..40) {
            let start = random.i64(-100..100) * 10;
            let end = (random.u8(..5) == 0).then(|| start + random.i64(0..50));
            let x = random.i64(-500..500);
            rows.push(format!("{id},{start},{},{x},0\n", end.map(|end| end.to_string()).unwrap_or_default()));
            stays.push((start, end, x));
        }
        entities.push((id, stays));
    }
    random.shuffle(&mut rows);
    let (first, second) = rows.split_at(rows.len() / 2);
    (entities, [first, second].map(|rows| format!("entity,start,end,x,y\n{}", rows.concat())))
}

#[test]
fn a_record_lasts_until_its_entity_s_next_later_one_in_any_file() {
    let (entities, files) = random_stays(1);
    let mut expected = Vec::new();
    for (id, stays) in &entities {
        for &(start, end, x) in stays {
            let next = stays.iter().map(|stay| stay.0).filter(|&other| other > start).min();
            expected.push(shown(id, &x.to_string(), start, end.or(next.map(|next| next.min(start + 120)))));
        }
    }
    expected.sort();
    let format = Format::new().levels(["x"]).time_format("epoch-s").until_next(seconds(120));
    assert!(try_filled(&files, &format, 60, 0).unwrap().records == expected);
}

#[test]
fn fixes_are_added_at_the_starts_of_slots_strictly_between_near_ones() {
    let (entities, files) = random_stays(2);
    let square = |numerator: i64, denominator: i64| format!("x{}y0", numerator.div_euclid(denominator * 7));
    let mut expected = Vec::new();
    for (id, stays) in &entities {
        expected.extend(stays.iter().map(|&(start, end, x)| shown(id, &square(x, 1), start, end)));
        let mut fixes: Vec<_> = stays.iter().filter(|stay| stay.1.is_none()).map(|stay| (stay.0, stay.2)).collect();
        fixes.sort();
        for pair in fixes.windows(2).filter(|pair| pair[1].0 - pair[0].0 <= 200) {
            let [(from, from_x), (to, to_x)] = [pair[0], pair[1]];
            for time in (from + 1..to).filter(|time| (time - 20).rem_euclid(60) == 0) {
                expected.push(shown(id, &square(from_x * (to - time) + to_x * (time - from), to - from), time, None));
            }
        }
    }
    expected.sort();
    let format = Format::new().grid([7.0]).time_format("epoch-s").interpolate(seconds(200));
    assert!(try_filled(&files, &format, 60, 20).unwrap().records == expected);
}

#[cfg(feature = "h3")]
#[test]
fn a_ship_crosses_the_date_line_the_shorter_way() {
    let track = |fixes: &[(i64, f64, f64)]| {
        let rows: String =
            fixes.iter().map(|(minute, lat, lon)| format!("a,{},{lat},{lon}\n", EPOCH + minute * 60)).collect();
        [format!("entity,time,lat,lon\n{rows}")]
    };
    for way in [1.0, -1.0] {
        let whole =
            [(0, 10.0, 179.25 * way), (1, 11.0, 179.75 * way), (2, 12.0, -179.75 * way), (3, 13.0, -179.25 * way)];
        let filled =
            try_filled(&track(&[whole[3], whole[0]]), &Format::new().interpolate(seconds(180)), 60, 0).unwrap();
        assert_eq!(filled.records, try_filled(&track(&whole), &Format::new(), 60, 0).unwrap().records);
        mentions(&filled.notes, &["added 2 fixes"]);
    }
}

#[test]
fn fixes_between_locations_of_a_table_have_cells_and_no_location() {
    let folder = TempDir::new().unwrap();
    let format = Format::new().hierarchy(write(&folder, "masts.csv", "mast,x,y\nwest,5,5\neast,405,5\n")).grid([100.0]);
    let files = [format!("entity,time,mast\na,{EPOCH},west\na,{},east\n", EPOCH + 120)];
    let filled = try_filled(&files, &format.interpolate(seconds(120)), 60, 0).unwrap();
    assert_eq!(filled.paths(), ["x0y0/west", "x2y0", "x4y0/east"]);
}

#[test]
fn a_gap_past_a_limit_is_refused() {
    let files = [format!("entity,time,x,y\na,{EPOCH},0,0\na,{},5,5\n", EPOCH + 10_000_001)];
    let refusal = |format: Format| try_filled(&files, &format.grid([1.0]), 1, 0).unwrap_err().to_string();
    mentions(
        &refusal(Format::new().interpolate(Duration::MAX)),
        &["\"a\"", "10000000 fixes", "--interpolate", "--slot"],
    );
    mentions(&refusal(Format::new().until_next(Duration::MAX)), &["\"a\"", "10000001 slots", "--until-next"]);
}

#[test]
fn the_two_ways_exclude_each_other_and_a_later_one_replaces_the_remembered_one() {
    let minute = seconds(60);
    refuses(CLEAN, &Format::new().until_next(minute).interpolate(minute), &["--until-next", "--interpolate"]);
    refuses(CLEAN, &Format::new().interpolate(minute), &["--interpolate", "coordinates"]);
    let files = [format!("entity,time,x,y\na,{EPOCH},0,0\na,{},2,0\n", EPOCH + 60)];
    let remembered = stored(&files[0], &Format::new().grid([1.0]).until_next(minute));
    let with = |format: Format| try_filled(&files, &format.over(&remembered).unwrap(), 30, 0).unwrap();
    assert_eq!(with(Format::new()).ends(), ["2024-01-01T00:01:00Z", ""]);
    assert_eq!(with(Format::new().until_next(Duration::ZERO)).ends(), ["", ""]);
    assert_eq!(with(Format::new().interpolate(minute)).ends(), ["", "", ""]);
}

/// A ship's fixes: the minute, x and the speed.
fn voyage(fixes: &[(i64, &str, i64)]) -> [String; 1] {
    let rows: String =
        fixes.iter().map(|(minute, x, sog)| format!("a,{},{x},500,{sog}\n", EPOCH + minute * 60)).collect();
    [format!("entity,time,x,y,sog\n{rows}")]
}

#[test]
fn nothing_is_filled_across_a_row_that_fails_only_while() {
    let place = |minute: i64, end: Option<i64>| shown("a", "x0y50", EPOCH + minute * 60, end.map(|it| EPOCH + it * 60));
    let at_rest = Format::new().grid([10.0]).only_while(["sog<2"]);
    for x in ["9000", "nowhere"] {
        let files = voyage(&[(6, "0", 0), (4, x, 12), (2, "0", 0), (0, "0", 0)]);
        let with = |format: Format| try_filled(&files, &format, 60, 0).unwrap();
        let interpolated = with(at_rest.clone().interpolate(seconds(3600)));
        assert_eq!(interpolated.records, [0, 1, 2, 6].map(|minute| place(minute, None)));
        mentions(&interpolated.notes, &["--only-while left out 1 row"]);
        assert_eq!(interpolated.warnings, "");
        let extended = with(at_rest.clone().until_next(seconds(3600)));
        assert_eq!(extended.records, [place(0, Some(2)), place(2, Some(4)), place(6, None)]);
        assert_eq!(with(at_rest.clone()).records, [0, 2, 6].map(|minute| place(minute, None)));
    }
}

#[test]
fn a_row_that_fails_only_while_may_wait_for_the_order_of_day_and_month() {
    let text = "entity,time,place,ok\na,01/02/2024,x,y\na,01/02/2024 05:00,,n\na,03/02/2024,,n\na,13/02/2024,x,y\n";
    let format = Format::new().only_while(["ok=y"]).until_next(seconds(9_000_000));
    let read = try_filled(&[text.to_owned()], &format, 60, 0).unwrap();
    assert_eq!((read.ends(), read.report.rows_left_out()), (vec!["2024-02-01T05:00:00Z", ""], 2));
}

#[test]
fn a_gap_that_is_filled_across_a_dropped_row_with_a_valid_place_is_pointed_out() {
    let at_rest = Format::new().grid([10.0]).only_where(["sog<2"]);
    for format in [at_rest.clone().interpolate(seconds(600)), at_rest.until_next(seconds(600))] {
        let warnings =
            |dropped| try_filled(&voyage(&[(0, "0", 0), dropped, (9, "0", 0)]), &format, 60, 0).unwrap().warnings;
        mentions(&warnings((4, "9000", 12)), &["1 gap", "\"a\" at 2024-01-01T00:04:00Z", "--only-while"]);
        for harmless in [(4, "", 12), (0, "9000", 12), (9, "-9000", 12), (11, "9000", 12)] {
            assert_eq!(warnings(harmless), "", "{harmless:?}");
        }
    }
}
