//! How close two tracks come, in each period in which both have a position.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::period::{Period, overlap};
use super::projection::in_space;
use crate::Position;

/// Up to so many positions are compared one by one. A dense track in long slots has thousands in each.
const FEW_POSITIONS: usize = 8;

/// The positions that an entity has for one and the same period.
pub struct Group {
    pub period: Period,
    pub positions: Vec<Position>,
}

/// The closest pair of positions from two groups.
#[derive(Clone)]
pub struct Approach {
    /// When both groups hold.
    pub period: Period,
    pub metres: f64,
    pub positions: [Position; 2],
}

/// Visits each pair of groups that overlap in time, with the number of the first. Both tracks are in order of start.
pub fn for_each_approach(first: &[Group], second: &[Group], mut visit: impl FnMut(usize, Approach)) {
    let mut waiting = second.iter().peekable();
    let mut begun = Vec::<Searchable<'_>>::new();
    for (at, group) in first.iter().enumerate() {
        while let Some(other) = waiting.next_if(|other| other.period.start < group.period.end) {
            if other.period.end > group.period.start {
                begun.push(Searchable::new(other));
            }
        }
        begun.retain(|other| other.group.period.end > group.period.start);
        for other in begun.iter().take_while(|other| other.group.period.start < group.period.end) {
            let pairs = group.positions.iter().filter_map(|&position| other.nearest(position));
            if let Some((metres, positions)) = pairs.min_by(|x, y| x.0.total_cmp(&y.0)) {
                visit(at, Approach { period: overlap(&group.period, &other.group.period), metres, positions });
            }
        }
    }
}

/// A group with a spatial index, if it has enough positions to need one.
struct Searchable<'a> {
    group: &'a Group,
    tree: Option<RTree<GeomWithData<[f64; 3], Position>>>,
}

impl<'a> Searchable<'a> {
    fn new(group: &'a Group) -> Self {
        let points = group.positions.iter().map(|&position| GeomWithData::new(in_space(position), position));
        Self { group, tree: (group.positions.len() > FEW_POSITIONS).then(|| RTree::bulk_load(points.collect())) }
    }

    /// The least distance from a position to the group's, and the pair that has it.
    fn nearest(&self, from: Position) -> Option<(f64, [Position; 2])> {
        let measure = |to: Position| Some((from.distance_to(to)?, [from, to]));
        match &self.tree {
            // The position that is nearest in a straight line through the globe is also nearest along its surface.
            Some(tree) => measure(tree.nearest_neighbor(in_space(from))?.data),
            None => self.group.positions.iter().copied().filter_map(measure).min_by(|x, y| x.0.total_cmp(&y.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_overlapping_pair_of_groups_gives_its_least_distance() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut track = || {
            let mut group = |start: i64| Group {
                period: start..start + random.i64(1..9),
                positions: (0..random.usize(1..30))
                    .map(|_| Position::lon_lat(179.0 + 2.0 * random.f64(), 88.0 + 2.0 * random.f64()).unwrap())
                    .collect(),
            };
            (0..40).map(|at| group(at * at / 10)).collect::<Vec<_>>()
        };
        let (first, second) = (track(), track());
        let mut expected = Vec::new();
        for (at, a) in first.iter().enumerate() {
            for b in second.iter().filter(|b| a.period.start < b.period.end && b.period.start < a.period.end) {
                let distances = a.positions.iter().flat_map(|p| b.positions.iter().map(|&q| p.distance_to(q).unwrap()));
                expected.push((at, distances.fold(f64::INFINITY, f64::min)));
            }
        }
        let mut found = Vec::new();
        for_each_approach(&first, &second, |at, approach| found.push((at, approach.metres)));
        assert!(expected.len() > 50);
        assert_eq!(found, expected);
    }
}
