//! An index that has been changed answers as one built from what is left.

#![allow(missing_docs, clippy::unwrap_used)]

mod common;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use common::*;
use fastrand::Rng;
use minsigtree::{Index, Options, Query, Record, Schema, Store, Writer};

fn commit(store: &Store, change: impl FnOnce(&mut Writer)) {
    let mut writer = Writer::open(store, &Options::new()).unwrap();
    change(&mut writer);
    writer.commit().unwrap();
}

/// So many entities that a small commit leaves their segment alone. They meet nobody.
fn bystanders() -> Vec<Visit> {
    (0..4000).map(|n| Visit::new(format!("z{n}"), &["elsewhere"], 1000 + n, 1001 + n)).collect()
}

/// One random change, made to the index and to the model: what is committed, and what the change has added.
fn random_change(writer: &mut Writer, truth: &mut BruteForce, random: &mut Rng) {
    let mut added = BruteForce::default();
    let before: BTreeSet<_> = truth.traces.keys().cloned().collect();
    for visit in (Shape { entities: 70, visits: random.usize(..25), places: 4, ..MIXED }).visits(random) {
        match random.u8(..10) {
            0 | 1 => {
                assert_eq!(writer.remove(&visit.entity).unwrap(), before.contains(&visit.entity));
                truth.traces.remove(&visit.entity);
                added.traces.remove(&visit.entity);
                continue;
            }
            2 | 3 => {
                writer.replace(&visit.record()).unwrap();
                truth.traces.remove(&visit.entity);
            }
            _ => writer.add(&visit.record()).unwrap(),
        }
        added.add(&visit);
    }
    for (id, cells) in added.traces {
        truth.traces.entry(id).or_default().extend(cells);
    }
}

#[test]
fn random_histories_equal_the_brute_force() {
    let mut most_segments = 0;
    for seed in 0..3 {
        let (store, mut random) = (Store::memory(), Rng::with_seed(seed));
        let visits = MIXED.visits(&mut random);
        let mut index = build_in(&store, MIXED.schema(), &[visits.clone(), bystanders()].concat(), &Options::new());
        let mut truth = BruteForce::of(&visits);
        for _ in 0..12 {
            commit(&store, |writer| {
                random_change(writer, &mut truth, &mut random);
                if random.u8(..4) == 0 {
                    // The next changes bring records from before the floor again.
                    let floor = random.i64(-50..70);
                    writer.expire_before(hour(floor)).unwrap();
                    truth.expire(floor);
                }
                if random.u8(..8) == 0 {
                    writer.compact_on_commit();
                }
            });
            if random.bool() {
                index = Index::open(&store).unwrap();
            } else {
                index.refresh().unwrap();
            }
            truth.check(&index, &Query::top(6), 6, 2);
            let ids: Vec<_> = index.entities().map(Result::unwrap).take_while(|id| !id.starts_with('z')).collect();
            assert!(ids.iter().eq(truth.traces.keys()), "seed {seed}");
            assert_eq!(index.entity_count(), 4000 + ids.len() as u64);
            most_segments = most_segments.max(index.info().unwrap().segments);
        }
        truth.during(10..60).check(&index, &Query::top(6).since(hour(10)).until(hour(60)), 6, 4);
        index.verify().unwrap();
    }
    assert!(most_segments > 1, "the histories must span segments");
}

#[test]
fn changes_keep_their_order_when_the_change_outgrows_its_memory() {
    let (store, at) = (Store::memory(), |id, first| Visit::new(id, &["x"], first, first + 1));
    let ids = ["kept", "removed", "replaced", "reborn"];
    build_in(&store, Schema::new(["place"]), &ids.map(|id| at(id, 0)), &Options::new());
    let mut writer = Writer::open(&store, &Options::new().memory(0)).unwrap();
    ids.iter().for_each(|id| writer.add(&at(id, 2).record()).unwrap());
    (0..150_000).for_each(|n| writer.add(&Record::new("filler", &["y"], hour(2 * n))).unwrap());
    assert!(writer.remove("removed").unwrap() && writer.remove("reborn").unwrap());
    writer.replace(&at("replaced", 4).record()).unwrap();
    writer.add(&at("reborn", 4).record()).unwrap();
    assert!(writer.commit().unwrap().temporary_bytes > 0);
    let index = Index::open(&store).unwrap();
    let starts = |id| index.trace(id).unwrap().stays().map(|stay| stay.start).collect::<Vec<_>>();
    assert_eq!(starts("kept"), [hour(0), hour(2)]);
    assert_eq!(starts("replaced"), [hour(2), hour(4)]);
    assert_eq!(starts("reborn"), [hour(4)]);
    assert_eq!(starts("filler").len(), 150_000);
    assert!(!index.contains("removed").unwrap());
}

#[test]
fn a_thousand_small_commits_leave_few_segments() {
    let store = Store::memory();
    build_in(&store, Schema::new(["place"]), &bystanders(), &Options::new());
    for n in 0..1000 {
        commit(&store, |writer| writer.add(&Record::new(&(n % 10).to_string(), &["x"], hour(n))).unwrap());
    }
    let info = Index::open(&store).unwrap().info().unwrap();
    assert_eq!((info.entities, info.units), (4010, vec![2]));
    assert!(info.segments <= 2);
}

#[test]
fn after_remove_and_compact_no_byte_of_an_entity_is_left() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::from(folder.path());
    let secrets = ["the witness's own id", "safe house", "W9"];
    let visits = [bystanders(), vec![Visit::new(secrets[0], &secrets[1..], 0, 5)]].concat();
    build_in(&store, Schema::new(["town", "door"]), &visits, &Options::new());
    let found = || {
        let files: Vec<_> =
            folder.path().read_dir().unwrap().map(|it| std::fs::read(it.unwrap().path()).unwrap()).collect();
        let holds =
            |secret: &str| files.iter().any(|file| file.windows(secret.len()).any(|bytes| bytes == secret.as_bytes()));
        [holds(secrets[0]), holds(secrets[1])]
    };
    commit(&store, |writer| assert!(writer.remove(secrets[0]).unwrap()));
    assert_eq!(found(), [true; 2]);
    commit(&store, Writer::compact_on_commit);
    assert_eq!(found(), [false; 2]);
    assert_eq!(Index::open(&store).unwrap().info().unwrap().units, [1, 0]);
}

#[test]
fn an_index_can_be_emptied_and_filled_again() {
    let (store, visit) = (Store::memory(), Visit::new("ann", &["x"], 0, 1));
    build_in(&store, Schema::new(["place"]), std::slice::from_ref(&visit), &Options::new());
    commit(&store, |writer| assert!(writer.remove("ann").unwrap()));
    let mut index = Index::open(&store).unwrap();
    assert_eq!((index.entity_count(), index.info().unwrap().time_range), (0, None));
    assert!(index.query_trace(&trace_of(std::slice::from_ref(&visit)), &Query::all()).unwrap().matches.is_empty());
    commit(&store, |writer| writer.add(&visit.record()).unwrap());
    assert!(index.refresh().unwrap());
    assert!(!index.refresh().unwrap());
    assert!(index.contains(" ann ").unwrap());
}

#[test]
fn readers_keep_their_snapshot_beside_a_writer_and_never_fail() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::from(folder.path());
    let done = AtomicBool::new(false);
    let first = build_in(&store, Schema::new(["place"]), &[Visit::new(0, &["x"], 0, 1)], &Options::new().memory(0));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                let index = Index::open(&store).unwrap();
                assert_eq!(index.query("0", &Query::all()).unwrap().matches.len() as u64, index.entity_count() - 1);
            }
        });
        let writes = scope.spawn(|| {
            (1..25).for_each(|n| commit(&store, |writer| writer.add(&Visit::new(n, &["x"], 0, 1).record()).unwrap()));
        });
        let outcome = writes.join();
        done.store(true, Ordering::Relaxed);
        outcome.unwrap();
    });
    assert!(first.query("0", &Query::all()).unwrap().matches.is_empty());
}

#[test]
fn places_need_not_fit_in_memory() {
    let store = Store::memory();
    let mut writer = Writer::create(&store, Schema::new(["place"]), &Options::new().memory(0)).unwrap();
    let name = |n: i64| format!("{n:01000}");
    (0..40_000).for_each(|n| writer.add(&Record::new("ann", &[&name(n)], hour(n))).unwrap());
    [0, 39_999].into_iter().for_each(|n| writer.add(&Record::new("bob", &[&name(n)], hour(n))).unwrap());
    writer.commit().unwrap();
    let index = Index::open(&store).unwrap();
    assert_eq!(index.info().unwrap().units, [40_000]);
    assert_eq!(ranking_of(index.query("bob", &Query::all()).unwrap()), [("ann".into(), 4.0 / 40_002.0, vec![2])]);
}

#[test]
fn keeping_counts_back_from_the_last_slot_of_the_entities_that_are_left() {
    let store = Store::memory();
    let visits = [("early", 0, 5), ("long", 0, 30), ("removed", 90, 100)];
    let visits = visits.map(|(id, first, end)| Visit::new(id, &["x"], first, end));
    let mut index = build_in(&store, Schema::new(["place"]), &visits, &Options::new());
    commit(&store, |writer| assert!(writer.remove("removed").unwrap()));
    commit(&store, |writer| writer.expire_all_but_last(Duration::from_secs(9 * 3600 + 1)));
    index.refresh().unwrap();
    assert_eq!(index.entities().map(Result::unwrap).collect::<Vec<_>>(), ["long"]);
    let stays = |index: &Index| -> Vec<_> {
        index.trace("long").unwrap().stays().map(|stay| (stay.start, stay.end.unwrap())).collect()
    };
    assert_eq!(stays(&index), [(hour(20), hour(30))]);

    commit(&store, |writer| writer.add(&Visit::new("long", &["x"], 2, 3).record()).unwrap());
    index.refresh().unwrap();
    assert_eq!(stays(&index), [(hour(2), hour(3)), (hour(20), hour(30))], "a record added afterwards counts");
    for _ in 0..2 {
        commit(&store, |writer| writer.expire_all_but_last(Duration::ZERO));
    }
    assert_eq!(Index::open(&store).unwrap().info().unwrap().segments, 0);
}

#[test]
fn a_day_and_its_expiry_leave_the_older_files_as_they_are() {
    let store = Store::memory();
    let days = |days: Range<i64>| -> Vec<_> {
        days.flat_map(|day| (0..1000).map(move |n| Visit::new(n, &["x"], 24 * day, 24 * day + 1 + n % 9))).collect()
    };
    let size = build_in(&store, Schema::new(["place"]), &days(0..60), &Options::new()).info().unwrap().bytes;
    let mut writer = Writer::open(&store, &Options::new()).unwrap();
    days(60..61).iter().chain(&days(3..4)[..10]).for_each(|visit| writer.add(&visit.record()).unwrap());
    writer.expire_before(hour(24)).unwrap();
    assert!(writer.commit().unwrap().bytes_written < size / 4);
}
