//! Towns whose people seldom travel, in tiny stripes: what a query passes over, and that no answer changes by it.

use fastrand::Rng;

use super::brute_force::measures::{MEASURES, measure_named};
use super::brute_force::{BruteForce, NAMES, Similarity, Visit, build_in, hour, ranking_of};
use crate::model::Striping;
use crate::segment::StripeDirectory;
use crate::{Index, Measure, Options, Query, Schema, Store, Strategy, Writer};

const TOWNS: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
const WEIGHTS: [f64; 3] = [1.0, 2.0, 3.0];

fn schema() -> Schema {
    Schema::new(["town", "street", "door"]).with_hashes(4)
}

fn with_stripes(shift: u8) -> Options {
    let mut options = Options::new().threads(2);
    options.tuning.striping = Striping::new(shift).unwrap();
    options.tuning.small_bytes = 0;
    options
}

/// One day of some people. `town_of` says where each lives, and one visit in thirty is elsewhere.
fn day_of(day: i64, people: usize, town_of: impl Fn(usize) -> usize, random: &mut Rng) -> Vec<Visit> {
    let mut visits = Vec::new();
    for (person, start) in (0..people).flat_map(|person| [0, 8, 16].map(|start| (person, 24 * day + start))) {
        let town = if random.u8(..30) == 0 { random.usize(..TOWNS.len()) } else { town_of(person) };
        let place = [TOWNS[town], NAMES[random.usize(..3)], NAMES[random.usize(..2)]];
        let (depth, first) = (random.usize(1..10).min(3), start + random.i64(0..3));
        visits.push(Visit::new(format!("e{person}"), &place[..depth], first, first + random.i64(1..10)));
    }
    visits
}

fn change(store: &Store, options: &Options, change: impl FnOnce(&mut Writer)) -> Index {
    let mut writer = Writer::open(store, options).unwrap();
    change(&mut writer);
    assert!(writer.commit().unwrap().merge_error.is_none());
    Index::open_with(store, options).unwrap()
}

fn add(store: &Store, options: &Options, visits: &[Visit]) -> Index {
    change(store, options, |writer| visits.iter().for_each(|visit| writer.add(&visit.record()).unwrap()))
}

fn by_postings(k: usize) -> Query {
    Query::top(k).strategy(Strategy::Postings)
}

/// On one thread, since what several pass over depends on when they learn of each other's matches.
fn mean_share_passed_over(index: &Index) -> f64 {
    let index = index.with_options(&Options::new().threads(1));
    let shares = index.entities().take(40).map(|id| index.query(&id.unwrap(), &by_postings(3)).unwrap());
    shares.map(|answer| answer.stats.passed_over()).sum::<f64>() / 40.0
}

/// Five days, with removals, late records and a floor.
fn nation_with_history(options: &Options, random: &mut Rng) -> (Index, BruteForce) {
    let (store, town_of) = (Store::memory(), |person| person % TOWNS.len());
    let visits = [day_of(0, 200, town_of, random), day_of(1, 200, town_of, random)].concat();
    let (mut index, mut truth) = (build_in(&store, schema(), &visits, options), BruteForce::of(&visits));
    for day in 2..5 {
        let mut visits = day_of(day, 200 + 10 * day as usize, town_of, random);
        visits.extend(day_of(if day == 4 { -2 } else { 1 }, 9, town_of, random));
        index = change(&store, options, |writer| {
            for id in [(); 3].map(|()| format!("e{}", random.usize(..200))) {
                writer.remove(&id).unwrap();
                truth.traces.remove(&id);
            }
            visits.iter().for_each(|visit| writer.add(&visit.record()).unwrap());
            if day == 3 {
                writer.expire_before(hour(5)).unwrap();
            }
        });
        visits.iter().for_each(|visit| truth.add(visit));
        if day == 3 {
            truth.expire(5);
        }
    }
    (index, truth)
}

#[test]
fn passing_over_stripes_changes_no_answer() {
    let squared: Similarity = |o, a, b| (o / a.max(b)).powi(2);
    let of_sizes: [(Measure, Similarity); 3] = [
        (Measure::jaccard(), |o, a, b| o / (a + b - o)),
        (Measure::cosine(), |o, a, b| o / (a * b).sqrt()),
        (Measure::custom(move |o, a, b| squared(o as f64, a as f64, b as f64)), squared),
    ];
    for (seed, shift, places_budget) in [(0, 2, None), (1, 5, None), (2, 4, Some(3000))] {
        let (mut random, mut options) = (Rng::with_seed(seed), with_stripes(shift));
        options.tuning.places_budget = places_budget;
        let (index, whole) = nation_with_history(&options, &mut random);
        index.verify().unwrap();
        let segments = || index.set().segments.iter();
        assert!(segments().any(|it| it.entry.is_late) && segments().any(|it| it.entry.dead_entities > 0));
        let (alone, mut shares) = (index.with_options(&Options::new().threads(1)), Vec::new());
        for turn in 0..8 {
            let id = whole.traces.keys().nth(random.usize(..whole.traces.len())).unwrap();
            let window = if turn % 2 == 0 { -100..200 } else { random.i64(0..40)..random.i64(70..110) };
            let lag = if turn % 4 < 2 { 0..=0 } else { random.i64(-9..0)..=random.i64(0..9) };
            let truth = whole.during(window.clone()).with_lag(id, lag.clone()).during(window.clone());
            let k = random.usize(1..6);
            let query = by_postings(k).since(hour(window.start)).until(hour(window.end));
            let query = query.lag_seconds(3600 * lag.start(), 3600 * lag.end());
            let named = MEASURES.map(|name| (measure_named(name), truth.rank_by(id, name, 3)));
            let others =
                of_sizes.clone().map(|(it, formula)| (it, truth.rank(&truth.traces[id], id, formula, &WEIGHTS)));
            for (measure, mut expected) in named.into_iter().chain(others) {
                let query = query.clone().measure(measure);
                let answers = [&alone, &index].map(|index| index.query(id, &query).unwrap());
                shares.push(answers[0].stats.passed_over());
                expected.truncate(k);
                assert_eq!(answers.map(ranking_of), [expected.clone(), expected], "seed {seed}, {id}, {query:?}");
            }
        }
        assert!(shares.iter().sum::<f64>() > 0.4 * shares.len() as f64, "seed {seed}: {shares:?}");
    }
}

#[test]
fn questions_about_one_town_fetch_no_more_pages_in_a_nation_of_twelve() {
    let fetches = [2, TOWNS.len()].map(|towns| {
        let at_home = |person: usize| Visit::new(format!("e{person}"), &[TOWNS[person % towns], "lane"], 0, 9);
        let visits: Vec<_> = (0..64 * towns).map(at_home).collect();
        let index = build_in(&Store::memory(), schema(), &visits, &with_stripes(4).threads(1));
        let reader = index.pool.reader();
        let asked = crate::search::Asked::Entity(index.number_of("e0", &reader).unwrap());
        assert_eq!(index.searcher(&reader, &Query::all().level("town")).unwrap().contacts(asked).unwrap().count(), 63);
        assert_eq!(index.searcher(&reader, &Query::all().place(["a"])).unwrap().who().unwrap().len(), 64);
        let stats = index.query("e0", &by_postings(3)).unwrap().stats;
        assert_eq!(stats.passed_over(), (towns - 1) as f64 / towns as f64);
        reader.hits() + reader.pages_read() + stats.pool_hits + stats.pages_read
    });
    assert!(4 * fetches[1] <= 5 * fetches[0], "{fetches:?}");
}

#[test]
fn one_visitor_from_each_town_does_not_have_them_all_searched_by_cosine() {
    // Were it not for the least size, a trace of nothing but such a visit would be bounded above the neighbours.
    let door_of = |at: usize| if at == 0 { "0" } else { "1" };
    let at_home = |at: usize| Visit::new(format!("e{at}"), &[TOWNS[at / 16], "lane", door_of(at)], 0, 100);
    let visit = |town: usize| Visit::new(format!("e{}", 16 * town), &[TOWNS[0], "lane", "0"], 0, 30);
    let visits: Vec<_> = (0..16 * TOWNS.len()).map(at_home).chain((1..TOWNS.len()).map(visit)).collect();
    let index = build_in(&Store::memory(), schema(), &visits, &with_stripes(4).threads(1));
    let stats = index.query("e0", &by_postings(3).measure(Measure::cosine())).unwrap().stats;
    assert_eq!(stats.passed_over(), (TOWNS.len() - 1) as f64 / TOWNS.len() as f64);
}

#[test]
fn a_log_in_which_everybody_has_moved_is_numbered_anew() {
    let (store, options, mut random) = (Store::memory(), with_stripes(4), Rng::with_seed(1));
    let visits = day_of(0, 600, |person| person % 12, &mut random);
    let mut index = build_in(&store, schema(), &visits, &options);
    for day in 1..8 {
        let town_of = |person: usize| if day < 3 { person % 12 } else { person / 50 };
        add(&store, &options, &day_of(day, 600, town_of, &mut random));
        index = change(&store, &options, |writer| writer.expire_before(hour(24 * day)).unwrap());
    }
    let fresh = build_in(&Store::memory(), schema(), &day_of(7, 600, |person| person / 50, &mut random), &options);
    assert!(mean_share_passed_over(&fresh) > 0.7);
    assert!(mean_share_passed_over(&index) > 0.6, "{}", mean_share_passed_over(&index));
}

#[test]
fn a_town_has_bitmaps_for_its_residents_and_a_list_of_its_visitors() {
    let visits = day_of(0, 3000, |person| person % 3, &mut Rng::with_seed(1));
    let (index, truth) = (build_in(&Store::memory(), schema(), &visits, &Options::new()), BruteForce::of(&visits));
    let (segment, reader) = (&index.set().segments[0], index.pool.reader());
    let stripe = StripeDirectory::new(segment, &reader).unwrap().nth(0).unwrap();
    let mut postings = crate::segment::postings::PostingsReader::new(segment, &reader, &stripe).unwrap();
    let keys = (0..segment.units()).map(|unit| segment.key_space.key(crate::segment::postings::Tier::Masks, 0, unit));
    let groups: Vec<_> = keys.filter_map(|key| postings.bitmaps.group(key).unwrap()).collect();
    assert!(groups.iter().any(|group| group.has_outliers() && group.bitmap(0).first_tile > 0));
    truth.check(&index, &Query::all(), usize::MAX, 3);
    let crowd = index.query("e1", &Query::all().measure(Measure::crowd())).unwrap();
    assert_eq!(ranking_of(crowd), truth.rank_by("e1", "crowd", 3));
    index.verify().unwrap();
}

#[test]
fn a_long_batch_makes_its_table_of_sizes_in_its_first_query() {
    let visits = day_of(0, 3000, |person| person % 12, &mut Rng::with_seed(1));
    for (queries, has_table) in [(1, false), (100_000, true)] {
        let (index, query) = (build_in(&Store::memory(), schema(), &visits, &Options::new()), by_postings(3));
        index.expect_queries(queries, &query).unwrap();
        index.query("e1", &query).unwrap();
        assert_eq!(index.searcher(&index.pool.reader(), &query).unwrap().has_size_table(0), has_table);
    }
}

#[test]
fn a_table_of_sizes_in_a_window_is_right_with_and_without_coarse_records() {
    for has_coarse_records in [false, true] {
        let mut visits = day_of(0, 3000, |person| person % 12, &mut Rng::with_seed(1));
        visits.retain(|visit| has_coarse_records || visit.place.len() == 3);
        let index = build_in(&Store::memory(), schema(), &visits, &Options::new());
        assert_eq!(index.set().segments[0].has_only_finest_pieces(), !has_coarse_records);
        let query = Query::all().strategy(Strategy::Postings).since(hour(3)).until(hour(19));
        index.expect_queries(100_000, &query).unwrap();
        BruteForce::of(&visits).during(3..19).check(&index, &query, usize::MAX, 3);
        assert!(index.searcher(&index.pool.reader(), &query).unwrap().has_size_table(0));
    }
}
