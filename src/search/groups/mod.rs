//! Groups and convoys, which are both made of a sweep's gatherings.

mod convoys;
mod in_order;
mod list;
mod lookahead;
mod sorter;

use std::ops::RangeInclusive;

use foldhash::HashSet;

pub(crate) use convoys::ConvoyFinder;
pub(crate) use in_order::{Allowance, GatheringsInOrder, in_halves};
pub use list::{Group, Groups};
pub(crate) use sorter::GroupSorter;

use super::Query;
use super::contact_runs::ContactRule;
use super::sweep::GatheringRule;
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Schema};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    Groups,
    Convoys,
}

/// Which groups or convoys a query asks for.
#[derive(Clone)]
pub(crate) struct GroupRule {
    pub grouping: Grouping,
    /// Those of the gatherings that count.
    pub sizes: RangeInclusive<usize>,
    pub min_slots: u64,
}

impl GroupRule {
    pub fn new(grouping: Grouping, query: &Query, schema: &Schema) -> Result<Self> {
        let min_slots = ContactRule::new(query.min_duration, query.max_gap, schema).min_slots;
        Ok(Self { grouping, sizes: grouping.sizes(query)?, min_slots })
    }

    /// With `wanted`, only for the groups or convoys that have one of those.
    pub fn for_gatherings(&self, wanted: Option<HashSet<EntityNumber>>) -> GatheringRule {
        // A convoy may pass through any number of short gatherings.
        let min_slots = if self.grouping == Grouping::Groups { self.min_slots } else { 1 };
        GatheringRule { sizes: self.sizes.clone(), min_slots, wanted }
    }
}

impl Grouping {
    #[cfg(feature = "input")]
    pub fn noun(self) -> &'static str {
        if self == Self::Groups { "group" } else { "convoy" }
    }

    /// Fails if a gathering can have none of the query's sizes.
    pub fn sizes(self, query: &Query) -> Result<RangeInclusive<usize>> {
        let least = query.min_size.unwrap_or(if self == Self::Groups { 2 } else { 3 });
        if least == 0 {
            return Err(Error::invalid("min size", "expected a number from 1 up, got 0"));
        }
        if query.max_size < least {
            let problem = format!("expected no less than the least size, which is {least}, got {}", query.max_size);
            return Err(Error::invalid("max size", problem));
        }
        Ok(least..=query.max_size)
    }
}
