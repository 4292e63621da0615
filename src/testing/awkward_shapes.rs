//! Shapes of data on which work or files could run away. Work is counted in steps: pages fetched, and turns of long loops.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;

use super::brute_force::contacts::Rule;
use super::brute_force::{BruteForce, NAMES, Visit, build_in, hour};
use crate::{Error, Index, Options, Position, Query, Record, Schema, Store, Surface, Writer};

/// How often a question looks for an interruption, which it does every so many steps.
fn looks(store: &Store, ask: impl FnOnce(&Index)) -> usize {
    let count = Arc::new(AtomicUsize::new(0));
    let counted = count.clone();
    let options =
        Options::new().threads(1).interrupt_when(move || counted.fetch_add(1, Ordering::Relaxed) == usize::MAX);
    ask(&Index::open_with(store, &options).unwrap());
    count.load(Ordering::Relaxed)
}

fn store_of(levels: &[&str], visits: &[Visit]) -> Store {
    let store = Store::memory();
    build_in(&store, Schema::new(levels.iter().copied()), visits, &Options::new());
    store
}

#[test]
fn a_place_left_out_reads_each_trace_once_however_many_coarse_stays_it_has() {
    let places: [&[&str]; 3] = [&["town", "home"], &["town"], &["town", "shop"]];
    let [few, many] = [300, 3000].map(|stays| {
        let visit = |at: i64| Visit::new(at % 2, places[at as usize / 2 % 3], at / 2 * 2, at / 2 * 2 + 1);
        let store = store_of(&["town", "venue"], &(0..2 * stays).map(visit).collect::<Vec<_>>());
        looks(&store, |index| {
            let query = Query::all().level("town").not_place(["town", "home"]);
            assert_eq!(index.contacts("0", &query).unwrap().count() as i64, stays / 3 * 2);
            assert_eq!(index.who(&query).unwrap()[0].duration.as_secs() as i64, 3600 * stays / 3 * 2);
        })
    });
    assert!(many <= 10 * few, "{few} and {many}");
}

fn lectures(people: usize, lengths: i64, random: &mut Rng) -> Vec<Visit> {
    let visit = |at: usize| {
        let first = random.i64(0..12) * lengths;
        Visit::new(format!("e{}", at / 4), &[NAMES[random.usize(..2)]], first, first + random.i64(1..=lengths))
    };
    (0..4 * people).map(visit).collect()
}

#[test]
fn a_chain_through_crowded_halls_equals_the_brute_force() {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let visits = lectures(90, 4, &mut random);
        let (index, truth) = (Index::open(store_of(&["hall"], &visits)).unwrap(), BruteForce::of(&visits));
        let rule = Rule { min_duration: seed as usize % 4, max_gap: random.i64(0..6) };
        let links = index.chain(["e0", "e7"], 9, &rule.apply(Query::all())).unwrap();
        let links: Vec<_> =
            links.into_iter().map(|it| (it.time.unix_seconds() / 3600, it.entity, it.depth, it.via)).collect();
        assert_eq!(links, rule.chain(&["e0", "e7"], 9, |id| truth.together(id, 1)), "seed {seed}");
    }
}

#[test]
fn a_chain_searches_a_hall_for_few_of_the_people_in_it() {
    for min_duration in [0, 2] {
        let steps_for_each = [200, 2000].map(|people| {
            let store = store_of(&["hall"], &lectures(people, 4, &mut Rng::with_seed(1)));
            let query = Rule { min_duration, max_gap: 0 }.apply(Query::all());
            looks(&store, |index| assert!(index.chain(["e0"], 9, &query).unwrap().len() > people / 2)) as f64
                / people as f64
        });
        assert!(steps_for_each[1] < 2.0 * steps_for_each[0], "{steps_for_each:?} with {min_duration} hours");
    }
}

#[test]
fn newcomers_and_passers_by_do_not_have_a_hall_searched_for_each_person_in_it() {
    let steps_for_each = [300, 3000].map(|people| {
        // Every other person stays too briefly to be reached, and each of the rest is reached two hours after coming.
        let visit = |at: i64| Visit::new(at, &["hall"], at % 15, at % 15 + if at % 2 == 0 { 4 } else { 1 });
        let store = store_of(&["hall"], &(0..people).map(visit).collect::<Vec<_>>());
        let query = Rule { min_duration: 2, max_gap: 0 }.apply(Query::all());
        let chain = |index: &Index| index.chain(["0"], 99, &query).unwrap();
        looks(&store, |index| assert!(chain(index).len() as i64 > people / 3)) as f64 / people as f64
    });
    assert!(steps_for_each[1] < 2.0 * steps_for_each[0], "{steps_for_each:?}");
}

#[test]
fn many_fixes_in_a_slot_can_be_interrupted_between_pages() {
    let store = Store::memory();
    let mut writer =
        Writer::create(&store, Schema::new(["sea"]).with_positions(Surface::Plane), &Options::new()).unwrap();
    for (id, at) in (0..2000).flat_map(|at| [("a", at), ("b", at)]) {
        writer.add(&Record::new(id, &["sea"], hour(0)).at(Position::xy(at.into(), 0.0).unwrap())).unwrap();
    }
    writer.commit().unwrap();
    assert!(looks(&store, |index| drop(index.explain("a", "b", &Query::all().within(5000.0)).unwrap())) >= 2000 / 65);
}

#[test]
fn one_long_stay_a_day_does_not_keep_every_days_segment() {
    let (store, mut options) = (Store::memory(), Options::new().threads(1));
    options.tuning.small_bytes = 0;
    let mut index = build_in(&store, Schema::new(["room"]), &[], &options);
    for day in 0..40 {
        let mut writer = Writer::open(&store, &options).unwrap();
        for person in 0..100 {
            let end = 24 * day + if person == 0 { 9000 } else { 1 + person % 20 };
            writer
                .add(
                    &Visit::new(format!("{}", person + day * i64::from(person == 0) * 100), &["lab"], 24 * day, end)
                        .record(),
                )
                .unwrap();
        }
        writer.commit().unwrap();
        let mut writer = Writer::open(&store, &options).unwrap();
        writer.expire_before(hour(24 * (day - 6))).unwrap();
        writer.commit().unwrap();
        index.refresh().unwrap();
        let pieces: u64 = index.set().segments.iter().map(|segment| segment.pieces()).sum();
        assert!(index.set().segments.len() <= 12 && pieces <= 1200, "{pieces} pieces on day {day}");
    }
    assert_eq!(index.query("0", &Query::all()).unwrap().matches.len(), 99 + 39);
}

#[test]
fn an_entity_with_too_many_stays_for_a_merge_is_named_and_the_other_segments_merge() {
    let (store, mut options) = (Store::memory(), Options::new().threads(1));
    (options.tuning.small_bytes, options.tuning.max_runs) = (0, Some(250));
    let mut index = build_in(&store, Schema::new(["room"]), &[], &options);
    let mut truth = BruteForce::default();
    for change in 0..24 {
        let (id, stays) = if change < 3 { ("tag".to_owned(), 100) } else { (format!("e{change}"), 3) };
        let mut writer = Writer::open(&store, &options).unwrap();
        for first in (0..stays).map(|stay| 200 * change.min(2) + 2 * stay) {
            let visit = Visit::new(&id, &["lab"], first, first + 1);
            writer.add(&visit.record()).unwrap();
            truth.add(&visit);
        }
        let refusal = writer.commit().unwrap().merge_error.map(|error| error.to_string());
        assert_eq!(refusal.is_some_and(|text| text.contains(r#"stays of "tag""#)), change >= 2, "change {change}");
        index.refresh().unwrap();
        assert!(index.set().segments.len() <= 9, "change {change}");
    }
    truth.check(&index, &Query::all(), usize::MAX, 3);
    let mut writer = Writer::open(&store, &options).unwrap();
    writer.compact_on_commit();
    assert!(matches!(writer.commit(), Err(Error::OverBudget { what, .. }) if what.contains("tag")));
}

#[test]
fn what_one_change_can_bring_with_positions_can_be_compacted() {
    let (store, mut options) = (Store::memory(), Options::new().threads(1));
    options.tuning.max_runs = Some(100);
    let mut writer = Writer::create(&store, Schema::new(["sea"]).with_positions(Surface::Plane), &options).unwrap();
    for at in 0..100 {
        writer.add(&Record::new("tag", &["sea"], hour(2 * at)).at(Position::xy(at as f64, 0.0).unwrap())).unwrap();
    }
    writer.commit().unwrap();
    let mut writer = Writer::open(&store, &options).unwrap();
    writer.compact_on_commit();
    writer.commit().unwrap();
    assert_eq!(Index::open(&store).unwrap().trace("tag").unwrap().track().len(), 100);
}
