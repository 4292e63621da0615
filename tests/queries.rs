//! Every strategy against a brute force, through the library.

#![allow(missing_docs, clippy::unwrap_used)]

mod common;

use std::collections::BTreeSet;

use common::*;
use fastrand::Rng;
use minsigtree::{Answer, Error, Measure, Options, Query, Schema, Store, Strategy};

#[test]
fn every_strategy_equals_the_brute_force_under_every_measure() {
    let own: Similarity = |o, a, b| (o / a) * (o / b).sqrt();
    let measures: [(Measure, Similarity, [f64; 3]); 6] = [
        (Measure::default(), DICE, [1.0, 2.0, 3.0]),
        (Measure::jaccard().level_exponent(2.0), |o, a, b| o / (a + b - o), [1.0, 4.0, 9.0]),
        (Measure::cosine().weights([1.0, 0.0, 0.5]), |o, a, b| o / (a * b).sqrt(), [1.0, 0.0, 0.5]),
        (Measure::adm(2.0).weights([0.0, 0.0, 1.0]), |o, a, b| DICE(o, a, b) * DICE(o, a, b), [0.0, 0.0, 1.0]),
        (Measure::adm(0.5).level_exponent(0.0), |o, a, b| DICE(o, a, b).sqrt(), [1.0; 3]),
        (Measure::custom(move |o, a, b| own(o as f64, a as f64, b as f64)), own, [1.0, 2.0, 3.0]),
    ];
    for (seed, hashes) in [(1, 1), (2, 16), (3, 200)] {
        let visits = MIXED.visits(&mut Rng::with_seed(seed));
        let index = build(MIXED.schema().with_hashes(hashes), &visits);
        let truth = BruteForce::of(&visits);
        for (id, cells) in truth.traces.iter().step_by(12) {
            for (measure, similarity, weights) in &measures {
                let ranking = truth.rank(cells, id, *similarity, weights);
                for k in [0, 1, 7, 1000] {
                    assert_every_strategy_gives(&index, id, &Query::top(k).measure(measure.clone()), &ranking, k);
                }
            }
        }
    }
}

#[test]
fn data_of_every_shape_gives_exact_answers_and_verifies() {
    let shapes = [
        // Blocks of one slot.
        Shape { visits: 900, hours: 400, lengths: &[1], ..MIXED },
        // Spans of both tiers.
        Shape { entities: 12, visits: 40, hours: 3000, lengths: &[1, 64, 65, 1024, 1025], ..MIXED },
        // Bitmaps, in wide blocks and in narrow ones.
        Shape { entities: 1500, visits: 9000, places: 2, hours: 18, lengths: &[1, 2, 4], ..MIXED },
        Shape { entities: 9000, visits: 6000, places: 2, hours: 2, lengths: &[1], ..MIXED },
        Shape { levels: 1, ..MIXED },
        Shape { levels: 16, places: 2, visits: 150, lengths: &[1, 5], ..MIXED },
        // Keys that need all eight bytes.
        Shape { hours: 40_000_000, places: 5, levels: 5, lengths: &[1], ..MIXED },
    ];
    for (seed, shape) in (0..).zip(shapes) {
        let mut visits = shape.visits(&mut Rng::with_seed(seed));
        visits.extend(visits.clone().into_iter().step_by(9).map(|visit| Visit { entity: "a shadow".into(), ..visit }));
        let index = build_in(&Store::memory(), shape.schema(), &visits, &Options::new().memory(64 << 10));
        BruteForce::of(&visits).check(&index, &Query::top(5), 5, 3);
        index.verify().unwrap();
    }
}

#[test]
fn answers_span_stripes_and_ties_go_by_id() {
    // Entity n is at place n % 5 in hour n % 7, so those 35 apart are twins.
    let visits: Vec<_> = (0..70_000).map(|n| Visit::new(n, &[NAMES[n as usize % 5]], n % 7, n % 7 + 1)).collect();
    let index = build_in(&Store::memory(), Schema::new(["place"]), &visits, &Options::new().memory(0));
    let mut twins: Ranking = (4..70_000).step_by(35).skip(1).map(|n| (n.to_string(), 1.0, vec![1])).collect();
    twins.sort_by(|a, b| a.0.cmp(&b.0));
    for k in [3, 5000] {
        assert_every_strategy_gives(&index, "4", &Query::top(k), &twins, k);
    }
}

#[test]
fn overlaps_past_sixteen_bits_are_counted() {
    let visits = [("a", 0, 200_000), ("b", 100_000, 300_000), ("c", 199_999, 200_001)];
    let index = build(Schema::new(["place"]), &visits.map(|(id, first, end)| Visit::new(id, &["x"], first, end)));
    let expected = vec![("b".into(), 0.5, vec![100_000]), ("c".into(), 2.0 / 200_002.0, vec![1])];
    assert_every_strategy_gives(&index, "a", &Query::all(), &expected, 2);
}

#[test]
fn a_query_too_long_for_one_batch_of_steps_is_exact() {
    // Lone sightings keep the blocks one slot wide, so the guest's stay takes 300,000 steps.
    let visits: Vec<_> = (0..600).map(|n| Visit::new(n % 2, &["x"], n * 1000, n * 1000 + 1)).collect();
    let index = build(Schema::new(["place"]), &visits);
    let guest = trace_of(&[Visit::new("", &["x"], 0, 300_001)]);
    for strategy in STRATEGIES {
        let answer = index.query_trace(&guest, &Query::all().strategy(strategy)).unwrap();
        let overlaps: Vec<_> = answer.matches.iter().map(|found| (found.entity.as_str(), found.overlap[0])).collect();
        assert_eq!(overlaps, [("0", 151), ("1", 150)], "{strategy}");
    }
}

#[test]
fn a_window_cuts_both_traces() {
    let visits = MIXED.visits(&mut Rng::with_seed(4));
    let index = build(MIXED.schema(), &visits);
    let truth = BruteForce::of(&visits);
    for (from, to) in [(Some(0), Some(1)), (Some(-17), Some(33)), (Some(100), None), (None, Some(0)), (Some(900), None)]
    {
        let query = Query::top(6).since(from.map(hour)).until(to.map(hour));
        truth.during(from.unwrap_or(-999)..to.unwrap_or(999)).check(&index, &query, 6, 8);
    }
    let backwards = Query::top(1).since(hour(2)).until(hour(2));
    assert!(matches!(index.query("e1", &backwards), Err(Error::Invalid { setting: "window", .. })));
}

#[test]
fn a_score_equal_to_the_least_asked_for_is_kept() {
    let visits = MIXED.visits(&mut Rng::with_seed(5));
    let index = build(MIXED.schema(), &visits);
    let truth = BruteForce::of(&visits);
    let mut ranking = truth.rank(&truth.traces["e1"], "e1", DICE, &[1.0, 2.0, 3.0]);
    let least = ranking[9].1;
    ranking.retain(|found| found.1 >= least);
    assert_every_strategy_gives(&index, "e1", &Query::all().min_score(least), &ranking, usize::MAX);
}

#[test]
fn places_that_the_index_lacks_count_in_an_outside_trace() {
    let mut random = Rng::with_seed(6);
    let (visits, guest) = (MIXED.visits(&mut random), Shape { visits: 25, places: 5, ..MIXED }.visits(&mut random));
    let cells = guest.iter().flat_map(cells_of).collect();
    let index = build(MIXED.schema(), &visits);
    let expected = BruteForce::of(&visits).rank(&cells, "", DICE, &[1.0, 2.0, 3.0]);
    for strategy in STRATEGIES {
        assert_eq!(
            ranking_of(index.query_trace(&trace_of(&guest), &Query::all().strategy(strategy)).unwrap()),
            expected
        );
    }
    let too_deep = trace_of(&[Visit::new("", &NAMES[..4], 0, 1)]);
    assert!(matches!(index.query_trace(&too_deep, &Query::all()), Err(Error::Record(_))));
}

#[test]
fn three_indexes_of_disjoint_entities_answer_as_one() {
    let visits = MIXED.visits(&mut Rng::with_seed(7));
    let whole = build(MIXED.schema(), &visits);
    let parts = [0, 1, 2].map(|part| {
        let is_here = |visit: &&Visit| visit.entity.bytes().map(usize::from).sum::<usize>() % 3 == part;
        build(MIXED.schema(), &visits.iter().filter(is_here).cloned().collect::<Vec<_>>())
    });
    for id in whole.entities().map(Result::unwrap).step_by(5) {
        let trace = parts.iter().find(|part| part.contains(&id).unwrap()).unwrap().trace(&id).unwrap();
        let answers = parts.iter().map(|part| part.query_trace(&trace, &Query::top(8).excluding(&id)).unwrap());
        assert_eq!(Answer::merge(answers, 8).matches, whole.query(&id, &Query::top(8)).unwrap().matches);
    }
}

#[test]
fn meetings_are_the_longest_runs_of_the_deepest_shared_cells() {
    let visits = Shape { entities: 8, visits: 150, ..MIXED }.visits(&mut Rng::with_seed(8));
    let index = build(MIXED.schema(), &visits);
    let truth = BruteForce::of(&visits);
    let matches = index.query("e1", &Query::all()).unwrap().matches;
    assert!(!matches.is_empty());
    for found in matches {
        let shared: Cells = truth.traces["e1"].intersection(&truth.traces[&found.entity]).cloned().collect();
        let parents: Cells = shared.iter().map(|(hour, path)| (*hour, path[..path.len() - 1].to_vec())).collect();
        let deepest: Cells = shared.difference(&parents).cloned().collect();
        let mut expected = BTreeSet::new();
        for (first, path) in deepest.iter().filter(|(hour, path)| !deepest.contains(&(hour - 1, path.clone()))) {
            let end = (*first..).find(|&hour| !deepest.contains(&(hour, path.clone()))).unwrap();
            expected.insert((hour(*first), path.iter().map(ToString::to_string).collect::<Vec<_>>(), hour(end)));
        }
        let explanation = index.explain("e1", &found.entity, &Query::all()).unwrap();
        let meetings: Vec<_> = explanation.meetings.iter().map(|it| (it.start, it.path.to_vec(), it.end)).collect();
        assert_eq!(meetings, Vec::from_iter(expected));
        assert_eq!(explanation.score, found.score);
        assert_eq!(explanation.levels.iter().map(|level| level.overlap).collect::<Vec<_>>(), found.overlap);
    }
}

#[test]
fn a_batch_comes_in_the_order_asked_and_goes_on_past_an_unknown_id() {
    let visits = MIXED.visits(&mut Rng::with_seed(9));
    let index = build_in(&Store::memory(), MIXED.schema(), &visits, &Options::new().threads(4).memory(32 << 10));
    let ids: Vec<_> = (0..70).rev().map(|number| format!("e{number}")).collect();
    let mut got = Vec::new();
    let collect = |id: &str, answer: minsigtree::Result<Answer>| {
        got.push((id.to_owned(), answer.ok().map(ranking_of)));
        Ok::<_, Error>(())
    };
    index.query_each(ids.iter().cloned().map(Ok), &Query::top(3), collect).unwrap();
    let one_by_one = ids.iter().map(|id| (id.clone(), index.query(id, &Query::top(3)).ok().map(ranking_of)));
    assert_eq!(got, one_by_one.collect::<Vec<_>>());
    assert!(got[0].1.is_none() && got[68].1.is_some());

    let mut delivered = 0;
    let stop_at_unknown = |_: &str, answer: minsigtree::Result<Answer>| answer.map(|_| delivered += 1);
    let outcome =
        index.query_each(["e1", "e2", "nobody", "e3"].map(|id| Ok(id.into())), &Query::top(3), stop_at_unknown);
    assert!(matches!(outcome, Err(Error::UnknownEntity { .. })) && delivered == 2);
}

#[test]
fn without_postings_the_planner_takes_the_tree_only_where_it_prunes() {
    let mut random = Rng::with_seed(10);
    let mut visits = Vec::new();
    for pair in 0..12_000 {
        for first in [0; 4].map(|_| random.i64(0..500)) {
            visits.extend(
                ["a", "b"].map(|side| Visit::new(format!("{side}{pair}"), &[NAMES[pair % 5]; 3], first, first + 1)),
            );
        }
    }
    let index = build(MIXED.schema().with_hashes(32).with_postings(false), &visits);
    let twin = index.query("a7", &Query::top(1)).unwrap();
    assert_eq!((twin.matches[0].entity.as_str(), twin.stats.strategy), ("b7", Strategy::Tree));
    assert!(twin.stats.entities_checked < 24_000 / 4, "{:?}", twin.stats);
    let many = index.query("a7", &Query::top(200)).unwrap();
    assert_eq!(many.stats.strategy, Strategy::Scan);
    assert_eq!(many.matches, index.query("a7", &Query::top(200).strategy(Strategy::Tree)).unwrap().matches);
    assert!(matches!(index.query("a7", &Query::top(1).strategy(Strategy::Postings)), Err(Error::Invalid { .. })));
}

#[test]
fn stats_count_what_was_read() {
    let store = Store::memory();
    let visits = MIXED.visits(&mut Rng::with_seed(11));
    let index = build_in(&store, MIXED.schema(), &visits, &Options::new());
    let [cold, warm] = [0, 1].map(|_| index.query("e1", &Query::top(3).strategy(Strategy::Scan)).unwrap().stats);
    assert_eq!(cold.entities_checked, index.entity_count() - 1);
    assert!(cold.pages_read > 0 && cold.bytes_read == 4096 * cold.pages_read);
    assert_eq!((warm.pages_read, warm.pool_hits), (0, cold.pages_read + cold.pool_hits));
    assert_eq!(index.query("e1", &Query::top(3).strategy(Strategy::Postings)).unwrap().stats.entities_checked, 0);
}

#[test]
fn a_stay_longer_than_one_record_is_handed_out_in_parts_that_can_be_indexed() {
    let store = Store::memory();
    let visits = [Visit::new("a", &["x"], 0, 6_000_000), Visit::new("a", &["x"], 6_000_000, 10_000_001)];
    let trace = build_in(&store, Schema::new(["place"]).with_hashes(1), &visits, &Options::new()).trace("a").unwrap();
    let stays: Vec<_> = trace.stays().map(|stay| (stay.start, stay.end.unwrap())).collect();
    assert_eq!(stays, [(hour(0), hour(10_000_000)), (hour(10_000_000), hour(10_000_001))]);
}

#[test]
fn close_ids_are_suggested() {
    let index = build(Schema::new(["place"]), &["007", "Anna", "annie", "bob"].map(|id| Visit::new(id, &["x"], 0, 1)));
    for (typed, expected) in [("7", &["007"][..]), ("anna", &["Anna"]), ("anine", &["annie"]), ("zed", &[])] {
        assert_eq!(index.similar_ids(typed).unwrap(), expected, "{typed}");
    }
}

#[test]
fn an_id_in_the_wrong_case_is_suggested_among_many() {
    let ids = (1000..7000).map(|number| format!("N{number}")).chain(["Ann".into(), "zed".into()]);
    let index = build(Schema::new(["place"]), &ids.map(|id| Visit::new(id, &["x"], 0, 1)).collect::<Vec<_>>());
    for (typed, expected) in [("n1001", "N1001"), ("aNN", "Ann"), ("ZED", "zed")] {
        assert_eq!(index.similar_ids(typed).unwrap()[0], expected);
    }
}

#[test]
fn the_trial_of_the_tree_does_not_enter_a_leaf_that_it_cannot_afford() {
    // Stays of this length have no signature, so all of these entities are in one leaf.
    let visits: Vec<_> = (0..12_000).map(|entity| Visit::new(entity, &["harbour"], entity, entity + 300)).collect();
    let index = build(Schema::new(["port"]).with_postings(false), &visits);
    assert_eq!(index.query("5", &Query::top(1)).unwrap().stats.strategy, Strategy::Scan);
}
