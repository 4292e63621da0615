//! Picks from a stripe's counters the entities that can be in the answer, has them scored, and clears the counters.
//!
//! Their bounds are computed in f32 and read no exact sizes, so only the few that pass cost a look-up and a score.

use zerocopy::little_endian::U16;

use super::counter::{Counter, Counters, GROUP};
use super::slopes::Slopes;
use super::stripe::StripeScorer;
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::{Counts, MAX_LEVELS};
use crate::search::context::Context;
use crate::search::size_tables::SIZE_CLASSES;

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
        let first_cutoff = self.cutoff();
        let mut groups = Vec::with_capacity(entities / GROUP);
        for group in 0..entities / GROUP {
            let mut highest = 0;
            for bound in self.bounds(&slopes, group) {
                highest = bound.max(highest);
            }
            if highest >= first_cutoff {
                groups.push((highest, group));
            } else {
                self.clear(group);
            }
        }
        // The most promising go first, so that the pass over the rest starts with a threshold near the final one.
        for (highest, group) in most_promising(&groups, self.context.best.vacancies()) {
            if let Some(lane) = self.bounds(&slopes, group).iter().position(|&bound| bound == highest) {
                self.take((group * GROUP + lane) as u16)?;
            }
        }
        for (highest, group) in groups {
            let cutoff = self.cutoff();
            if highest >= cutoff {
                let mut lanes = 0_u64;
                for (lane, &bound) in self.bounds(&slopes, group).iter().enumerate() {
                    lanes |= u64::from(bound >= cutoff) << lane;
                }
                for lane in set_bits(lanes) {
                    self.take((group * GROUP + lane) as u16)?;
                }
            }
            self.clear(group);
        }
        Ok(())
    }

    /// Goes through the entities that were touched at each level. Those of the finest go first: they are likely to
    /// score highest, and once they are cleared, an entity of a coarser level has counts at no finer one.
    #[inline(always)]
    pub fn visit(&mut self, touched: &[Vec<U16>]) -> Result<()> {
        for &level in self.levels[1..].iter().rev() {
            for offset in &touched[level] {
                self.take(offset.get())?;
            }
        }
        let coarsest = self.levels[0];
        let mut rest = &touched[coarsest][..];
        loop {
            let passed_over = self.clear_until_promising(coarsest, rest);
            let Some(promising) = rest.get(passed_over) else { return Ok(()) };
            self.take(promising.get())?;
            rest = &rest[passed_over + 1..];
        }
    }

    /// Takes entities that have counts at one level only. Returns how many it has cleared.
    #[inline(always)]
    fn clear_until_promising(&mut self, level: usize, offsets: &[U16]) -> usize {
        let cutoff = self.cutoff();
        let counters = &mut self.counters[level];
        let Some((table, slopes)) = self.stripe.table().zip(self.slopes.by_class().get(level)) else { return 0 };
        let classes = &table.classes[level][..];
        for (at, offset) in offsets.iter().map(|offset| offset.get()).enumerate() {
            let class = classes.get(usize::from(offset)).map_or(0, |&class| usize::from(class));
            if (slopes[class % SIZE_CLASSES] * as_f32(counters.get(offset))).to_bits() >= cutoff {
                return at;
            }
            counters.clear(offset);
        }
        offsets.len()
    }

    /// Offers an entity for the answer if its bound allows, and clears its counters so that it is not offered again.
    #[inline(always)]
    fn take(&mut self, offset: u16) -> Result<()> {
        let mut bound = f32::INFINITY;
        if let Some(table) = self.stripe.table().filter(|_| !self.slopes.by_class().is_empty()) {
            bound = 0.0;
            for &level in self.levels {
                let class = table.classes[level].get(usize::from(offset)).map_or(0, |&class| usize::from(class));
                bound += self.slopes.by_class()[level][class % SIZE_CLASSES] * as_f32(self.counters[level].get(offset));
            }
        }
        if bound.to_bits() >= self.cutoff() {
            return self.offer(offset);
        }
        for &level in self.levels {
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

/// Processors convert a signed number in one instruction, and an unsigned one in many.
#[inline(always)]
fn as_f32(overlap: u64) -> f32 {
    overlap as i64 as f32
}

/// A few groups for each vacancy in the answer, best first; none if there are too few groups to fill it.
fn most_promising(groups: &[(u32, usize)], vacancies: usize) -> Vec<(u32, usize)> {
    if vacancies == 0 || vacancies > groups.len() {
        return Vec::new();
    }
    let (mut best, count) = (groups.to_vec(), (2 * vacancies + 8).min(groups.len()));
    best.select_nth_unstable_by(count - 1, |a, b| b.cmp(a));
    best.truncate(count);
    best.sort_unstable_by(|a, b| b.cmp(a));
    best
}
