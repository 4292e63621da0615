//! Finds the deepest of the query's units that holds a unit of a segment.

use std::cmp::Reverse;
use std::ops::Range;

use super::query_cells::{NO_PARENT, QueryUnit};
use crate::model::UnitId;

/// Where a subtree of the query starts or ends. At one unit, subtrees end from the finest up, and then one starts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Edge {
    End { level: Reverse<u8> },
    Start,
}

pub(super) struct UnitOwners {
    /// The units of the segment at which the owner changes, sorted. The first is 0.
    edges: Vec<UnitId>,
    /// For each edge, the query's unit that holds the units from that edge up to the next.
    owners: Vec<u32>,
}

impl UnitOwners {
    /// Takes the query's units with their subtrees in the segment, which are empty for those that it lacks.
    pub fn new<'u>(units: impl Iterator<Item = (&'u QueryUnit, &'u Range<UnitId>)>) -> Self {
        let mut changes = Vec::new();
        // The ends wait for the units inside, so that subtrees in preorder leave the sort nothing to do.
        let mut ends = Vec::new();
        for (at, (unit, subtree)) in (0..).zip(units).filter(|(_, (_, subtree))| !subtree.is_empty()) {
            while let Some(end) = ends.pop_if(|(end, _, _)| *end <= subtree.start) {
                changes.push(end);
            }
            changes.push((subtree.start, Edge::Start, at));
            ends.push((subtree.end, Edge::End { level: Reverse(unit.level) }, unit.parent));
        }
        changes.extend(ends.into_iter().rev());
        changes.sort_unstable();
        let owners_from_unit = changes.into_iter().map(|(unit, _, owner)| (unit, owner));
        let (edges, owners) = std::iter::once((0, NO_PARENT)).chain(owners_from_unit).unzip();
        Self { edges, owners }
    }

    /// An index among the query's units, or [`NO_PARENT`] if none of them holds the unit.
    #[inline]
    pub fn owner(&self, unit: UnitId) -> u32 {
        self.owners[self.edges.partition_point(|&edge| edge <= unit) - 1]
    }
}
