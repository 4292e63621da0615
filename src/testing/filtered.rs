//! Every measure, filter and kind of question by cells against the brute force, on indexes with a history.

use std::cmp::Reverse;

use fastrand::Rng;

use super::brute_force::companions::is_a_night_hour;
use super::brute_force::contacts::Rule;
use super::brute_force::groups::Gatherings;
use super::brute_force::measures::{MEASURES, measure_named};
use super::brute_force::{
    BruteForce, MIXED, Shape, Visit, assert_every_strategy_gives, build, build_in, hour, ranking_of,
};
use super::combinations::shrunk;
use super::companions::nights;
use super::sweeps::check_parties;
use crate::{Answer, Crowd, Error, Index, Measure, Query, Schema, Store, Strategy, Time, Writer};

const SHAPE: Shape = Shape { entities: 45, visits: 130, hours: 40, lengths: &[1, 1, 1, 2, 3, 5, 9, 9, 9, 70], ..MIXED };

type Paths = &'static [&'static [&'static str]];

/// The places to keep, and those to drop.
const PLACES: [(Paths, Paths); 5] = [
    (&[], &[]),
    (&[&["north"]], &[]),
    (&[], &[&["north", "south"], &["nowhere"]]),
    (&[&["south", "north"], &["north", "north", "south"]], &[]),
    (&[&["north"], &["south"]], &[&["north", "north", "north"], &["south", "south"]]),
];

/// Three segments that overlap in time, with dead entities and a floor.
pub(super) fn index_with_history(seed: u64) -> (Index, BruteForce) {
    let store = Store::memory();
    let options = shrunk(seed);
    let mut random = Rng::with_seed(seed);
    let visits = Shape { visits: 300, ..SHAPE }.visits(&mut random);
    let mut index = build_in(&store, SHAPE.schema().with_postings(seed != 2), &visits, &options);
    let mut truth = BruteForce::of(&visits);
    for visits in [130, 40] {
        let mut writer = Writer::open(&store, &options).unwrap();
        let gone = format!("e{}", 1 + 5 * random.usize(..9));
        writer.remove(&gone).unwrap();
        truth.traces.remove(&gone);
        for visit in (Shape { visits, ..SHAPE }).visits(&mut random) {
            writer.add(&visit.record()).unwrap();
            truth.add(&visit);
        }
        writer.expire_before(hour(-10)).unwrap();
        truth.expire(-10);
        writer.commit().unwrap();
    }
    index.refresh().unwrap();
    assert!(index.set().segments.len() > 1 && index.set().has_dead_traces());
    (index, truth)
}

/// Calls back with each filter as a query, the traces that it leaves, and who may be in an answer.
fn for_each_filter(mut check: impl FnMut(&Index, &Query, &BruteForce, &dyn Fn(&str) -> bool, &mut Rng)) {
    for seed in 0..3 {
        let ((index, truth), mut random) = (index_with_history(seed), Rng::with_seed(seed));
        for (kept, dropped) in PLACES {
            let mut query = kept.iter().fold(Query::all(), |query, &path| query.place(path));
            query = dropped.iter().fold(query, |query, &path| query.not_place(path));
            let mut cut = truth.at_places(kept, dropped);
            if random.bool() {
                query = query.since(hour(3)).until(hour(31));
                cut = cut.during(3..31);
            }
            if random.u8(..3) == 0 {
                query = query.during(nights());
                cut = cut.keeping_hours(is_a_night_hour);
            }
            let among: Vec<_> = truth.traces.keys().filter(|_| random.u8(..4) > 0).cloned().collect();
            let is_limited = random.bool();
            if is_limited {
                query = query.among(&among).among(["nobody"]).except([" e2 "]);
            }
            let is_eligible = |id: &str| !is_limited || (among.iter().any(|other| other == id) && id != "e2");
            check(&index, &query, &cut, &is_eligible, &mut random);
        }
    }
}

pub(super) fn any_id<'a>(truth: &'a BruteForce, random: &mut Rng) -> &'a str {
    truth.traces.keys().nth(random.usize(..truth.traces.len())).unwrap()
}

fn hours(time: Time) -> i64 {
    time.unix_seconds() / 3600
}

#[test]
fn every_measure_under_every_filter_equals_the_brute_force() {
    for_each_filter(|index, query, truth, is_eligible, random| {
        for measure in MEASURES {
            let id = any_id(truth, random);
            let mut ranking = truth.rank_by(id, measure, 3);
            ranking.retain(|(other, ..)| is_eligible(other));
            let query = query.clone().measure(measure_named(measure));
            assert_every_strategy_gives(index, id, &query, &ranking, usize::MAX);
            let mut top = query.clone();
            top.k = 3;
            assert_every_strategy_gives(index, id, &top, &ranking, 3);
            let outside = index.query_trace(&index.trace(id).unwrap(), &query.clone().excluding(id)).unwrap();
            assert_eq!(ranking_of(outside), ranking, "{id} as a trace, {query:?}");
            for (other, score, _) in ranking.iter().take(2) {
                assert_eq!(index.explain(id, other, &query).unwrap().score, *score, "{id} and {other}, {query:?}");
            }
        }
    });
}

#[test]
fn answers_stay_the_same_once_queries_have_made_their_tables_of_sizes() {
    let mut tables_made = 0;
    for_each_filter(|index, query, truth, _, _| {
        if !index.schema().has_postings() {
            return;
        }
        let mut query = query.clone();
        query.k = 2;
        for id in truth.traces.keys().step_by(3) {
            let [postings, scan] =
                [Strategy::Postings, Strategy::Scan].map(|strategy| query.clone().strategy(strategy));
            assert_eq!(index.query(id, &postings).unwrap().matches, index.query(id, &scan).unwrap().matches);
        }
        tables_made += usize::from(index.searcher(&index.pool.reader(), &query).unwrap().has_size_table(0));
    });
    assert!(tables_made > 0, "no query made a table of sizes");
}

#[test]
fn contacts_chains_and_presence_under_every_filter_equal_the_brute_force() {
    let mut rows = [0; 3];
    for_each_filter(|index, query, truth, is_eligible, random| {
        let (depth, id) = (random.usize(1..=3), any_id(truth, random));
        let rule = Rule { min_duration: random.usize(..4), max_gap: random.i64(0..3) };
        let query = rule.apply(query.clone().level(format!("l{depth}")));
        let together =
            |id: &str| truth.together(id, depth).into_iter().filter(|(other, _)| is_eligible(other)).collect();

        let mut expected_contacts = Vec::new();
        for contact in rule.contacts(&together(id)) {
            let place = contact.each_hour[0].join("/");
            expected_contacts.push((contact.first, contact.entity, contact.end, contact.each_hour.len(), place));
        }
        let mut contacts = Vec::new();
        for contact in index.contacts(id, &query).unwrap().map(Result::unwrap) {
            let length = contact.duration.as_secs() as usize / 3600;
            contacts.push((hours(contact.start), contact.entity, hours(contact.end), length, contact.place.join("/")));
        }
        assert_eq!(contacts, expected_contacts, "{id}, {query:?}");

        let (seeds, steps) = ([id, any_id(truth, random)], random.usize(1..6));
        let links = index.chain(seeds, steps, &query).unwrap();
        let links: Vec<_> = links.into_iter().map(|it| (hours(it.time), it.entity, it.depth, it.via)).collect();
        assert_eq!(links, rule.chain(&seeds, steps, together), "{seeds:?} in {steps} steps, {query:?}");

        let mut expected_present = Vec::new();
        for (id, cells) in truth.traces.iter().filter(|(id, cells)| is_eligible(id) && !cells.is_empty()) {
            let mut slots: Vec<i64> = cells.iter().map(|cell| cell.0).collect();
            slots.dedup();
            expected_present.push((Reverse(slots.len()), id.clone(), slots[0], slots[slots.len() - 1] + 1));
        }
        expected_present.sort();
        let mut present = Vec::new();
        for row in index.who(&query).unwrap() {
            let length = row.duration.as_secs() as usize / 3600;
            present.push((Reverse(length), row.entity, hours(row.start), hours(row.end)));
        }
        assert_eq!(present, expected_present, "{query:?}");
        rows = [rows[0] + contacts.len(), rows[1] + links.len(), rows[2] + present.len()];
    });
    assert!(rows.iter().all(|&rows| rows > 100), "empty answers would prove nothing: {rows:?}");
}

#[test]
fn groups_and_convoys_under_every_filter_equal_the_brute_force() {
    let mut rows = [0; 2];
    for_each_filter(|index, query, truth, is_eligible, random| {
        let (depth, ids) = (random.usize(1..=3), truth.traces.keys().map(String::as_str).collect::<Vec<_>>());
        let gatherings =
            |counts: &dyn Fn(&str) -> bool| Gatherings::by_cells(truth, depth, |id| counts(id) && is_eligible(id));
        let [groups, convoys] =
            check_parties(index, &query.clone().level(format!("l{depth}")), &ids, gatherings, random);
        rows = [rows[0] + groups, rows[1] + convoys];
    });
    assert!(rows.iter().all(|&rows| rows > 50), "empty answers would prove nothing: {rows:?}");
}

#[test]
fn a_crowd_counted_across_indexes_ranks_as_one_index_does() {
    let visits = SHAPE.visits(&mut Rng::with_seed(1));
    let shard = |remainder| visits.iter().filter(|it| it.entity.len() % 2 == remainder).cloned().collect::<Vec<_>>();
    let whole = build(SHAPE.schema(), &visits);
    let shards = [0, 1].map(|it| build(SHAPE.schema(), &shard(it)));
    let id = &visits[0].entity;
    let query = Query::all().measure(Measure::crowd()).not_place(["south", "south"]);
    let trace = whole.trace(id).unwrap();
    let sent = query.clone().excluding(id);
    let counts = shards.iter().map(|shard| Crowd::from_bytes(&shard.crowd(&trace, &sent).unwrap().to_bytes()).unwrap());
    let sent = sent.clone().with_crowd(Crowd::merge(counts).unwrap());
    let merged = Answer::merge(shards.iter().map(|shard| shard.query_trace(&trace, &sent).unwrap()), usize::MAX);
    assert!(merged.matches.len() > 10);
    assert_eq!(merged.matches, whole.query(id, &query).unwrap().matches);
    assert!(matches!(whole.query_trace(&trace, &sent.since(hour(20))), Err(Error::Invalid { setting: "crowd", .. })));
}

#[test]
fn unknown_places_and_levels_are_named_and_get_suggestions() {
    let visits = [Visit::new("ann", &["Leeds", "library"], 0, 1), Visit::new("bob", &["A > B"], 0, 1)];
    let index = build(Schema::new(["town", "venue"]), &visits);
    let misspelt = Query::all().place(["leeds", "library"]);
    assert!(matches!(index.who(&misspelt), Err(Error::UnknownPlace { path }) if path == ["leeds", "library"]));
    assert_eq!(index.who(&misspelt.allow_unknown_places()).unwrap(), []);
    assert_eq!(index.similar_places(&["leeds", "library"]).unwrap(), [["Leeds", "library"]]);
    assert_eq!(index.similar_places(&["Leeds", "libary"]).unwrap(), [["Leeds", "library"]]);
    let error = index.query("ann", &Query::all().level("Venu")).unwrap_err().to_string();
    assert!(error.ends_with("did you mean \"venue\"?"), "{error}");
}
