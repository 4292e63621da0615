//! Seeded histories against the brute force, with the engine's sizes shrunk so that small data meets every path at
//! once: several stripes, segments and levels, windows, tombstones, floors, bitmaps and all tiers.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::brute_force::{BruteForce, DICE, Shape, Visit, build_in, cells_of, hour, ranking_of, trace_of};
use super::brute_force::{STRATEGIES, assert_every_strategy_gives};
use crate::model::Striping;
use crate::search::sweep::SweepSizes;
use crate::segment::StripeDirectory;
use crate::segment::postings::Tier;
use crate::{Index, Measure, Options, Query, Schema, Store, Strategy, Writer};

const DAY: Shape = Shape { entities: 300, visits: 350, levels: 3, places: 2, hours: 18, lengths: &[1, 2, 3, 5, 9] };
const WEIGHTS: [f64; 3] = [1.0, 2.0, 3.0];

/// Options with small stripes, queues and batches. The seed chooses one of three sets of sizes.
pub(super) fn shrunk(seed: u64) -> Options {
    // Some budgets hold the whole index, and one holds only a few pages.
    let mut options = Options::new().threads(2).memory(if seed % 3 == 1 { 200 << 10 } else { 64 << 20 });
    options.tuning.striping = Striping::new([7, 4, 7][seed as usize % 3]).unwrap();
    options.tuning.max_frontier = [1, 8, 1 << 10][seed as usize % 3];
    options.tuning.max_hits = [16, 200, 1 << 10][seed as usize % 3];
    let (stretch_records, bytes) = [(12, 400), (3000, 2000), (100, 1 << 20)][seed as usize % 3];
    options.tuning.sweep = Some(SweepSizes { stretch_records, bytes });
    options.tuning.small_bytes = 0;
    options
}

/// One day's visits, with a few that are late and a few that are long.
fn visits_of(day: i64, random: &mut Rng) -> Vec<Visit> {
    let mut visits = DAY.visits(random);
    for (at, visit) in visits.iter_mut().enumerate() {
        let shift = if at % 50 == 0 { random.i64(-100..=24 * day) } else { 24 * day };
        visit.first += shift;
        visit.end += shift;
    }
    visits[1].end += 100;
    if day % 4 == 0 {
        visits[2].end += 1030;
    }
    visits
}

/// What the histories have reached, so that the test fails if they stop reaching it.
fn features_of(index: &Index) -> BTreeSet<&'static str> {
    let (reader, mut features) = (index.pool.reader(), BTreeSet::new());
    for segment in &index.set().segments {
        let mut stripes = StripeDirectory::new(segment, &reader).unwrap();
        let rows: Vec<_> = (0..segment.stripes()).map(|at| stripes.nth(at).unwrap()).collect();
        let found = [
            ("stripes", rows.len() > 1),
            ("gaps", rows.iter().any(|row| !row.has_no_gaps())),
            ("bitmaps", rows.iter().any(|row| row.postings.bitmaps.rows() > 0)),
            ("longest tier", segment.has_tier(Tier::LongSpans)),
            ("tombstones", segment.entry.dead_entities > 0),
            ("floor", segment.live_slots() != segment.slots()),
            ("late", segment.entry.is_late),
            ("id tables", index.set().id_tables.len() > 1),
        ];
        features.extend(found.into_iter().filter(|&(_, is_there)| is_there).map(|(name, _)| name));
    }
    features
}

fn change_one_day(writer: &mut Writer, truth: &mut BruteForce, day: i64, random: &mut Rng) {
    let committed: BTreeSet<String> = truth.traces.keys().cloned().collect();
    for _ in 0..4 {
        let id = format!("e{}", random.usize(..DAY.entities));
        assert_eq!(writer.remove(&id).unwrap(), committed.contains(&id), "{id}");
        truth.traces.remove(&id);
    }
    for visit in visits_of(day, random) {
        writer.add(&visit.record()).unwrap();
        truth.add(&visit);
    }
    if day % 3 == 0 {
        let floor = 24 * (day - 3) + random.i64(0..24);
        writer.expire_before(hour(floor)).unwrap();
        truth.expire(floor);
    }
}

#[test]
fn every_combination_of_paths_equals_the_brute_force() {
    let mut most_features = BTreeSet::new();
    for seed in 0..3 {
        let store = Store::memory();
        let options = shrunk(seed);
        let mut random = Rng::with_seed(seed);
        let visits = visits_of(0, &mut random);
        let mut index = build_in(&store, DAY.schema().with_hashes(4), &visits, &options);
        let mut truth = BruteForce::of(&visits);
        for day in 1..8 {
            let mut writer = Writer::open(&store, &options).unwrap();
            change_one_day(&mut writer, &mut truth, day, &mut random);
            assert!(writer.commit().unwrap().merge_error.is_none());
            index.refresh().unwrap();
            assert_eq!(index.entity_count(), truth.traces.len() as u64, "seed {seed}, day {day}");
            truth.check(&index, &Query::top(5), 5, 2);
            let (id, cells) = truth.traces.iter().nth(day as usize).unwrap();
            let weights = [[0.0, 0.0, 1.0], [1.0, 0.0, 2.0], [0.0, 1.0, 0.0]][day as usize % 3];
            let some_levels = Query::top(4).measure(Measure::dice().weights(weights));
            assert_every_strategy_gives(&index, id, &some_levels, &truth.rank(cells, id, DICE, &weights), 4);
            let first = random.i64(0..24 * day);
            let end = first + random.i64(1..60);
            truth.during(first..end).check(&index, &Query::all().since(hour(first)).until(hour(end)), usize::MAX, 2);
            let features = features_of(&index);
            if features.len() > most_features.len() {
                most_features = features;
            }
        }
        let outside = [visits_of(6, &mut random)[..8].to_vec(), vec![Visit::new("", &["nowhere"], 150, 160)]].concat();
        let expected = truth.rank(&outside.iter().flat_map(cells_of).collect(), "", DICE, &WEIGHTS);
        for strategy in STRATEGIES {
            let answer = index.query_trace(&trace_of(&outside), &Query::all().strategy(strategy)).unwrap();
            assert_eq!(ranking_of(answer), expected, "seed {seed}, {strategy}");
        }
        index.verify().unwrap();
    }
    assert_eq!(most_features.len(), 8, "no one index had them all: {most_features:?}");
}

#[test]
fn places_that_outgrow_their_memory_make_more_segments_and_the_same_answers() {
    let shape = Shape { entities: 40, visits: 1500, places: 5, hours: 60, ..DAY };
    let store = Store::memory();
    let mut options = shrunk(0);
    let mut random = Rng::with_seed(1);
    options.tuning.places_budget = Some(2000);
    let mut writer = Writer::create(&store, shape.schema(), &options).unwrap();
    let mut truth = BruteForce::default();
    for (at, visit) in shape.visits(&mut random).iter().enumerate() {
        if at % 400 == 399 {
            writer.remove(&visit.entity).unwrap();
            truth.traces.remove(&visit.entity);
        }
        writer.add(&visit.record()).unwrap();
        truth.add(visit);
    }
    writer.commit().unwrap();
    for _ in 0..2 {
        let index = Index::open(&store).unwrap();
        assert!(index.info().unwrap().segments > 2);
        truth.check(&index, &Query::all(), usize::MAX, 4);
        index.verify().unwrap();
        let mut writer = Writer::open(&store, &options).unwrap();
        writer.compact_on_commit();
        writer.commit().unwrap();
    }
}

#[test]
fn a_window_in_which_everybody_ties_reads_few_traces() {
    let everybody = (0..600).flat_map(|entity| {
        let on_other_days = (1..20).map(move |day| Visit::new(entity, &["south"], 24 * day, 24 * day + 1 + entity % 7));
        on_other_days
            .chain([Visit::new(entity, &["north", "7"], 0, 4), Visit::new(entity, &["007"], 5, 6 + entity % 2)])
    });
    let visits: Vec<_> = everybody.collect();
    let index = build_in(&Store::memory(), Schema::new(["town", "venue"]), &visits, &Options::new());
    let day = Query::top(3).since(hour(1)).until(hour(24));
    let truth = BruteForce::of(&visits).during(1..24);
    assert_every_strategy_gives(&index, "8", &day, &truth.rank(&truth.traces["8"], "8", DICE, &WEIGHTS[..2]), 3);
    assert!(index.query("8", &day.strategy(Strategy::Postings)).unwrap().stats.entities_checked < 200);
}

#[test]
fn sparse_data_answers_alike_before_and_after_its_table_of_sizes_is_made() {
    let shape = Shape { entities: 1500, visits: 4000, levels: 3, places: 5, hours: 300, lengths: &[1, 1, 1, 2] };
    let mut visits = shape.visits(&mut Rng::with_seed(1));
    // An overlap that does not fit a byte.
    visits.extend(["e1", "e2"].map(|id| Visit::new(id, &["far", "away"], 500, 800)));
    let index = build_in(&Store::memory(), shape.schema(), &visits, &Options::new());
    let truth = BruteForce::of(&visits);
    let cosine = |o: f64, a: f64, b: f64| o / (a * b).sqrt();
    let query = Query::top(3).measure(Measure::cosine()).strategy(Strategy::Postings);
    for (id, cells) in truth.traces.iter().step_by(12).chain(truth.traces.get_key_value("e1")) {
        let expected = truth.rank(cells, id, cosine, &WEIGHTS);
        assert_eq!(ranking_of(index.query(id, &query).unwrap()), expected[..expected.len().min(3)], "{id}");
    }
    assert!(index.searcher(&index.pool.reader(), &query).unwrap().has_size_table(0));
}

#[test]
fn a_window_answers_alike_whether_its_table_of_sizes_adds_its_slots_or_subtracts_the_others() {
    let shape = Shape { entities: 400, visits: 20_000, levels: 3, places: 3, hours: 600, lengths: &[1, 1, 2, 9, 70] };
    let visits = shape.visits(&mut Rng::with_seed(3));
    let index = build_in(&Store::memory(), shape.schema(), &visits, &Options::new());
    let whole = BruteForce::of(&visits);
    for window in [300..320, 21..1000, -5..590, 7..601] {
        let truth = whole.during(window.clone());
        let query = Query::top(3).since(hour(window.start)).until(hour(window.end)).strategy(Strategy::Postings);
        for (id, cells) in truth.traces.iter().step_by(16) {
            let expected = truth.rank(cells, id, DICE, &WEIGHTS);
            assert_eq!(
                ranking_of(index.query(id, &query).unwrap()),
                expected[..expected.len().min(3)],
                "{id} in {window:?}"
            );
        }
        assert!(index.searcher(&index.pool.reader(), &query).unwrap().has_size_table(0), "{window:?}");
    }
}

#[test]
fn sri_answers_alike_before_and_after_its_table_of_slots_is_made() {
    // With so few hours, many entities are in several places at once, and have fewer slots than cells.
    let shape = Shape { entities: 120, visits: 900, levels: 3, places: 3, hours: 60, lengths: &[1, 1, 2, 9] };
    let visits = shape.visits(&mut Rng::with_seed(2));
    let index = build_in(&Store::memory(), shape.schema(), &visits, &Options::new());
    let whole = BruteForce::of(&visits);
    let everywhere = Query::top(3).measure(Measure::sri()).strategy(Strategy::Postings);
    let elsewhere = everywhere.clone().since(hour(9)).not_place(["north"]);
    for (query, truth) in [(elsewhere, whole.during(9..1000).at_places(&[], &[&["north"]])), (everywhere, whole)] {
        for id in truth.traces.keys().step_by(3) {
            let expected = truth.rank_by(id, "sri", 3);
            assert_eq!(ranking_of(index.query(id, &query).unwrap()), expected[..expected.len().min(3)], "{id}");
        }
        assert!(index.searcher(&index.pool.reader(), &query).unwrap().has_size_table(0));
    }
}

#[test]
fn ids_that_come_and_go_do_not_pile_up_stripes() {
    let (store, options) = (Store::memory(), shrunk(1));
    let mut index = build_in(&store, Schema::new(["place"]), &[], &options);
    for day in 0..40 {
        let mut writer = Writer::open(&store, &options).unwrap();
        // One entity of each day stays for ever, and so keeps its stripe in use.
        let ids = (0..16).map(|entity| (day, entity)).chain((0..day).map(|earlier| (earlier, 0)));
        for (born, entity) in ids {
            writer.add(&Visit::new(format!("{born}-{entity}"), &["north"], day, day + 1).record()).unwrap();
        }
        writer.expire_before(hour(day)).unwrap();
        writer.commit().unwrap();
    }
    index.refresh().unwrap();
    assert_eq!(index.query("0-0", &Query::all()).unwrap().matches.len(), 16 + 39 - 1);
    assert!(index.set().segments.iter().all(|segment| segment.stripes() <= 9));
    index.verify().unwrap();
}
