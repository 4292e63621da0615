//! What a question's window and places leave of one entity's trace.

use std::collections::{BTreeMap, HashSet};

use super::period::{Period, as_span, overlap, period_of};
use crate::Trace;
use crate::model::{join_spans, subtract_spans};

/// Periods by the path of their place.
#[derive(Default)]
pub struct Stays(BTreeMap<Vec<String>, Vec<Period>>);

impl Stays {
    pub fn of_places(trace: &Trace, window: &Period, [kept, dropped]: [&[Vec<String>]; 2]) -> Self {
        let mut stays = Self::default();
        for stay in trace.stays() {
            stays.add(&stay.place, overlap(&period_of(stay.start, stay.end), window));
        }
        if kept.is_empty() && dropped.is_empty() {
            return stays;
        }
        let [kept, dropped] = [kept, dropped].map(|tops| tops.iter().map(Vec::as_slice).collect::<HashSet<_>>());
        let is_under = |path: &[String], tops: &HashSet<&[String]>| (1..=path.len()).any(|n| tops.contains(&path[..n]));
        let counts = |path: &&Vec<String>| (kept.is_empty() || is_under(path, &kept)) && !is_under(path, &dropped);
        Self(stays.0.keys().filter(counts).map(|path| (path.clone(), stays.deepest_at(path))).collect())
    }

    /// The periods with a position, which have no place.
    pub fn of_positions(trace: &Trace, window: &Period) -> Self {
        let mut stays = Self::default();
        for point in trace.track() {
            stays.add(&[], overlap(&period_of(point.start, point.end), window));
        }
        stays
    }

    /// From the first stay of either to the last.
    pub fn extent(both: &[Self; 2]) -> Option<Period> {
        both.iter().flat_map(|stays| stays.under(&[])).reduce(|x, y| x.start.min(y.start)..x.end.max(y.end))
    }

    /// Each place that has stays, with those.
    pub fn by_place(&self) -> impl Iterator<Item = (&Vec<String>, &Vec<Period>)> {
        self.0.iter()
    }

    /// When the entity was in a place, or anywhere below it.
    pub fn under(&self, path: &[String]) -> impl Iterator<Item = Period> {
        self.places_under(path).flat_map(|(_, periods)| periods.iter().cloned())
    }

    fn places_under(&self, path: &[String]) -> impl Iterator<Item = (&Vec<String>, &Vec<Period>)> {
        self.0.range(path.to_vec()..).take_while(move |(place, _)| place.starts_with(path))
    }

    fn add(&mut self, place: &[&str], period: Period) {
        if !period.is_empty() {
            self.0.entry(place.iter().map(|&name| name.into()).collect()).or_default().push(period);
        }
    }

    /// When the entity was in a place that it has stays at, and in none below it.
    fn deepest_at(&self, path: &[String]) -> Vec<Period> {
        let mut own = self.0[path].iter().cloned().map(as_span).collect();
        join_spans(&mut own);
        let below = self.places_under(path).skip(1).flat_map(|(_, periods)| periods.iter().cloned().map(as_span));
        subtract_spans(&own, below.collect()).into_iter().map(|span| span.first..span.end).collect()
    }
}
