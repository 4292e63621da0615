//! Picks from a stripe's counters the entities that can be in the answer, has them scored, and clears the counters.
//!
//! Their bounds are computed in f32 and read no exact sizes, so only the few that pass cost a look-up and a score. There
//! are two ways to find those: through all counters, or on sparse data through the entities that have any count.

mod all_counters;
mod sieved_entries;

use super::bound::Bound;
use super::counter::{Counter, Counters};
use super::slopes::Slopes;
use super::stripe::StripeScorer;
use crate::error::Result;
use crate::model::Counts;
use crate::search::context::Context;

pub(super) struct Selection<'s, 'a, C> {
    pub context: &'s mut Context<'a>,
    pub stripe: &'s mut StripeScorer,
    pub slopes: &'s mut Slopes<'a>,
    pub counters: &'s mut [Counters<C>],
    /// The lanes that were counted, which are levels unless the measure weighs cells. All other counters are zero.
    pub lanes: &'s [usize],
}

impl<C: Counter> Selection<'_, '_, C> {
    /// Offers an entity for the answer if its bound allows, and clears its counters so that it is not offered again.
    /// It has counts at these levels only.
    #[inline(always)]
    fn take(&mut self, offset: u16, levels: &[usize]) -> Result<()> {
        if self.bound_by_size(offset, levels) >= self.cutoff() {
            return self.offer(offset);
        }
        for &level in levels {
            self.counters[level].clear(offset);
        }
        Ok(())
    }

    /// The bound that follows from the classes of the entity's sizes, if the stripe has a table of them.
    #[inline(always)]
    fn bound_by_size(&self, offset: u16, levels: &[usize]) -> Bound {
        let by_class = self.stripe.table().zip(self.slopes.by_class());
        let mut sum = 0.0;
        for &level in levels {
            let slope = match by_class {
                Some((table, slopes)) => slopes[level][table.classes_at(level).of(offset)],
                None => self.slopes.for_any_size[level],
            };
            sum += slope * as_f32(self.counters[level].get(offset));
        }
        Bound::of(sum)
    }

    #[inline(never)]
    fn offer(&mut self, offset: u16) -> Result<()> {
        let mut overlap = Counts::default();
        let mut has_any = false;
        for &level in self.lanes {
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

    /// What an entity's bound must reach.
    #[inline(always)]
    fn cutoff(&mut self) -> Bound {
        self.slopes.cutoff(self.context.best.threshold())
    }
}

/// Processors convert a signed number in one instruction, and an unsigned one in many.
#[inline(always)]
fn as_f32(overlap: u64) -> f32 {
    overlap as i64 as f32
}
