//! Keeps the groups that a page has room for, however many there are, and counts them all.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::Group;
use crate::report::period::{Period, period_of};

pub const MAX_GROUPS: usize = 3000;
/// The groups that are kept have at most so many members in all, unless the first alone has more.
const MAX_MEMBERS: usize = 20_000;
/// Up to this size each has a row in the table of sizes. Above it, each row has twice the sizes of the one before.
const MAX_SINGLE_SIZE: usize = 8;

/// A group, and its number in the list of all.
pub struct Numbered {
    pub number: u64,
    pub group: Group,
}

impl Numbered {
    pub fn period(&self) -> Period {
        period_of(self.group.start, Some(self.group.end))
    }

    /// The time that its members spend in it. One who is alone comes after all others.
    fn weight(&self) -> (bool, u64) {
        let size = self.group.members.len() as u64;
        (size > 1, size.saturating_mul(self.group.duration.as_secs()))
    }
}

/// How many groups have some sizes, and how long they last in all.
#[derive(Clone, Copy, Default)]
pub struct SizeCount {
    pub groups: u64,
    pub seconds: u64,
}

#[derive(Default)]
pub struct Selection {
    kept: Vec<Numbered>,
    kept_members: usize,
    /// By the least and the greatest size.
    pub by_size: BTreeMap<(usize, usize), SizeCount>,
    pub count: u64,
    /// From the first start to the last end.
    pub period: Option<Period>,
}

impl Selection {
    pub fn add(&mut self, number: u64, group: Group) {
        let (size, new) = (group.members.len(), Numbered { number, group });
        let greatest = size.next_power_of_two();
        let sizes = if size <= MAX_SINGLE_SIZE { (size, size) } else { (greatest / 2 + 1, greatest) };
        let tally = self.by_size.entry(sizes).or_default();
        tally.groups += 1;
        tally.seconds = tally.seconds.saturating_add(new.group.duration.as_secs());
        self.count += 1;
        let all = self.period.get_or_insert(new.period());
        all.end = all.end.max(new.period().end);
        self.kept_members += size;
        self.kept.push(new);
        if self.kept.len() > 2 * MAX_GROUPS || self.kept_members > 2 * MAX_MEMBERS {
            self.drop_lightest();
        }
    }

    /// Takes the kept groups, with those first in which the members spend the most time.
    pub(super) fn heaviest(&mut self) -> Vec<Numbered> {
        self.drop_lightest();
        std::mem::take(&mut self.kept)
    }

    fn drop_lightest(&mut self) {
        self.kept.sort_by_key(|kept| (Reverse(kept.weight()), kept.number));
        self.kept.truncate(MAX_GROUPS);
        self.kept_members = self.kept.iter().map(|kept| kept.group.members.len()).sum();
        while self.kept_members > MAX_MEMBERS && self.kept.len() > 1 {
            self.kept_members -= self.kept.pop().map_or(0, |last| last.group.members.len());
        }
    }
}
