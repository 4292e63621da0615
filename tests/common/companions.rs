//! The brute force for hours, lags, counts of slots and the test against chance, by cells and by distance alike.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::BruteForce;
use super::distance::Tracks;

/// Where one entity is in each hour: at some units of one level, or at some positions.
pub type Track<W> = BTreeMap<i64, Vec<W>>;

/// Hours since 1970 that start from 21:00 to before 08:00 in a zone two hours east of UTC, on any day but Friday.
pub fn is_a_night_hour(hour: i64) -> bool {
    let local = hour + 2;
    !(8..21).contains(&local.rem_euclid(24)) && local.div_euclid(24).rem_euclid(7) != 1
}

impl BruteForce {
    pub fn keeping_hours(&self, is_kept: impl Fn(i64) -> bool) -> Self {
        let mut cut = self.clone();
        cut.traces.values_mut().for_each(|cells| cells.retain(|cell| is_kept(cell.0)));
        cut
    }

    /// The same, with one entity's cells repeated so many hours later.
    pub fn with_lag(&self, id: &str, lag: RangeInclusive<i64>) -> Self {
        let mut lagged = self.clone();
        let repeated =
            self.traces[id].iter().flat_map(|(hour, path)| lag.clone().map(move |by| (hour + by, path.clone())));
        lagged.traces.insert(id.into(), repeated.collect());
        lagged
    }

    /// `depth` is the number of names of the level.
    pub fn track(&self, id: &str, depth: usize) -> Track<Vec<&'static str>> {
        let mut track = Track::new();
        for (hour, path) in self.traces[id].iter().filter(|cell| cell.1.len() == depth) {
            track.entry(*hour).or_default().push(path.clone());
        }
        track
    }
}

impl Tracks {
    pub fn keeping(&self, is_kept: impl Fn(i64, minsigtree::Position) -> bool) -> Self {
        let mut cut = self.clone();
        for track in cut.0.values_mut() {
            track.iter_mut().for_each(|(&hour, positions)| positions.retain(|&position| is_kept(hour, position)));
            track.retain(|_, positions| !positions.is_empty());
        }
        cut
    }

    pub fn with_lag(&self, id: &str, lag: RangeInclusive<i64>) -> Self {
        let mut lagged = self.clone();
        lagged.0.insert(id.into(), Track::new());
        for (hour, positions) in &self.0[id] {
            positions.iter().for_each(|&position| lagged.add(id, position, hour + lag.start()..hour + lag.end() + 1));
        }
        lagged
    }
}

/// The hours together, those of both, and those of each.
pub fn counts<W>(a: &Track<W>, b: &Track<W>, meet: impl Fn(&W, &W) -> bool) -> [u64; 4] {
    let both: Vec<_> = a.keys().filter(|hour| b.contains_key(hour)).collect();
    let together = both.iter().filter(|&&hour| a[hour].iter().any(|p| b[hour].iter().any(|q| meet(p, q))));
    [together.count(), both.len(), a.len(), b.len()].map(|count| count as u64)
}

/// The hours together after each shift by whole periods, that by none first.
pub fn shifts<W: Clone>(a: &Track<W>, b: &Track<W>, period: i64, meet: impl Fn(&W, &W) -> bool) -> Vec<u64> {
    let ends = |track: &Track<W>| Some((*track.keys().next()?, *track.keys().next_back()?));
    let Some((of_a, of_b)) = ends(a).zip(ends(b)) else { return Vec::new() };
    let first = of_a.0.max(of_b.0);
    let periods = (of_a.1.min(of_b.1) + 1 - first).max(0) / period;
    let common: BTreeSet<i64> = (first..first + periods * period).collect();
    let moved = |track: &Track<W>, by: i64| -> Track<W> {
        let in_common = track.iter().filter(|(hour, _)| common.contains(hour));
        in_common.map(|(hour, at)| ((hour - first + by) % (periods * period), at.clone())).collect()
    };
    (0..periods).map(|shift| counts(&moved(a, 0), &moved(b, shift * period), &meet)[0]).collect()
}

/// Holds the engine's figures for a pair against those of their tracks.
#[track_caller]
pub fn assert_compared<W: Clone>(
    (slots, chance): (Option<minsigtree::SlotCounts>, Option<&minsigtree::Chance>),
    [a, b]: [&Track<W>; 2],
    period: i64,
    meet: impl Fn(&W, &W) -> bool,
) {
    let (slots, chance) = (slots.unwrap(), chance.unwrap());
    assert_eq!([slots.together, slots.both, slots.query, slots.entity], counts(a, b, &meet));
    let shifts = shifts(a, b, period, meet);
    assert_eq!(chance.periods(), shifts.len() as u64);
    let share = |counts: fn(&u64, &u64) -> bool| {
        shifts.iter().filter(|it| counts(it, &shifts[0])).count() as f64 / shifts.len() as f64
    };
    let mean_of_others = || shifts[1..].iter().sum::<u64>() as f64 / (shifts.len() - 1) as f64;
    let expected = (shifts.len() >= 2).then(|| (shifts[0], [mean_of_others(), share(u64::ge), share(u64::le)]));
    let found = chance.observed().map(|it| (it, [chance.expected(), chance.p(), chance.p_avoid()].map(Option::unwrap)));
    assert_eq!(found, expected);
}
