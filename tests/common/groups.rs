//! The brute force for groups and convoys. Convoys come from trying every subset of a few entities.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::BruteForce;
use super::distance::{Tracks, metres};

/// The members of a gathering, and its place if it is by cells.
type Gathering = (BTreeSet<String>, Vec<String>);

/// Those of each hour.
#[derive(Default)]
pub struct Gatherings(BTreeMap<i64, BTreeSet<Gathering>>);

/// The first hour, the members, the place and the end. They sort as the product lists them.
pub type Party = (i64, Vec<String>, Vec<String>, i64);

pub fn parties_of(groups: minsigtree::Groups) -> Vec<Party> {
    let hours = |time: minsigtree::Time| time.unix_seconds() / 3600;
    groups.map(Result::unwrap).map(|group| (hours(group.start), group.members, group.place, hours(group.end))).collect()
}

impl Gatherings {
    /// `depth` is the number of names of the level.
    pub fn by_cells(all: &BruteForce, depth: usize, counts: impl Fn(&str) -> bool) -> Self {
        let mut members = BTreeMap::<_, BTreeSet<String>>::new();
        for (id, cells) in all.traces.iter().filter(|(id, _)| counts(id)) {
            for cell in cells.iter().filter(|cell| cell.1.len() == depth) {
                members.entry(cell).or_default().insert(id.clone());
            }
        }
        let mut gatherings = Self::default();
        for ((hour, path), members) in members {
            gatherings.0.entry(*hour).or_default().insert((members, path.iter().map(|&name| name.into()).collect()));
        }
        gatherings
    }

    pub fn by_distance(all: &Tracks, distance: f64, counts: impl Fn(&str) -> bool) -> Self {
        let mut gatherings = Self::default();
        let hours: BTreeSet<i64> = all.0.values().flat_map(BTreeMap::keys).copied().collect();
        for hour in hours {
            let there =
                all.0.iter().filter(|(id, _)| counts(id)).filter_map(|(id, track)| Some((id, track.get(&hour)?)));
            let mut left: Vec<_> = there.collect();
            while let Some(first) = left.pop() {
                let (mut members, mut next) = (vec![first], 0);
                while let Some(&(_, own)) = members.get(next) {
                    let is_near = |theirs: &[_]| own.iter().any(|&a| theirs.iter().any(|&b| metres(a, b) <= distance));
                    members.extend(left.extract_if(.., |(_, theirs)| is_near(theirs)));
                    next += 1;
                }
                let ids = members.into_iter().map(|(id, _)| id.clone()).collect();
                gatherings.0.entry(hour).or_default().insert((ids, Vec::new()));
            }
        }
        gatherings
    }

    pub fn of_sizes(mut self, sizes: &RangeInclusive<usize>) -> Self {
        self.0.values_mut().for_each(|some| some.retain(|(members, _)| sizes.contains(&members.len())));
        self
    }

    pub fn groups(&self, least_hours: i64) -> Vec<Party> {
        let is_at = |gathering: &Gathering, hour: i64| self.0.get(&hour).is_some_and(|some| some.contains(gathering));
        let mut groups = Vec::new();
        for (&first, some) in &self.0 {
            for gathering in some.iter().filter(|gathering| !is_at(gathering, first - 1)) {
                let end = (first..).find(|&hour| !is_at(gathering, hour)).unwrap();
                groups.push((first, gathering.0.iter().cloned().collect(), gathering.1.clone(), end));
            }
        }
        groups.retain(|group| group.3 - group.0 >= least_hours);
        groups.sort();
        groups
    }

    /// It takes two to the power of the entities.
    pub fn convoys(&self, least_size: usize, least_hours: i64) -> Vec<Party> {
        let ids: Vec<&String> =
            self.0.values().flatten().flat_map(|it| &it.0).collect::<BTreeSet<_>>().into_iter().collect();
        let bits =
            |members: &BTreeSet<String>| (0..ids.len()).filter(|&at| members.contains(ids[at])).map(|at| 1 << at).sum();
        let masks: BTreeMap<i64, Vec<u32>> =
            self.0.iter().map(|(&hour, some)| (hour, some.iter().map(|it| bits(&it.0)).collect())).collect();
        let is_together =
            |set: u32, hour: i64| masks.get(&hour).is_some_and(|some| some.iter().any(|mask| mask & set == set));
        let mut convoys = Vec::new();
        for set in (0..1_u32 << ids.len()).filter(|set| set.count_ones() as usize >= least_size) {
            for &first in masks.keys().filter(|&&hour| is_together(set, hour) && !is_together(set, hour - 1)) {
                let end = (first..).find(|&hour| !is_together(set, hour)).unwrap();
                let mut larger = (0..ids.len()).map(|at| set | 1 << at).filter(|&larger| larger != set);
                if end - first >= least_hours
                    && !larger.any(|larger| (first..end).all(|hour| is_together(larger, hour)))
                {
                    let members = (0..ids.len()).filter(|at| set >> at & 1 == 1).map(|at| ids[at].clone()).collect();
                    convoys.push((first, members, Vec::new(), end));
                }
            }
        }
        convoys.sort();
        convoys
    }
}
