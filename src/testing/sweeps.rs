//! Groups and convoys against the brute force, and joins against single searches, with stretches of a few records.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use fastrand::Rng;

use super::brute_force::distance::Tracks;
use super::brute_force::groups::{Gatherings, Party, parties_of};
use super::brute_force::{BruteForce, MIXED, Shape, Visit, build, build_in, hour};
use super::combinations::shrunk;
use crate::{Error, Index, Options, Position, Query, Record, Schema, Stage, Store, Surface, Time, Writer};

/// Holds groups, and convoys among a few entities, against the brute force. Returns how many there were of each.
pub(super) fn check_parties(
    index: &Index,
    query: &Query,
    ids: &[&str],
    gatherings: impl Fn(&dyn Fn(&str) -> bool) -> Gatherings,
    random: &mut Rng,
) -> [usize; 2] {
    let least = random.usize(1..4);
    let sizes = least..=if random.bool() { usize::MAX } else { least + random.usize(1..6) };
    let hours = random.i64(1..4);
    let query =
        query.clone().min_size(least).max_size(*sizes.end()).min_duration(Duration::from_secs(3600 * hours as u64));
    let wanted = random.choose_multiple(ids.iter().copied(), 2);
    let with_wanted = |mut parties: Vec<Party>| {
        parties.retain(|party| party.1.iter().any(|id| wanted.contains(&id.as_str())));
        parties
    };

    let groups = gatherings(&|_| true).of_sizes(&sizes).groups(hours);
    assert_eq!(parties_of(index.groups(&query).unwrap()), groups, "{query:?}");
    assert_eq!(
        parties_of(index.groups_of(&wanted, &query).unwrap()),
        with_wanted(groups.clone()),
        "{wanted:?} {query:?}"
    );

    let few = [wanted.clone(), random.choose_multiple(ids.iter().copied(), 8)].concat();
    let query = query.except(ids.iter().copied().filter(|id| !few.contains(id)));
    let convoys = gatherings(&|id| few.contains(&id)).of_sizes(&sizes).convoys(least, hours);
    assert_eq!(parties_of(index.convoys(&query).unwrap()), convoys, "{query:?}");
    assert_eq!(
        parties_of(index.convoys_of(&wanted, &query).unwrap()),
        with_wanted(convoys.clone()),
        "{wanted:?} {query:?}"
    );
    [groups.len(), convoys.len()]
}

#[test]
fn convoys_of_a_few_who_are_often_in_two_places_are_those_of_all_subsets() {
    let shape = Shape { entities: 9, visits: 150, levels: 1, places: 4, hours: 40, lengths: &[1, 1, 2, 3, 5, 9] };
    let mut convoys = 0;
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let visits = shape.visits(&mut random);
        let (index, truth) =
            (build_in(&Store::memory(), shape.schema(), &visits, &shrunk(seed)), BruteForce::of(&visits));
        let ids: Vec<&str> = truth.traces.keys().map(String::as_str).collect();
        convoys +=
            check_parties(&index, &Query::all(), &ids, |counts| Gatherings::by_cells(&truth, 1, counts), &mut random)
                [1];
    }
    assert!(convoys > 1500, "there are only {convoys} convoys");
}

fn index_of_fixes(fixes: &[(String, Position, i64, i64)], options: &Options) -> Index {
    let (store, schema) = (Store::memory(), Schema::new(["anywhere"]).with_positions(fixes[0].1.surface()));
    let mut writer = Writer::create(&store, schema, options).unwrap();
    for (id, position, first, end) in fixes {
        writer.add(&Record::new(id, &["here"], hour(*first)).until(hour(*end)).at(*position)).unwrap();
    }
    writer.commit().unwrap();
    Index::open_with(&store, options).unwrap()
}

#[test]
fn crowds_that_nearly_touch_are_parted_as_by_all_their_pairs() {
    let mut sizes = std::collections::BTreeSet::new();
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let (distance, surface) =
            ([10.0, 0.0, 0.004][seed as usize % 3], [Surface::Plane, Surface::Sphere][seed as usize % 2]);
        let (mut fixes, mut truth) = (Vec::new(), Tracks::default());
        for entity in 0..300 {
            let at = [random.u8(..3), random.u8(..2)].map(|crowd| f64::from(crowd) * 1.5 + random.f64() * 0.53);
            let [x, y] = at.map(|at| if distance > 0.0 { at * distance * 1.001 } else { at.floor() });
            let position = if surface == Surface::Plane {
                Position::xy(x, y)
            } else {
                Position::lon_lat(x / 111_195.0, y / 111_195.0)
            };
            let (position, first) = (position.unwrap(), random.i64(0..2));
            fixes.push((format!("e{entity}"), position, first, first + 2));
            truth.add(&format!("e{entity}"), position, first..first + 2);
        }
        // The brute force's own formula rounds differently, so no pair may lie on the very edge.
        let distance = distance * 1.000_13;
        let groups = parties_of(index_of_fixes(&fixes, &shrunk(seed)).groups(&Query::all().within(distance)).unwrap());
        assert_eq!(
            groups,
            Gatherings::by_distance(&truth, distance, |_| true).of_sizes(&(2..=300)).groups(1),
            "{seed}"
        );
        sizes.extend(groups.iter().map(|group| group.1.len() / 50));
    }
    assert!(sizes.len() > 2, "the crowds never touch, or always do");
}

#[test]
fn a_group_by_distance_has_the_least_position_of_its_first_member_in_its_first_slot() {
    let fixes = [("bob", 1.0, 0, 40), ("ann", 9.0, 0, 40), ("ann", 5.0, 0, 1), ("ann", 2.0, 1, 40)];
    let fixes = fixes.map(|(id, x, first, end)| (id.to_owned(), Position::xy(x, 0.0).unwrap(), first, end));
    for seed in 0..3 {
        let groups = index_of_fixes(&fixes, &shrunk(seed)).groups(&Query::all().within(10.0)).unwrap();
        let found: Vec<_> = groups.map(Result::unwrap).map(|group| (group.end, group.position)).collect();
        assert_eq!(found, [(hour(40), Position::xy(5.0, 0.0).ok())]);
    }
}

#[test]
fn a_year_in_slots_of_a_second_costs_by_its_arrivals() {
    let (store, day) = (Store::memory(), |day: i64| Time::from_unix_seconds(86_400 * day));
    let schema = Schema::new(["room"]).with_slot(Duration::from_secs(1)).with_positions(Surface::Plane);
    let mut writer = Writer::create(&store, schema, &Options::new()).unwrap();
    for (id, days) in [("ann", 0..400), ("bob", 0..400), ("cyd", 100..200)] {
        for first in days.step_by(100) {
            writer
                .add(&Record::new(id, &["lab"], day(first)).until(day(first + 100)).at(Position::xy(0.0, 0.0).unwrap()))
                .unwrap();
        }
    }
    writer.commit().unwrap();
    // Every step looks for an interruption.
    let looks = Arc::new(AtomicUsize::new(0));
    let counted = looks.clone();
    let index =
        Index::open_with(&store, &Options::new().interrupt_when(move || counted.fetch_add(1, Ordering::Relaxed) > 500));
    let (index, pairs) = (index.unwrap(), Query::all().min_size(2));
    for query in [pairs.clone(), pairs.within(1.0)] {
        let days =
            |groups| parties_of(groups).into_iter().map(|it| (it.0 / 24, it.1.len(), it.3 / 24)).collect::<Vec<_>>();
        assert_eq!(days(index.groups(&query).unwrap()), [(0, 2, 100), (100, 3, 200), (200, 2, 400)]);
        assert_eq!(days(index.convoys(&query).unwrap()), [(0, 2, 400), (100, 3, 200)]);
    }
    looks.store(1000, Ordering::Relaxed);
    assert!(matches!(index.groups(&Query::all()), Err(Error::Interrupted)));
}

#[test]
fn a_crowd_is_refused_unless_its_size_or_a_longer_duration_leaves_it_out() {
    let mut visits: Vec<_> = (0..600).map(|at| Visit::new(at, &["hall"], at, at + 600)).collect();
    visits.extend(["ann", "bob", "cyd"].map(|id| Visit::new(id, &["hall"], -5, 1300)));
    let index = build(Schema::new(["room"]), &visits);
    let lasting = |hours: u64| Query::all().min_duration(Duration::from_secs(3600 * hours));
    assert!(matches!(index.convoys(&lasting(2)), Err(Error::TooManyConvoys { size: 440..470, .. })));
    let spans =
        |query| parties_of(index.convoys(&query).unwrap()).into_iter().map(|it| (it.0, it.3)).collect::<Vec<_>>();
    assert_eq!(spans(lasting(601)), [(-5, 1300)]);
    assert_eq!(spans(lasting(2).max_size(3)), [(-5, 0), (1199, 1300)]);
}

#[test]
fn a_sweep_reports_its_progress_to_the_end() {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let kept = reports.clone();
    let index = build_in(&Store::memory(), MIXED.schema(), &MIXED.visits(&mut Rng::with_seed(1)), &shrunk(0));
    index
        .with_options(&Options::new().progress(move |it| kept.lock().unwrap().push(it)))
        .groups(&Query::all())
        .unwrap();
    let reports = reports.lock().unwrap();
    assert!(reports.len() > 3 && reports.iter().all(|it| it.stage == Stage::Sweeping));
    assert_eq!(reports.last().unwrap().done, reports[0].total);
}

#[cfg(feature = "input")]
pub(super) mod joins {
    use super::*;
    use crate::request::{Ask, Request};
    use crate::search::join::Joining;
    use crate::table::{TableFormat, TableWriter};

    fn csv(request: Request, index: &Index) -> String {
        let (mut run, mut bytes) = (request.run(index, drop).unwrap(), Vec::new());
        let mut writer = TableWriter::new(&mut bytes, TableFormat::Csv, &run.no_rows()).unwrap();
        while let Some(batch) = run.next_batch().unwrap() {
            writer.write(&batch).unwrap();
        }
        writer.finish().unwrap();
        String::from_utf8(bytes).unwrap()
    }

    /// Holds joins under some settings against a search for each entity. Returns how many rows there were.
    pub fn check_joins(index: &Index, distance: f64, random: &mut Rng) -> usize {
        assert!(index.join(Joining::Matches, &Query::all().within(distance)).unwrap().is_some());
        let ids: Vec<String> = index.entities().map(Result::unwrap).collect();
        let ranking = |measure| Request::new(Ask::Rank).set("measure", [measure]);
        let requests = [
            ranking("adm").set("k", ["all"]).set("overlap_exponent", [1.5]),
            ranking("sri").set("k", [3]),
            ranking("crowd").set("k", ["all"]).set("min_score", [0.01]),
            ranking("hwi").set("hours", ["20:00-07:00"]),
            Request::new(Ask::Contacts),
            Request::new(Ask::Contacts).set("max_gap", ["2h"]).set("min_duration", ["2h"]),
        ];
        let mut rows = 0;
        for mut request in requests.map(|request| request.set("within", [distance])) {
            if random.bool() {
                request = request.set("since", [hour(random.i64(-3..20))]).set("until", [hour(33)]);
            }
            if random.bool() {
                request = request.set("among", ids.iter().filter(|_| random.u8(..4) > 0));
            }
            let searched = csv(request.clone().about(&ids), index);
            assert_eq!(csv(request.clone().about_everyone(), index), searched, "{request:?}");
            rows += searched.lines().count();
        }
        rows
    }

    #[test]
    fn a_crowd_whose_pairs_outgrow_the_memory_is_joined_in_parts() {
        let mut random = Rng::with_seed(1);
        let fix =
            |at: i64| (format!("e{}", at % 70), Position::xy(12.0 * random.f64(), 0.0).unwrap(), at / 70, at / 70 + 1);
        let mut options = Options::new();
        options.tuning.sweep = Some(crate::search::sweep::SweepSizes { stretch_records: 1000, bytes: 120_000 });
        let index = index_of_fixes(&(0..70 * 36).map(fix).collect::<Vec<_>>(), &options);
        assert!(check_joins(&index, 11.0, &mut random) > 10_000);
    }

    #[test]
    fn a_join_gives_way_to_searches_where_entities_have_many_fixes_in_one_place() {
        let fix = |at: i32| (format!("e{}", at % 2), Position::xy(f64::from(at) / 1000.0, 0.0).unwrap(), 0, 1);
        let index = index_of_fixes(&(0..3200).map(fix).collect::<Vec<_>>(), &Options::new());
        assert!(index.join(Joining::Matches, &Query::all().within(5.0)).unwrap().is_none());
        let rows = csv(Request::new(Ask::Rank).set("within", [5]).about_everyone(), &index);
        assert_eq!(rows, "query,rank,entity,score,overlap_within\ne0,1,e1,1.0,1\ne1,1,e0,1.0,1\n");
    }
}
