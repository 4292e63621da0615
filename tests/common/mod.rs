//! A brute force over sets of cells that shares no code with the engine, and seeded records to hold against it.

// Each test file uses its own part of this.
#![allow(dead_code, clippy::unwrap_used)]

pub mod companions;
pub mod contacts;
pub mod distance;
pub mod frozen;
pub mod groups;
pub mod measures;

use std::collections::{BTreeMap, BTreeSet};

use minsigtree::{Answer, Index, Options, Query, Record, Schema, Store, Strategy, Time, Trace, Writer};

pub const STRATEGIES: [Strategy; 4] = [Strategy::Auto, Strategy::Tree, Strategy::Postings, Strategy::Scan];
pub const NAMES: [&str; 5] = ["north", "south", "a rather long name for a place", "7", "007"];

/// A record in whole hours, `first..end`.
#[derive(Clone, Debug)]
pub struct Visit {
    pub entity: String,
    pub place: Vec<&'static str>,
    pub first: i64,
    pub end: i64,
}

pub fn hour(hour: i64) -> Time {
    Time::from_unix_seconds(hour * 3600)
}

impl Visit {
    pub fn new(entity: impl ToString, place: &[&'static str], first: i64, end: i64) -> Self {
        Self { entity: entity.to_string(), place: place.to_vec(), first, end }
    }

    pub fn record(&self) -> Record<'_> {
        Record::new(&self.entity, &self.place, hour(self.first)).until(hour(self.end))
    }
}

/// The kind of records to make.
#[derive(Clone, Copy)]
pub struct Shape {
    pub entities: usize,
    pub visits: usize,
    pub levels: usize,
    /// How many children a unit may have.
    pub places: usize,
    pub hours: i64,
    pub lengths: &'static [i64],
}

/// Short paths, overlapping stays, times before 1970, and lengths for every tier of postings but the last.
pub const MIXED: Shape =
    Shape { entities: 60, visits: 400, levels: 3, places: 3, hours: 150, lengths: &[1, 1, 1, 2, 3, 9, 70] };

impl Shape {
    pub fn visits(self, random: &mut fastrand::Rng) -> Vec<Visit> {
        let visit = |_| {
            let depth = if random.bool() { self.levels } else { random.usize(1..=self.levels) };
            let place: Vec<_> = (0..depth).map(|_| NAMES[random.usize(..self.places)]).collect();
            let first = random.i64(-self.hours / 3..self.hours);
            let number = random.usize(..self.entities);
            let entity = if number.is_multiple_of(5) {
                format!("an entity with a long id {number}")
            } else {
                format!("e{number}")
            };
            Visit::new(entity, &place, first, first + self.lengths[random.usize(..self.lengths.len())])
        };
        (0..self.visits).map(visit).collect()
    }

    pub fn schema(self) -> Schema {
        Schema::new((1..=self.levels).map(|level| format!("l{level}")))
    }
}

pub fn build_in(store: &Store, schema: Schema, visits: &[Visit], options: &Options) -> Index {
    let mut writer = Writer::recreate(store, schema, options).unwrap();
    visits.iter().for_each(|visit| writer.add(&visit.record()).unwrap());
    writer.commit().unwrap();
    Index::open_with(store, options).unwrap()
}

pub fn build(schema: Schema, visits: &[Visit]) -> Index {
    build_in(&Store::memory(), schema, visits, &Options::new())
}

pub fn trace_of(visits: &[Visit]) -> Trace {
    let mut trace = Trace::new();
    visits.iter().for_each(|visit| trace.add(&visit.place, hour(visit.first), Some(hour(visit.end))).unwrap());
    trace
}

/// The cells of all levels: an hour and a path, whose length is the level.
pub type Cells = BTreeSet<(i64, Vec<&'static str>)>;
/// A function of `o`, `a` and `b`.
pub type Similarity = fn(f64, f64, f64) -> f64;
/// Each match's id, score and overlap at each level.
pub type Ranking = Vec<(String, f64, Vec<u64>)>;

pub const DICE: Similarity = |o, a, b| 2.0 * o / (a + b);

pub fn cells_of(visit: &Visit) -> impl Iterator<Item = (i64, Vec<&'static str>)> {
    (visit.first..visit.end)
        .flat_map(move |hour| (1..=visit.place.len()).map(move |depth| (hour, visit.place[..depth].to_vec())))
}

#[derive(Clone, Default)]
pub struct BruteForce {
    pub traces: BTreeMap<String, Cells>,
}

impl BruteForce {
    pub fn of(visits: &[Visit]) -> Self {
        let mut all = Self::default();
        visits.iter().for_each(|visit| all.add(visit));
        all
    }

    pub fn add(&mut self, visit: &Visit) {
        self.traces.entry(visit.entity.clone()).or_default().extend(cells_of(visit));
    }

    /// Forgets the hours before this one, and the entities that have no others.
    pub fn expire(&mut self, floor: i64) {
        *self = self.during(floor..i64::MAX);
        self.traces.retain(|_, cells| !cells.is_empty());
    }

    /// The same entities, cut down to their cells in these hours.
    pub fn during(&self, hours: std::ops::Range<i64>) -> Self {
        let mut cut = self.clone();
        cut.traces.values_mut().for_each(|cells| cells.retain(|cell| hours.contains(&cell.0)));
        cut
    }

    /// Every match, best first.
    pub fn rank(&self, query: &Cells, without: &str, similarity: Similarity, weights: &[f64]) -> Ranking {
        fn sizes<'a>(cells: impl Iterator<Item = &'a (i64, Vec<&'static str>)>, levels: usize) -> Vec<u64> {
            let mut sizes = vec![0; levels];
            cells.for_each(|cell| sizes[cell.1.len() - 1] += 1);
            sizes
        }
        let a = sizes(query.iter(), weights.len());
        let mut ranking = Ranking::new();
        for (id, cells) in self.traces.iter().filter(|(id, _)| *id != without) {
            let o = sizes(query.intersection(cells), weights.len());
            let b = sizes(cells.iter(), weights.len());
            let levels = (0..weights.len()).filter(|&level| o[level] > 0);
            let sum: f64 = levels.map(|l| weights[l] * similarity(o[l] as f64, a[l] as f64, b[l] as f64)).sum();
            if sum > 0.0 {
                ranking.push((id.clone(), sum / weights.iter().sum::<f64>(), o));
            }
        }
        sort_best_first(&mut ranking);
        ranking
    }

    /// Holds the default measure's answers for a few entities against the brute force, under every strategy.
    pub fn check(&self, index: &Index, query: &Query, k: usize, entities: usize) {
        let weights: Vec<_> = (1..=index.schema().levels().len()).map(|level| level as f64).collect();
        for (id, cells) in self.traces.iter().step_by(self.traces.len() / entities + 1) {
            assert_every_strategy_gives(index, id, query, &self.rank(cells, id, DICE, &weights), k);
        }
    }
}

/// Equal scores go by id.
fn sort_best_first(ranking: &mut Ranking) {
    ranking.sort_by(|(id, score, _), (other_id, other_score, _)| other_score.total_cmp(score).then(id.cmp(other_id)));
}

pub fn ranking_of(answer: Answer) -> Ranking {
    answer.matches.into_iter().map(|found| (found.entity, found.score, found.overlap)).collect()
}

/// Scores are compared bit for bit.
#[track_caller]
pub fn assert_every_strategy_gives(index: &Index, id: &str, query: &Query, ranking: &Ranking, k: usize) {
    for strategy in STRATEGIES.into_iter().filter(|&it| it != Strategy::Postings || index.schema().has_postings()) {
        let answer = index.query(id, &query.clone().strategy(strategy)).unwrap();
        assert_eq!(ranking_of(answer), ranking[..k.min(ranking.len())], "{id} by {strategy}, {query:?}");
    }
}
