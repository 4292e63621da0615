//! The bytes that the allocator really hands out stay near the budget. The tests take turns, since they share it.

#![allow(missing_docs, clippy::unwrap_used)]

use std::sync::Mutex;
use std::time::Duration;

use minsigtree::{Index, Measure, Options, Position, Query, Record, Schema, Strategy, Time, Writer};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;
static TURN: Mutex<()> = Mutex::new(());

/// The most bytes that some work holds at a time, beyond those held before it.
fn peak_of(work: impl FnOnce()) -> u64 {
    ALLOCATOR.reset_peak_usage();
    let before = ALLOCATOR.current_usage();
    work();
    (ALLOCATOR.peak_usage() - before) as u64
}

fn add_day(mut writer: Writer, day: i64, people: i64) {
    let mut random = fastrand::Rng::with_seed(day as u64);
    for (person, hour) in (0..people).flat_map(|person| (0..12).map(move |hour| (person, 24 * day + 2 * hour))) {
        let room = random.u16(..999).to_string();
        writer.add(&Record::new(&person.to_string(), &[&room], Time::from_unix_seconds(3600 * hour))).unwrap();
    }
    writer.expire_all_but_last(Duration::from_secs(3 * 86_400));
    writer.commit().unwrap();
}

fn scan_on_threads(index: &Index) {
    let query = Query::top(1).strategy(Strategy::Scan);
    std::thread::scope(|scope| {
        for id in 0..8 {
            let query = &query;
            scope.spawn(move || assert_eq!(index.query(&id.to_string(), query).unwrap().matches.len(), 1));
        }
    });
}

#[test]
fn threads_that_miss_the_same_pages_keep_one_copy() {
    let (_turn, folder) = (TURN.lock(), tempfile::tempdir().unwrap());
    let schema = Schema::new(["room"]).with_postings(false).with_hashes(1);
    add_day(Writer::create(folder.path(), schema, &Options::new()).unwrap(), 0, 20_000);
    let bytes = Index::open(folder.path()).unwrap().info().unwrap().bytes;
    let before = ALLOCATOR.current_usage();
    let index = Index::open_with(folder.path(), &Options::new().memory(2 * bytes).threads(1)).unwrap();
    scan_on_threads(&index);
    let kept = (ALLOCATOR.current_usage() - before) as u64;
    assert!(kept > bytes / 3 && kept <= 2 * bytes, "{kept} bytes for an index of {bytes}");
}

#[test]
fn an_index_that_is_refreshed_day_after_day_keeps_nothing_of_its_old_files() {
    let (_turn, folder) = (TURN.lock(), tempfile::tempdir().unwrap());
    let (options, budget) = (Options::new().threads(1), 1 << 20);
    add_day(Writer::create(folder.path(), Schema::new(["room"]).with_hashes(1), &options).unwrap(), 0, 300);
    let mut index = Index::open_with(folder.path(), &options.clone().memory(budget)).unwrap();
    let before = ALLOCATOR.current_usage();
    for day in 1..40 {
        add_day(Writer::open(folder.path(), &options).unwrap(), day, 300);
        index.refresh().unwrap();
        scan_on_threads(&index);
        let kept = ALLOCATOR.current_usage().saturating_sub(before) as u64;
        assert!(kept <= budget, "{kept} bytes on day {day}");
    }
}

#[test]
fn a_crowd_over_long_stays_takes_memory_by_stays() {
    let (_turn, folder) = (TURN.lock(), tempfile::tempdir().unwrap());
    let schema = Schema::new(["town", "venue"]).with_slot(Duration::from_secs(1));
    let mut writer = Writer::create(folder.path(), schema, &Options::new()).unwrap();
    let end = 110 * 86_400;
    for (id, start, end) in [("a", 0, end), ("b", 0, end), ("c", 0, 0), ("c", end, end)] {
        let [start, end] = [start, end].map(Time::from_unix_seconds);
        writer.add(&Record::new(id, &["Ely", "inn"], start).until(end)).unwrap();
    }
    writer.commit().unwrap();
    let index = Index::open_with(folder.path(), &Options::new().memory(1 << 20)).unwrap();
    let peak =
        peak_of(|| assert_eq!(index.query("a", &Query::all().measure(Measure::crowd())).unwrap().matches.len(), 2));
    assert!(peak < 1 << 20, "{peak}");
}

fn at_one_point(folder: &std::path::Path, slot: u64, stays: impl Iterator<Item = i64>) -> Index {
    let schema =
        Schema::new(["cell"]).with_slot(Duration::from_secs(slot)).with_positions(Some(minsigtree::Surface::Plane));
    let mut writer = Writer::create(folder, schema.with_hashes(1), &Options::new()).unwrap();
    for (number, seconds) in stays.enumerate() {
        let (id, [start, end]) = (format!("{number:05}"), [0, seconds].map(Time::from_unix_seconds));
        writer.add(&Record::new(&id, &["c"], start).until(end).at(Position::xy(0.0, 0.0).unwrap())).unwrap();
    }
    writer.commit().unwrap();
    Index::open_with(folder, &Options::new().memory(8 << 20).threads(1)).unwrap()
}

#[test]
fn a_queue_that_leaves_in_order_does_not_keep_each_of_its_gatherings() {
    let (_turn, folder) = (TURN.lock(), tempfile::tempdir().unwrap());
    let index = at_one_point(folder.path(), 60, (1..=1500).map(|minutes| 60 * minutes));
    let query = Query::all().within(5.0).min_duration(Duration::from_secs(3600));
    let peak = peak_of(|| assert_eq!(index.groups(&query).unwrap().count(), 0));
    assert!(peak < 8 << 20, "{peak}");
}

#[cfg(feature = "input")]
#[test]
fn hours_cut_long_fixes_inside_the_budget() {
    use minsigtree::request::{Ask, Request};
    let (_turn, folder) = (TURN.lock(), tempfile::tempdir().unwrap());
    let index = at_one_point(folder.path(), 3600, std::iter::repeat_n(20 * 365 * 86_400, 100));
    let request = Request::new(Ask::Groups).about_everyone().set("within", ["5m"]).set("hours", ["09:00-17:00"]);
    let request = request.set("min_duration", ["9h"]);
    let peak = peak_of(|| assert!(request.run(&index, drop).unwrap().next_batch().unwrap().is_none()));
    assert!(peak < 16 << 20, "{peak}");
}
