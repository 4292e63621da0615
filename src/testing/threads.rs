//! What the threads of one query share, what queries share with each other, and reading ahead from a cold disk.

use std::sync::Arc;

use fastrand::Rng;

use super::brute_force::measures::{MEASURES, measure_named};
use super::brute_force::{BruteForce, MIXED, Shape, build_in, hour, ranking_of};
use crate::model::Striping;
use crate::{Index, Options, Query, Store, Strategy};

const SHAPE: Shape = Shape { entities: 100, visits: 400, hours: 30, lengths: &[1, 1, 2, 3, 9], ..MIXED };

/// An index with stripes of four entities.
fn many_stripes(options: Options) -> (Index, BruteForce) {
    let mut options = options;
    options.tuning.striping = Striping::new(2).unwrap();
    let visits = SHAPE.visits(&mut Rng::with_seed(1));
    (build_in(&Store::memory(), SHAPE.schema(), &visits, &options), BruteForce::of(&visits))
}

#[test]
fn several_threads_in_one_query_equal_the_brute_force_under_every_filter_and_measure() {
    let (index, truth) = many_stripes(Options::new().threads(4));
    let among: Vec<String> = truth.traces.keys().step_by(2).cloned().collect();
    let filtered = Query::top(5).place(["north"]).not_place(["north", "south"]).since(hour(0)).among(&among);
    let cut = truth.at_places(&[&["north"]], &[&["north", "south"]]).during(0..1000);
    for (query, truth, among) in [(Query::top(5), &truth, None), (filtered, &cut, Some(&among))] {
        let query = query.strategy(Strategy::Postings);
        assert!(index.searcher(&index.pool.reader(), &query).unwrap().useful_threads() >= 4);
        for (measure, id) in MEASURES.into_iter().flat_map(|measure| ["e1", "e2", "e3"].map(|id| (measure, id))) {
            let mut ranking = truth.rank_by(id, measure, 3);
            ranking.retain(|(other, ..)| among.is_none_or(|among| among.contains(other)));
            ranking.truncate(5);
            let answer = index.query(id, &query.clone().measure(measure_named(measure))).unwrap();
            assert_eq!(ranking_of(answer), ranking, "{id}, {measure}, {query:?}");
        }
    }
}

#[test]
fn a_crowd_is_counted_once_for_all_threads() {
    let fetches = |threads, measure| {
        let (index, _) = many_stripes(Options::new().threads(threads));
        let query = Query::top(1).among(["e2"]).measure(measure_named(measure));
        index.check(&query).unwrap();
        let stats = index.query("e1", &query).unwrap().stats;
        stats.pool_hits + stats.pages_read
    };
    let counting = |threads| fetches(threads, "crowd") - fetches(threads, "sri");
    assert!(counting(1) > 20, "{}", counting(1));
    assert!(counting(4) < 2 * counting(1));
}

#[test]
fn queries_with_equal_filters_share_what_is_prepared() {
    let (index, _) = many_stripes(Options::new());
    let prepared = |query: Query| index.searcher(&index.pool.reader(), &query).unwrap().prepared_for_test();
    let query = |id| Query::all().among(["e1", id]).not_place(["north"]).since(hour(3));
    let first = prepared(query("e2"));
    assert!(Arc::ptr_eq(&first, &prepared(query("e2"))));
    assert!(!Arc::ptr_eq(&first, &prepared(query("e3"))));
    assert!(!Arc::ptr_eq(&first, &prepared(query("e2").until(hour(9)))));
}

#[test]
fn filters_too_large_for_the_budget_are_kept_only_while_a_query_has_them() {
    let (index, _) = many_stripes(Options::new().memory(256 << 10));
    let prepared = |query: &Query| index.searcher(&index.pool.reader(), query).unwrap().prepared_for_test();
    let long_list = Query::all().among((0..10_000).map(|number| format!("e{number}")));
    let first = Arc::downgrade(&prepared(&long_list));
    prepared(&Query::all());
    assert!(Arc::ptr_eq(&first.upgrade().unwrap(), &prepared(&long_list)));
    drop(long_list);
    prepared(&Query::all());
    assert!(first.upgrade().is_none());
}

#[test]
fn reading_ahead_from_a_cold_disk_changes_no_answer() {
    let shape = Shape { entities: 3000, visits: 30_000, places: 5, hours: 2000, ..MIXED };
    let store = Store::memory();
    build_in(&store, shape.schema(), &shape.visits(&mut Rng::with_seed(1)), &Options::new());
    for query in [Query::top(30), Query::top(3).since(hour(100)), Query::top(3).measure(measure_named("crowd"))] {
        // The index fits the first budget, and not the second.
        for memory in [64 << 20, 400 << 10] {
            let [warm, cold] = [false, true].map(|is_disk_cold| {
                let mut options = Options::new().memory(memory).threads(1);
                options.tuning.is_disk_cold = is_disk_cold;
                Index::open_with(&store, &options).unwrap().query("e1", &query).unwrap()
            });
            assert_eq!(cold.matches, warm.matches);
            let fetches = |stats: crate::Stats| stats.pages_read + stats.pool_hits;
            assert!(fetches(cold.stats) > fetches(warm.stats), "nothing was read ahead for {query:?}");
        }
    }
}
