//! Questions by distance against the brute force, on the sphere and in the plane, through a history of changes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::brute_force::companions::{assert_compared, is_a_night_hour};
use super::brute_force::contacts::Rule;
use super::brute_force::distance::{Tracks, metres};
use super::brute_force::groups::Gatherings;
use super::brute_force::measures::{MEASURES_BY_DISTANCE, measure_named};
use super::brute_force::{hour, ranking_of};
use super::combinations::shrunk;
use super::companions::nights;
use super::sweeps::check_parties;
use crate::model::{Areas, Polygon, Radius, Shape};
use crate::search::PlaceOrArea;
use crate::{Error, Index, Options, Position, Query, Record, RecordError, Schema, Store, Strategy, Surface, Writer};

/// Where the positions of one test lie, and the distance that it asks about.
#[derive(Clone, Copy, Debug)]
struct Region {
    surface: Surface,
    middle: (f64, f64),
    /// How far x and y may be from the middle.
    spread: (f64, f64),
    distance: f64,
}

/// In the plane, across the date line, around a pole, near a pole, and all over the globe.
const REGIONS: [Region; 5] = [
    Region { surface: Surface::Plane, middle: (-3.0, 6_500_000.0), spread: (300.0, 300.0), distance: 90.0 },
    Region { surface: Surface::Sphere, middle: (180.0, 52.0), spread: (0.004, 0.003), distance: 110.0 },
    Region { surface: Surface::Sphere, middle: (0.0, 90.0), spread: (180.0, 0.004), distance: 150.0 },
    Region { surface: Surface::Sphere, middle: (0.0, -88.0), spread: (180.0, 2.0), distance: 70_000.0 },
    Region { surface: Surface::Sphere, middle: (0.0, 0.0), spread: (180.0, 90.0), distance: 4_000_000.0 },
];

fn position_in(Region { surface, middle, spread, .. }: Region, random: &mut Rng) -> Position {
    let x = middle.0 + spread.0 * (2.0 * random.f64() - 1.0);
    let y = middle.1 + spread.1 * (2.0 * random.f64() - 1.0);
    if surface == Surface::Plane { Position::xy(x, y) } else { Position::lon_lat(x, y.clamp(-90.0, 90.0)) }.unwrap()
}

/// Some positions repeat, so that they join or add nothing, and some records have none.
fn add_fixes(writer: &mut Writer, truth: &mut Tracks, region: Region, count: usize, random: &mut Rng) {
    for _ in 0..count {
        let id = format!("e{}", random.usize(..40));
        let first = random.i64(-5..40);
        let lengths: &[i64] = if first == 0 { &[1, 1, 1, 2, 3, 20, 300] } else { &[1, 1, 1, 2, 3, 20] };
        let end = first + lengths[random.usize(..lengths.len())];
        let position = match random.u8(..10) {
            0 => None,
            1..4 => Some(position_in(region, &mut Rng::with_seed(random.u64(..3)))),
            _ => Some(position_in(region, random)),
        };
        writer.add(&Record::new(&id, &["everywhere"], hour(first)).until(hour(end)).at(position)).unwrap();
        truth.0.entry(id.clone()).or_default();
        if let Some(position) = position {
            truth.add(&id, position, first..end);
        }
    }
}

/// Holds rankings, contacts and explanations against the brute force. Returns how many contacts there were.
fn check(index: &Index, truth: &Tracks, query: &Query, distance: f64, random: &mut Rng) -> usize {
    let mut contacts_found = 0;
    for &measure in MEASURES_BY_DISTANCE {
        let id = truth.0.keys().nth(random.usize(..truth.0.len())).unwrap();
        let ranking = truth.rank_by(id, distance, measure);
        let query = query.clone().measure(measure_named(measure));
        for (strategy, k) in [(Strategy::Auto, usize::MAX), (Strategy::Auto, 3), (Strategy::Scan, usize::MAX)] {
            let mut query = query.clone().strategy(strategy);
            query.k = k;
            assert_eq!(
                ranking_of(index.query(id, &query).unwrap()),
                ranking[..k.min(ranking.len())],
                "{id}, {query:?}"
            );
        }
        let outside = index.query_trace(&index.trace(id).unwrap(), &query.clone().excluding(id)).unwrap();
        assert_eq!(ranking_of(outside), ranking);

        let rule = Rule { min_duration: random.usize(..3), max_gap: random.i64(0..3) };
        let together = truth.together(id, distance);
        let contacts: Vec<_> = index.contacts(id, &rule.apply(query.clone())).unwrap().map(Result::unwrap).collect();
        let expected = rule.contacts(&together);
        assert_eq!(contacts.len(), expected.len());
        for (found, expected) in contacts.iter().zip(expected) {
            assert_eq!(
                (found.start, &found.entity, found.end),
                (hour(expected.first), &expected.entity, hour(expected.end))
            );
            let least_distance = expected.each_hour.into_iter().fold(f64::MAX, f64::min);
            assert!((found.distance.unwrap() - least_distance).abs() < 1e-3);
        }
        contacts_found += contacts.len();

        if let Some((other, score, _)) = ranking.first() {
            let explanation = index.explain(id, other, &query).unwrap();
            let meetings: Vec<_> = explanation.meetings.iter().map(|meeting| (meeting.start, meeting.end)).collect();
            let mut runs = Rule { min_duration: 0, max_gap: 0 }.contacts(&together);
            runs.retain(|run| run.entity == *other);
            assert_eq!(meetings, runs.iter().map(|run| (hour(run.first), hour(run.end))).collect::<Vec<_>>());
            assert_eq!(explanation.score, *score);
        }
    }
    contacts_found
}

/// Holds rankings, contacts and chains among some entities against the brute force. Returns how many links there were.
fn check_among(index: &Index, truth: &Tracks, query: &Query, distance: f64, random: &mut Rng) -> usize {
    let ids: Vec<&str> = truth.0.keys().map(String::as_str).collect();
    let among: Vec<&str> = ids.iter().copied().filter(|_| random.u8(..4) > 0).collect();
    let is_eligible = |id: &str| among.contains(&id) && id != "e9";
    let rule = Rule { min_duration: random.usize(..3), max_gap: random.i64(0..3) };
    let query = rule.apply(query.clone().among(among.iter().copied()).except(["e9"]));
    let together = |id: &str| truth.together(id, distance).into_iter().filter(|(it, _)| is_eligible(it)).collect();
    let seeds = [(); 2].map(|()| ids[random.usize(..ids.len())]);

    for &measure in MEASURES_BY_DISTANCE {
        let mut ranking = truth.rank_by(seeds[0], distance, measure);
        ranking.retain(|(other, ..)| is_eligible(other));
        assert_eq!(ranking_of(index.query(seeds[0], &query.clone().measure(measure_named(measure))).unwrap()), ranking);
    }
    let contacts = index.contacts(seeds[0], &query).unwrap().map(Result::unwrap);
    let expected = rule.contacts(&together(seeds[0])).into_iter().map(|contact| (hour(contact.first), contact.entity));
    assert!(contacts.map(|contact| (contact.start, contact.entity)).eq(expected), "{seeds:?}, {query:?}");

    let steps = random.usize(1..5);
    let links = index.chain(seeds, steps, &query).unwrap().into_iter();
    let links: Vec<_> = links.map(|it| (it.time.unix_seconds() / 3600, it.entity, it.depth, it.via)).collect();
    assert_eq!(links, rule.chain(&seeds, steps, together), "{seeds:?} in {steps} steps, {query:?}");
    links.len()
}

/// Keeps the nights, and a band of y without two circles. Then asks with a lag too.
fn check_areas_and_lags(index: &Index, truth: &Tracks, region: Region, random: &mut Rng) {
    let Region { surface, middle, spread, distance } = region;
    let (band, across) =
        (middle.1 - 0.7 * spread.1..=middle.1 + spread.1, if surface == Surface::Plane { 1e4 } else { 180.0 });
    let ring = [(-1.0, band.start()), (1.0, band.start()), (1.0, band.end()), (-1.0, band.end()), (-1.0, band.start())];
    let polygon = Polygon::new(surface, &[ring.map(|(side, &y)| [side * across, y]).into()]);
    let centres = [(); 2].map(|()| position_in(region, random));
    let circles = centres.map(|centre| Shape::Circle(centre.point, Radius::new(surface, distance / 2.0)));
    let [kept, dropped] =
        [vec![Shape::Polygon(polygon)], circles.into()].map(|shapes| Some(crate::model::Shapes::new(shapes)));
    let areas = Arc::new(Areas { kept, dropped, bytes: 0 });
    let is_inside = |at: Position| band.contains(&at.y()) && centres.iter().all(|&it| metres(it, at) > distance / 2.0);

    let cut = truth.keeping(|hour, at| is_a_night_hour(hour) && is_inside(at));
    let in_areas = Query::all().in_areas(areas.clone()).during(nights());
    let present: BTreeMap<_, _> =
        index.who(&in_areas).unwrap().into_iter().map(|it| (it.entity, it.duration.as_secs() / 3600)).collect();
    let with_hours = cut.0.iter().filter(|(_, track)| !track.is_empty());
    assert_eq!(present, with_hours.map(|(id, track)| (id.clone(), track.len() as u64)).collect());
    let seen = index.who(&Query::all().seen([Some(hour(9)), Some(hour(11))], PlaceOrArea::Area(areas))).unwrap();
    let there_then = truth.keeping(|hour, at| (9..11).contains(&hour) && is_inside(at)).0.into_iter();
    let there_then: BTreeSet<_> = there_then.filter(|(_, track)| !track.is_empty()).map(|(id, _)| id).collect();
    assert_eq!(seen.into_iter().map(|it| it.entity).collect::<BTreeSet<_>>(), there_then);

    let query = in_areas.within(distance);
    assert!(check(index, &cut, &query, distance, random) > 5, "{region:?}");
    let ids: Vec<_> = cut.0.keys().map(String::as_str).collect();
    check_parties(index, &query, &ids, |counts| Gatherings::by_distance(&cut, distance, counts), random);

    let are_near = |a: &Position, b: &Position| metres(*a, *b) <= distance;
    let query = query.lag_seconds(-3600, 3 * 3600).with_counts().with_chance(Duration::from_secs(5 * 3600));
    for id in random.choose_multiple(ids, 3) {
        let lagged = cut.with_lag(id, -1..=3).keeping(|hour, _| is_a_night_hour(hour));
        let answer = index.query(id, &query).unwrap();
        for found in &answer.matches {
            assert_compared(
                (found.slots, found.chance.as_ref()),
                [&lagged.0[id], &lagged.0[&found.entity]],
                5,
                are_near,
            );
        }
        assert_eq!(ranking_of(answer), lagged.rank_by(id, distance, "dice"));
        let met = truth.during(20..22).together(id, distance);
        for contact in index.contacts(id, &query.clone().met(hour(20), hour(22))).unwrap().map(Result::unwrap) {
            let [own, other] = [id, &contact.entity].map(|id| &lagged.0[id][&(contact.start.unix_seconds() / 3600)]);
            let near = own.iter().filter(|a| other.iter().any(|b| are_near(a, b)));
            assert_eq!(contact.position, near.min_by_key(|at| at.point).copied());
            assert!(met.contains_key(&contact.entity));
        }
    }
}

#[test]
fn positions_follow_every_change_and_equal_the_brute_force() {
    for (seed, region) in (0..).zip(REGIONS) {
        let Region { surface, distance, .. } = region;
        let store = Store::memory();
        let options = shrunk(seed);
        let mut random = Rng::with_seed(seed);
        let (mut truth, mut contacts, mut links, mut parties) = (Tracks::default(), 0, 0, 0);
        Writer::create(&store, Schema::new(["place"]).with_positions(surface), &options).unwrap().commit().unwrap();
        for (step, count) in [400, 100, 100, 100, 0].into_iter().enumerate() {
            let mut writer = Writer::open(&store, &options).unwrap();
            let gone = format!("e{step}");
            writer.remove(&gone).unwrap();
            truth.0.remove(&gone);
            add_fixes(&mut writer, &mut truth, region, count, &mut random);
            if step == 2 {
                writer.expire_before(hour(4)).unwrap();
                truth = truth.during(4..1000);
            }
            if step == 4 {
                writer.compact_on_commit();
            }
            writer.commit().unwrap();
            let index = Index::open_with(&store, &options).unwrap();
            index.verify().unwrap();
            let first = random.i64(-10..20);
            let query = Query::all().within(distance);
            let (cut, ids) = (truth.during(first..50), truth.0.keys().map(String::as_str).collect::<Vec<_>>());
            let gatherings = |counts: &dyn Fn(&str) -> bool| Gatherings::by_distance(&cut, distance, counts);
            let own_random = &mut Rng::with_seed(10 * seed + step as u64);
            let window = query.clone().since(hour(first)).until(hour(50));
            parties += check_parties(&index, &window, &ids, gatherings, own_random).iter().sum::<usize>();
            #[cfg(feature = "input")]
            assert!(super::sweeps::joins::check_joins(&index, distance, own_random) > 100);
            if step == 3 {
                check_areas_and_lags(&index, &truth, region, own_random);
            }
            if step % 2 == 0 {
                contacts += check(&index, &truth, &query, distance, &mut random);
                links += check_among(&index, &truth, &query, distance, &mut Rng::with_seed(step as u64));
            } else {
                let window = query.since(hour(first)).until(hour(30));
                contacts += check(&index, &truth.during(first..30), &window, distance, &mut random);
                links += check_among(&index, &truth.during(first..30), &window, distance, &mut Rng::with_seed(seed));
            }
        }
        assert!(parties > 20, "{region:?} has only {parties} groups and convoys");
        assert!(links > 50, "{region:?} has only {links} links");
        assert!(contacts > 200, "{region:?} has only {contacts} contacts");
    }
}

/// Entities in rows of a hundred, 100 m apart, that all move by a metre an hour.
fn fleet(entities: i64, hours: i64) -> Index {
    let store = Store::memory();
    let mut writer =
        Writer::create(&store, Schema::new(["sea"]).with_positions(Surface::Plane), &Options::new()).unwrap();
    for (entity, at) in (0..entities).flat_map(|entity| (0..hours).map(move |at| (entity, at))) {
        let position = Position::xy((entity % 100 * 100 + at) as f64, (entity / 100 * 100) as f64).unwrap();
        writer.add(&Record::new(&entity.to_string(), &["sea"], hour(at)).at(position)).unwrap();
    }
    writer.commit().unwrap();
    Index::open(&store).unwrap()
}

#[test]
fn the_counts_of_a_crowd_serve_only_their_own_distance_and_positions() {
    let index = fleet(5, 2);
    let [trace, other_trace] = ["1", "2"].map(|id| index.trace(id).unwrap());
    let query = Query::all().measure(crate::Measure::crowd()).within(100.0);
    let with_counts = query.clone().with_crowd(index.crowd(&trace, &query).unwrap());
    assert_eq!(
        index.query_trace(&trace, &with_counts).unwrap().matches,
        index.query_trace(&trace, &query).unwrap().matches
    );
    for refused in
        [index.query_trace(&other_trace, &with_counts), index.query_trace(&trace, &with_counts.within(200.0))]
    {
        assert!(matches!(refused, Err(Error::Invalid { setting: "crowd", .. })));
    }
}

#[test]
fn a_query_reads_the_positions_that_are_near_and_not_the_others() {
    let index = fleet(5000, 10);
    let answer = index.query("2550", &Query::all().within(100.0)).unwrap();
    assert_eq!(answer.matches.iter().map(|it| &it.entity).collect::<Vec<_>>(), ["2450", "2549", "2551", "2650"]);
    assert!(answer.stats.bytes_read < index.info().unwrap().positions_bytes / 5);
    index.verify().unwrap();
    let links = index.chain(["0"], 2, &Query::all().within(100.0)).unwrap();
    let links: Vec<_> = links.iter().map(|link| (link.entity.as_str(), link.time, link.via.as_str())).collect();
    let (one, two) = (hour(1), hour(2));
    assert_eq!(links, [("1", one, "0"), ("100", one, "0"), ("101", two, "1"), ("2", two, "1"), ("200", two, "100")]);
}

#[test]
fn a_month_at_one_position_is_one_entry_and_none_is_kept_unasked() {
    for (surface, entries) in [(Some(Surface::Plane), 1), (None, 0)] {
        let store = Store::memory();
        let mut writer = Writer::create(&store, Schema::new(["sea"]).with_positions(surface), &Options::new()).unwrap();
        let moored = |at| Record::new("ship", &["sea"], hour(at));
        (0..720).for_each(|at| writer.add(&moored(at).at(Position::xy(1.0, 2.0).unwrap())).unwrap());
        let on_the_sphere = writer.add(&moored(0).at(Position::lon_lat(1.0, 2.0).unwrap()));
        assert_eq!(matches!(on_the_sphere, Err(Error::Record(RecordError::WrongSurface))), surface.is_some());
        writer.commit().unwrap();
        let index = Index::open(&store).unwrap();
        assert_eq!(
            (index.info().unwrap().positions, index.trace("ship").unwrap().track().len()),
            (entries, entries as usize)
        );
        assert_eq!(
            matches!(index.query("ship", &Query::all().within(5.0)), Err(Error::NoPositions)),
            surface.is_none()
        );
    }
}

#[test]
fn many_fixes_in_a_slot_equal_the_brute_force() {
    for (seed, region) in (0..).zip(REGIONS) {
        let (store, mut truth, mut random) = (Store::memory(), Tracks::default(), Rng::with_seed(seed));
        let schema = Schema::new(["place"]).with_positions(region.surface);
        let mut writer = Writer::create(&store, schema, &Options::new()).unwrap();
        for entity in (0..).zip([200, 200, 30, 4]).flat_map(|(entity, fixes)| vec![entity; fixes]) {
            let (id, first, position) = (format!("e{entity}"), random.i64(0..3), position_in(region, &mut random));
            let end = first + [1, 1, 2, 3][random.usize(..4)];
            writer.add(&Record::new(&id, &["everywhere"], hour(first)).until(hour(end)).at(position)).unwrap();
            truth.add(&id, position, first..end);
        }
        writer.commit().unwrap();
        let index = Index::open(&store).unwrap();
        for distance in [region.distance / 4.0, 3.0 * region.distance] {
            let query = Query::all().within(distance);
            check(&index, &truth, &query, distance, &mut random);
            for contact in index.contacts("e0", &query).unwrap().map(Result::unwrap) {
                let [own, other] =
                    ["e0", &contact.entity].map(|id| &truth.0[id][&(contact.start.unix_seconds() / 3600)]);
                let near = own.iter().filter(|&&own| other.iter().any(|&other| metres(own, other) <= distance));
                assert_eq!(contact.position, near.min_by_key(|position| position.point).copied());
            }
            let with_chance = query.with_counts().with_chance(Duration::from_secs(3600));
            for found in index.query("e0", &with_chance).unwrap().matches {
                let tracks = ["e0", &found.entity].map(|id| &truth.0[id]);
                assert_compared((found.slots, found.chance.as_ref()), tracks, 1, |&a, &b| metres(a, b) <= distance);
            }
        }
    }
}
