//! Selects among all entities of a stripe, a group of neighbours at a time.

use super::Selection;
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::MAX_LEVELS;
use crate::search::postings::bound::Bound;
use crate::search::postings::counter::{Counter, GROUP, GROUPS};
use crate::search::postings::slopes::WholeSlopes;
use crate::vector::prefetch;

/// The classes of a group's sizes are asked for so many groups early.
const GROUPS_AHEAD: usize = 4;

/// A group that may hold a match. The greater is the more promising.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    highest: Bound,
    number: usize,
}

/// For each level, what one cell of overlap adds to a bound.
type LevelSlopes = [f32; MAX_LEVELS];

impl<C: Counter> Selection<'_, '_, C> {
    /// The number of entities is a multiple of [`GROUP`].
    #[inline(always)]
    pub fn among_all(&mut self, entities: usize) -> Result<()> {
        let slopes = self.slopes.for_sizes(&self.stripe.least_sizes);
        let groups = self.hopeful_groups(&slopes, entities / GROUP);
        self.take_most_promising(&slopes, &groups)?;
        self.take_the_rest(&slopes, groups)?;
        for &level in self.lanes {
            self.counters[level].clear_groups(entities / GROUP);
        }
        Ok(())
    }

    #[inline(always)]
    fn hopeful_groups(&mut self, slopes: &LevelSlopes, group_count: usize) -> Vec<Group> {
        let cutoff = self.cutoff();
        let whole_slopes = WholeSlopes::above(slopes);
        let mut by_level = Vec::with_capacity(self.lanes.len());
        let mut exceeds_bytes = [false; GROUPS];
        for &level in self.lanes {
            by_level.push((whole_slopes.in_units[level], self.counters[level].low_bytes()));
            for (in_any_level, &in_this) in exceeds_bytes.iter_mut().zip(self.counters[level].exceeds_bytes()) {
                *in_any_level |= in_this;
            }
        }
        let mut groups = Vec::with_capacity(group_count);
        for (number, &exceeds_bytes) in exceeds_bytes[..group_count].iter().enumerate() {
            let highest = if !exceeds_bytes && self.stripe.candidates[number] == u64::MAX {
                Bound::of(f32::from(highest_of(&rough_bounds(&by_level, number))) * whole_slopes.unit)
            } else {
                highest_of(&self.bounds(slopes, number))
            };
            if highest >= cutoff {
                groups.push(Group { highest, number });
            }
        }
        groups
    }

    /// Takes the best entity of the best groups, so that the rest are met with a threshold near the final one.
    #[inline(always)]
    fn take_most_promising(&mut self, slopes: &LevelSlopes, groups: &[Group]) -> Result<()> {
        for Group { number, .. } in most_promising(groups, self.context.best.vacancies()) {
            let bounds = self.bounds(slopes, number);
            let highest = highest_of(&bounds);
            if let Some(member) = bounds.iter().position(|&bound| bound == highest) {
                self.take((number * GROUP + member) as u16, self.lanes)?;
            }
        }
        Ok(())
    }

    /// Takes every entity of these groups that reaches the cutoff.
    #[inline(always)]
    fn take_the_rest(&mut self, slopes: &LevelSlopes, mut groups: Vec<Group>) -> Result<()> {
        let cutoff_so_far = self.cutoff();
        groups.retain(|group| group.highest >= cutoff_so_far);
        for (at, &Group { highest, number }) in groups.iter().enumerate() {
            if let Some(later) = groups.get(at + GROUPS_AHEAD) {
                self.prefetch_classes(later.number);
            }
            let cutoff = self.cutoff();
            if highest >= cutoff {
                for member in set_bits(members_reaching(&self.bounds(slopes, number), cutoff)) {
                    self.take((number * GROUP + member) as u16, self.lanes)?;
                }
            }
        }
        Ok(())
    }

    /// Those of the entities that are no candidates are zero.
    #[inline(always)]
    fn bounds(&self, slopes: &LevelSlopes, group: usize) -> [Bound; GROUP] {
        let mut sums = [0.0_f32; GROUP];
        for &level in self.lanes {
            self.counters[level].add_to_bounds(group, slopes[level], &mut sums);
        }
        let mut bounds = [Bound::default(); GROUP];
        for member in 0..GROUP {
            bounds[member] = Bound::of(sums[member]);
        }
        let candidates = self.stripe.candidates[group];
        if candidates != u64::MAX {
            // The bits are taken 32 at a time, so that they are as wide as the bounds.
            let (low, high) = bounds.split_at_mut(32);
            keep_candidates(low, candidates as u32);
            keep_candidates(high, (candidates >> 32) as u32);
        }
        bounds
    }

    #[inline(always)]
    fn prefetch_classes(&self, group: usize) {
        let Some(table) = self.stripe.table() else { return };
        for &level in self.lanes {
            prefetch(table.classes[level].chunks(GROUP).nth(group).unwrap_or_default());
        }
    }
}

/// A group's bounds in 16 bits, which is quicker than in f32. Takes each level's whole slope and its overlaps.
#[inline(always)]
fn rough_bounds(by_level: &[(u16, &[[u8; GROUP]; GROUPS])], group: usize) -> [u16; GROUP] {
    let mut sums = [0; GROUP];
    for &(slope, overlaps) in by_level {
        for member in 0..GROUP {
            sums[member] += slope * u16::from(overlaps[group][member]);
        }
    }
    sums
}

#[inline(always)]
fn keep_candidates(bounds: &mut [Bound], candidates: u32) {
    for (member, bound) in bounds.iter_mut().enumerate() {
        *bound = bound.if_lowest_bit(candidates >> member);
    }
}

/// A bit for each bound that reaches the cutoff.
#[inline(always)]
fn members_reaching(bounds: &[Bound; GROUP], cutoff: Bound) -> u64 {
    let mut members = 0;
    for (member, &bound) in bounds.iter().enumerate() {
        members |= u64::from(bound >= cutoff) << member;
    }
    members
}

#[inline(always)]
fn highest_of<T: Copy + Default + Ord>(values: &[T; GROUP]) -> T {
    let mut highest = T::default();
    for &value in values {
        highest = value.max(highest);
    }
    highest
}

/// A few groups for each vacancy in the answer, best first; none if there are too few groups to fill it.
fn most_promising(groups: &[Group], vacancies: usize) -> Vec<Group> {
    if vacancies == 0 || vacancies > groups.len() {
        return Vec::new();
    }
    let count = (2 * vacancies + 8).min(groups.len());
    let mut best = groups.to_vec();
    best.select_nth_unstable_by(count - 1, |a, b| b.cmp(a));
    best.truncate(count);
    best.sort_unstable_by(|a, b| b.cmp(a));
    best
}
