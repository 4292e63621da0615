//! Picks from a stripe's counters the entities that can be in the answer, has them scored, and clears the counters.
//!
//! Their bounds are computed in f32 and read no exact sizes, so only the few that pass cost a look-up and a score.

use super::counter::{Counter, Counters, GROUP};
use super::hits::Hits;
use super::slopes::{Slopes, WholeSlopes};
use super::stripe::StripeScorer;
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::{Counts, MAX_LEVELS};
use crate::search::context::Context;
use crate::search::size_tables::SIZE_CLASSES;
use crate::vector::{Hit, prefetch};

/// The rough bounds of so many groups are worked out in one loop.
const GROUPS_PER_PASS: usize = 16;
/// The classes of a group's sizes are asked for so many groups early.
const GROUPS_AHEAD: usize = 4;
/// The sizes of so many of a level's hits are asked for together. The first hits are the likeliest to be scored.
const SIZES_AHEAD: usize = 24;

/// The bits of the highest bound in a group, and the group's number.
type BoundedGroup = (u32, usize);

pub(super) struct Selection<'s, 'a, C> {
    pub context: &'s mut Context<'a>,
    pub stripe: &'s mut StripeScorer,
    pub slopes: &'s mut Slopes<'a>,
    pub counters: &'s mut [Counters<C>],
    /// The levels that were counted. The counters of all others are zero.
    pub levels: &'s [usize],
}

impl<C: Counter> Selection<'_, '_, C> {
    /// Goes through all entities, of which there are a multiple of [`GROUP`].
    #[inline(always)]
    pub fn sweep(&mut self, entities: usize) -> Result<()> {
        let slopes = self.slopes.for_sizes(&self.stripe.least_sizes);
        let groups = self.clear_hopeless_groups(&slopes, entities);
        self.take_most_promising(&slopes, &groups)?;
        self.take_the_rest(&slopes, groups)
    }

    /// Returns the other groups.
    #[inline(always)]
    fn clear_hopeless_groups(&mut self, slopes: &[f32; MAX_LEVELS], entities: usize) -> Vec<BoundedGroup> {
        let whole_slopes = WholeSlopes::above(slopes);
        let first_cutoff = self.cutoff();
        let mut groups = Vec::with_capacity(entities / GROUP);
        for first_group in (0..entities / GROUP).step_by(GROUPS_PER_PASS) {
            let rough_bounds = self.rough_bounds(&whole_slopes, first_group);
            for (group, rough_bounds) in (first_group..entities / GROUP).zip(&rough_bounds) {
                let fits_bytes = self.levels.iter().all(|&level| self.counters[level].are_bytes(group));
                let highest = if fits_bytes && self.stripe.candidates[group] == u64::MAX {
                    (f32::from(highest_of(rough_bounds)) * whole_slopes.unit).to_bits()
                } else {
                    highest_of(&self.bounds(slopes, group))
                };
                if highest >= first_cutoff {
                    groups.push((highest, group));
                } else {
                    self.clear(group);
                }
            }
        }
        groups
    }

    /// Takes the best entity of the best groups, so that the rest are met with a threshold near the final one.
    #[inline(always)]
    fn take_most_promising(&mut self, slopes: &[f32; MAX_LEVELS], groups: &[BoundedGroup]) -> Result<()> {
        for (_, group) in most_promising(groups, self.context.best.vacancies()) {
            let bounds = self.bounds(slopes, group);
            let highest = highest_of(&bounds);
            if let Some(lane) = bounds.iter().position(|&bound| bound == highest) {
                self.take((group * GROUP + lane) as u16, self.levels)?;
            }
        }
        Ok(())
    }

    /// Takes every entity of these groups that reaches the cutoff, and clears them.
    #[inline(always)]
    fn take_the_rest(&mut self, slopes: &[f32; MAX_LEVELS], mut groups: Vec<BoundedGroup>) -> Result<()> {
        let cutoff = self.cutoff();
        for (_, group) in groups.extract_if(.., |&mut (highest, _)| highest < cutoff) {
            self.clear(group);
        }
        for (at, &(highest, group)) in groups.iter().enumerate() {
            if let Some(&(_, later_group)) = groups.get(at + GROUPS_AHEAD) {
                self.prefetch_classes(later_group);
            }
            let cutoff = self.cutoff();
            if highest >= cutoff {
                let mut lanes = 0_u64;
                for (lane, &bound) in self.bounds(slopes, group).iter().enumerate() {
                    lanes |= u64::from(bound >= cutoff) << lane;
                }
                for lane in set_bits(lanes) {
                    self.take((group * GROUP + lane) as u16, self.levels)?;
                }
            }
            self.clear(group);
        }
        Ok(())
    }

    /// Goes through the entities that were hit at each level. Those of the finest go first: they are likely to
    /// score highest, and once they are cleared, an entity of a coarser level has counts at no finer one.
    #[inline(always)]
    pub fn visit(&mut self, hits: &Hits) -> Result<()> {
        for (at, &level) in self.levels.iter().enumerate().skip(1).rev() {
            if let Some(table) = self.stripe.table() {
                hits.kept(level).iter().take(SIZES_AHEAD).for_each(|hit| table.prefetch(hit.entity().into()));
            }
            for hit in hits.kept(level) {
                if self.counters[level].get(hit.entity()) > 0 {
                    self.take(hit.entity(), &self.levels[..=at])?;
                }
            }
        }
        let coarsest = self.levels[0];
        let mut rest = hits.kept(coarsest);
        loop {
            let passed_over = self.clear_until_promising(coarsest, rest);
            let Some(promising) = rest.get(passed_over) else { return Ok(()) };
            self.take(promising.entity(), &self.levels[..1])?;
            rest = &rest[passed_over + 1..];
        }
    }

    /// Takes entities that have counts at one level only. Returns how many it has cleared.
    #[inline(always)]
    fn clear_until_promising(&mut self, level: usize, hits: &[Hit]) -> usize {
        let cutoff = self.cutoff();
        let counters = &mut self.counters[level];
        let Some((table, slopes)) = self.stripe.table().zip(self.slopes.by_class().get(level)) else { return 0 };
        let classes = &table.classes[level][..];
        for (at, offset) in hits.iter().map(|hit| hit.entity()).enumerate() {
            let class = classes.get(usize::from(offset)).map_or(0, |&class| usize::from(class));
            if (slopes[class % SIZE_CLASSES] * as_f32(counters.get(offset))).to_bits() >= cutoff {
                return at;
            }
            counters.clear(offset);
        }
        hits.len()
    }

    /// Offers an entity for the answer if its bound allows, and clears its counters so that it is not offered again.
    /// It has counts at these levels only.
    #[inline(always)]
    fn take(&mut self, offset: u16, levels: &[usize]) -> Result<()> {
        let mut bound = f32::INFINITY;
        if let Some(table) = self.stripe.table().filter(|_| !self.slopes.by_class().is_empty()) {
            bound = 0.0;
            for &level in levels {
                let class = table.classes[level].get(usize::from(offset)).map_or(0, |&class| usize::from(class));
                bound += self.slopes.by_class()[level][class % SIZE_CLASSES] * as_f32(self.counters[level].get(offset));
            }
        }
        if bound.to_bits() >= self.cutoff() {
            return self.offer(offset);
        }
        for &level in levels {
            self.counters[level].clear(offset);
        }
        Ok(())
    }

    #[inline(never)]
    fn offer(&mut self, offset: u16) -> Result<()> {
        let mut overlap = Counts::default();
        let mut has_any = false;
        for &level in self.levels {
            overlap[level] = self.counters[level].get(offset);
            self.counters[level].clear(offset);
            has_any |= overlap[level] > 0;
        }
        if has_any {
            self.stripe.offer(self.context, offset.into(), &overlap)?;
        }
        if self.stripe.table().is_some() {
            self.slopes.work_out_classes();
        }
        Ok(())
    }

    #[inline(always)]
    fn cutoff(&mut self) -> u32 {
        self.slopes.cutoff(self.context.best.threshold())
    }

    /// Bounds for some groups in 16 bits, which is quicker than in f32. They hold where all overlaps fit a byte.
    #[inline(always)]
    fn rough_bounds(&self, slopes: &WholeSlopes, first_group: usize) -> [[u16; GROUP]; GROUPS_PER_PASS] {
        let mut sums = [[0_u16; GROUP]; GROUPS_PER_PASS];
        for &level in self.levels {
            let (slope, overlaps) = (slopes.in_units[level], &self.counters[level].low_bytes()[first_group * GROUP..]);
            for (sum, &overlap) in sums.as_flattened_mut().iter_mut().zip(overlaps) {
                *sum += slope * u16::from(overlap);
            }
        }
        sums
    }

    #[inline(always)]
    fn prefetch_classes(&self, group: usize) {
        let Some(table) = self.stripe.table() else { return };
        for &level in self.levels {
            prefetch(table.classes[level].chunks(GROUP).nth(group).unwrap_or_default());
        }
    }

    #[inline(always)]
    fn bounds(&self, slopes: &[f32; MAX_LEVELS], group: usize) -> [u32; GROUP] {
        let mut sums = [0.0_f32; GROUP];
        for &level in self.levels {
            self.counters[level].add_to_bounds(group, slopes[level], &mut sums);
        }
        let mut bounds: [u32; GROUP] = zerocopy::transmute!(sums);
        let candidates = self.stripe.candidates[group];
        if candidates != u64::MAX {
            for (half, bits) in
                bounds.as_chunks_mut::<32>().0.iter_mut().zip([candidates as u32, (candidates >> 32) as u32])
            {
                for (lane, bound) in half.iter_mut().enumerate() {
                    *bound &= (bits >> lane & 1).wrapping_neg();
                }
            }
        }
        bounds
    }

    #[inline(always)]
    fn clear(&mut self, group: usize) {
        for &level in self.levels {
            self.counters[level].clear_group(group);
        }
    }
}

#[inline(always)]
fn highest_of<T: Copy + Default + Ord>(values: &[T; GROUP]) -> T {
    let mut highest = T::default();
    for &value in values {
        highest = value.max(highest);
    }
    highest
}

/// Processors convert a signed number in one instruction, and an unsigned one in many.
#[inline(always)]
fn as_f32(overlap: u64) -> f32 {
    overlap as i64 as f32
}

/// A few groups for each vacancy in the answer, best first; none if there are too few groups to fill it.
fn most_promising(groups: &[BoundedGroup], vacancies: usize) -> Vec<BoundedGroup> {
    if vacancies == 0 || vacancies > groups.len() {
        return Vec::new();
    }
    let (mut best, count) = (groups.to_vec(), (2 * vacancies + 8).min(groups.len()));
    best.select_nth_unstable_by(count - 1, |a, b| b.cmp(a));
    best.truncate(count);
    best.sort_unstable_by(|a, b| b.cmp(a));
    best
}
