//! Lags, occasions, counts and the test against chance by cells, against the brute force, on indexes with a history.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use fastrand::Rng;
use jiff::tz::{TimeZone, offset};

use super::brute_force::companions::{assert_compared, is_a_night_hour};
use super::brute_force::contacts::Rule;
use super::brute_force::measures::{MEASURES, measure_named};
use super::brute_force::{BruteForce, NAMES, Visit, assert_every_strategy_gives, build, hour, ranking_of};
use super::filtered::{any_id, index_with_history};
use crate::model::{DAY_SECONDS, Week};
use crate::search::PlaceOrArea;
use crate::{Index, Options, Query, Record, Schema, Store, Time, Writer};

/// The times of [`is_a_night_hour`].
pub(super) fn nights() -> Week {
    let days = [true, true, true, true, false, true, true];
    Week { zone: TimeZone::fixed(offset(2)), hours: vec![0..8 * 3600, 21 * 3600..DAY_SECONDS], days }
}

/// A query with a random window, week and filter of places. The function cuts traces to its hours.
fn random_filters(truth: &BruteForce, random: &mut Rng) -> (Query, BruteForce, impl Fn(i64) -> bool + Copy + use<>) {
    let [has_window, has_week, has_places] = [(); 3].map(|()| random.bool());
    let mut query = if has_window { Query::all().since(hour(-4)).until(hour(45)) } else { Query::all() };
    query = if has_week { query.during(nights()) } else { query };
    query = if has_places { query.not_place(["north", "south"]) } else { query };
    let is_kept = move |hour| (!has_window || (-4..45).contains(&hour)) && (!has_week || is_a_night_hour(hour));
    let dropped: &[&[&str]] = if has_places { &[&["north", "south"]] } else { &[] };
    (query, truth.at_places(&[], dropped).keeping_hours(is_kept), is_kept)
}

#[test]
fn a_lag_with_counts_and_chance_under_any_filter_equals_the_brute_force() {
    let mut tests = 0;
    for seed in 0..3 {
        let ((index, truth), mut random) = (index_with_history(seed), Rng::with_seed(seed));
        for measure in MEASURES.repeat(2) {
            let (query, cut, is_kept) = random_filters(&truth, &mut random);
            let (id, least, period) = (any_id(&truth, &mut random), random.i64(-9..5), random.i64(1..12));
            let lag = if random.u8(..4) == 0 { 0..=0 } else { least..=least + random.i64(0..9) };
            let query = query.lag_seconds(3600 * lag.start(), 3600 * lag.end()).measure(measure_named(measure));
            let lagged = cut.with_lag(id, lag).keeping_hours(is_kept);
            let (ranking, mut top) = (lagged.rank_by(id, measure, 3), query.clone());
            top.k = 3;
            assert_every_strategy_gives(&index, id, &top, &ranking, 3);
            let outside = index.query_trace(&index.trace(id).unwrap(), &query.clone().excluding(id)).unwrap();
            assert_eq!(ranking_of(outside), ranking, "{id} as a trace, {query:?}");

            let depth = random.usize(1..=3);
            let query =
                query.level(format!("l{depth}")).with_counts().with_chance(Duration::from_secs(3600 * period as u64));
            for found in index.query(id, &query).unwrap().matches.iter().take(8) {
                let tracks = [id, &found.entity].map(|id| lagged.track(id, depth));
                assert_compared((found.slots, found.chance.as_ref()), tracks.each_ref(), period, |a, b| a == b);
                let explanation = index.explain(id, &found.entity, &query).unwrap();
                assert_eq!(
                    (explanation.score, explanation.slots, &explanation.chance),
                    (found.score, found.slots, &found.chance)
                );
                tests += usize::from(explanation.chance.unwrap().p().is_some());
            }
            let contacts =
                index.contacts(id, &query).unwrap().map(Result::unwrap).map(|it| (it.start, it.entity, it.end));
            let expected = Rule { min_duration: 0, max_gap: 0 }.contacts(&lagged.together(id, depth));
            assert!(
                contacts.eq(expected.into_iter().map(|it| (hour(it.first), it.entity, hour(it.end)))),
                "{id}, {query:?}"
            );
        }
    }
    assert!(tests > 100, "only {tests} pairs had two periods in common");
}

#[test]
fn a_chain_with_a_lag_goes_on_only_from_where_an_entity_was_after_it_was_reached() {
    let visits = [
        Visit::new("ann", &["bus"], 0, 1),
        Visit::new("bob", &["bus"], 2, 3),
        Visit::new("bob", &["inn"], 2, 3),
        Visit::new("bob", &["lab"], 3, 4),
        Visit::new("cyd", &["inn"], 4, 5),
        Visit::new("dee", &["lab"], 5, 6),
        Visit::new("eli", &["lab"], 2, 3),
    ];
    let links =
        build(Schema::new(["place"]), &visits).chain(["ann"], 3, &Query::all().lag_seconds(-3600, 2 * 3600)).unwrap();
    let links: Vec<_> = links.iter().map(|link| (&*link.entity, link.time)).collect();
    assert_eq!(links, [("bob", hour(3)), ("dee", hour(6))]);
}

#[test]
fn occasions_look_at_whole_traces_and_change_no_score() {
    let mut sizes = BTreeSet::new();
    for seed in 0..3 {
        let ((index, truth), mut random) = (index_with_history(seed), Rng::with_seed(seed));
        for _ in 0..12 {
            let (mut query, cut, _) = random_filters(&truth, &mut random);
            let (id, mut sets) = (any_id(&truth, &mut random), Vec::<BTreeSet<String>>::new());
            let with_subject = random.usize(..3);
            for occasion in 0..3 {
                let first = random.i64(-15..40);
                let (then, window) = (truth.during(first..first + 20), [hour(first), hour(first + 20)].map(Some));
                if occasion < with_subject {
                    query = query.met(window[0], window[1]);
                    sets.push(then.together(id, 3).into_keys().collect());
                } else {
                    let path = &[NAMES[random.usize(..3)], "south"][..random.usize(1..=2)];
                    query = query.seen(window, PlaceOrArea::Place(path.iter().map(|&name| name.into()).collect()));
                    let there = then.at_places(&[path], &[]).traces.into_iter().filter(|(_, cells)| !cells.is_empty());
                    sets.push(there.map(|(id, _)| id).collect());
                }
            }
            let needed = random.usize(1..=3);
            query = if needed < 3 { query.at_least(needed) } else { query }.except(["e3"]);
            let counts = |id: &String| id != "e3" && sets.iter().filter(|set| set.contains(id)).count() >= needed;
            let mut ranking = cut.rank_by(id, "crowd", 3);
            ranking.retain(|(other, ..)| counts(other));
            assert_every_strategy_gives(
                &index,
                id,
                &query.clone().measure(measure_named("crowd")),
                &ranking,
                usize::MAX,
            );
            sizes.insert(ranking.len());
            if with_subject == 0 {
                let present: BTreeSet<_> = index.who(&query).unwrap().into_iter().map(|it| it.entity).collect();
                let with_cells = cut.traces.into_iter().filter(|(id, cells)| counts(id) && !cells.is_empty());
                assert_eq!(present, with_cells.map(|(id, _)| id).collect(), "{query:?}");
            }
        }
    }
    assert!(sizes.len() > 8, "the answers hardly differ: {sizes:?}");
}

#[test]
fn independent_entities_with_daily_routines_seldom_pass_the_test_against_chance() {
    let (mut random, mut visits) = (Rng::with_seed(1), Vec::new());
    for entity in 0..40 {
        let (home, work, starts) = (NAMES[random.usize(..2)], NAMES[random.usize(2..4)], random.i64(7..11));
        for day in (0..60).map(|day| 24 * day) {
            let (leaves, is_out_at_night) = (day + starts + random.i64(-1..=1), random.u8(..4) == 0);
            visits.push(Visit::new(entity, &[home], day, leaves));
            visits.extend((random.u8(..5) > 0).then(|| Visit::new(entity, &[work], leaves, leaves + random.i64(6..9))));
            visits.push(Visit::new(entity, &[if is_out_at_night { NAMES[4] } else { home }], day + 20, day + 24));
        }
    }
    let (index, query) =
        (build(Schema::new(["place"]), &visits), Query::all().with_chance(Duration::from_secs(86_400)));
    let matches = (0..40).flat_map(|entity| index.query(&entity.to_string(), &query).unwrap().matches);
    let ps: Vec<f64> = matches.map(|found| found.chance.unwrap().p().unwrap()).collect();
    let share_passing = ps.iter().filter(|&&p| p <= 0.05).count() as f64 / ps.len() as f64;
    assert!(ps.len() > 1000 && (0.01..0.07).contains(&share_passing), "{share_passing} of {}", ps.len());
}

#[test]
fn a_lag_of_a_day_in_slots_of_a_second_costs_by_stays() {
    let (store, day) = (Store::memory(), |day: i64| Time::from_unix_seconds(DAY_SECONDS * day));
    let schema = Schema::new(["room"]).with_slot(Duration::from_secs(1));
    let mut writer = Writer::create(&store, schema, &Options::new()).unwrap();
    for (id, at) in (0..20).flat_map(|at| [("ann", 2 * at), ("bob", 2 * at + 1)]) {
        writer.add(&Record::new(id, &["lab"], day(at))).unwrap();
    }
    writer.commit().unwrap();
    let looks = AtomicUsize::new(0);
    let options = Options::new().interrupt_when(move || looks.fetch_add(1, Ordering::Relaxed) > 5000);
    let (index, query) = (Index::open_with(&store, &options).unwrap(), Query::all().lag_seconds(0, DAY_SECONDS));
    let answer = index.query("ann", &query).unwrap();
    assert_eq!((answer.sizes[0], answer.matches[0].overlap[0]), (20 * 86_401, 20));
    assert_eq!(index.contacts("ann", &query).unwrap().count(), 20);
}
