//! Picks from a stripe's counters the entities that can be in the answer, and has them scored.
//!
//! A sum of slopes times overlaps bounds any measure from above. It is computed in f32 for all entities at once, and
//! reads no sizes, so only the few that pass it cost a look-up and an exact score.

use super::counter::{Counter, Counters};
use super::stripe::StripeScorer;
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::{Counts, MAX_LEVELS};
use crate::search::context::Context;

/// The entities whose bounds are computed together.
pub(super) const GROUP: usize = 64;
/// Far more than f32 can lose in a sum of sixteen products.
const MARGIN: f64 = 1e-4;

/// Slopes relative to the largest, so that none of weight is lost to the range of f32.
struct Slopes {
    relative: [f32; MAX_LEVELS],
    scale: f64,
}

impl Slopes {
    fn new(context: &Context<'_>, least_sizes: &Counts) -> Self {
        let slope = |level| if level < context.levels { context.scorer.slope(level, least_sizes[level]) } else { 0.0 };
        let slopes: [f64; MAX_LEVELS] = std::array::from_fn(slope);
        // Raising a slope keeps it a bound, and these floors keep it clear of underflow.
        let scale = slopes.iter().fold(1e-200, |most, slope| slope.max(most));
        Self { relative: slopes.map(|slope| (slope / scale).max(1e-30) as f32), scale }
    }

    /// What a bound must reach. Floats that are not negative order as their bits do, and integers vectorize freely.
    #[inline(always)]
    fn cutoff(&self, threshold: f64) -> u32 {
        ((threshold / self.scale * (1.0 - MARGIN)) as f32).to_bits().max(1)
    }

    #[inline(always)]
    fn bounds<C: Counter>(&self, counters: &[Counters<C>], group: usize, candidates: u64) -> [u32; GROUP] {
        let mut sums = [0.0_f32; GROUP];
        for (level, slope) in counters.iter().zip(self.relative) {
            let overlaps = &level.as_chunks::<GROUP>().0[group];
            for lane in 0..GROUP {
                sums[lane] += slope * overlaps[lane].as_f32();
            }
        }
        let mut bounds: [u32; GROUP] = zerocopy::transmute!(sums);
        if candidates != u64::MAX {
            for (lane, bound) in bounds.iter_mut().enumerate() {
                *bound *= (candidates >> lane & 1) as u32;
            }
        }
        bounds
    }
}

/// `entities` is a multiple of [`GROUP`].
#[inline(always)]
pub(super) fn select<C: Counter>(
    context: &mut Context<'_>,
    stripe: &mut StripeScorer,
    counters: &mut [Counters<C>],
    entities: usize,
) -> Result<()> {
    let slopes = Slopes::new(context, &stripe.least_sizes);
    let first_cutoff = slopes.cutoff(context.best.threshold());
    let mut groups = Vec::with_capacity(entities / GROUP);
    for group in (0..entities / GROUP).filter(|&group| stripe.candidates[group] != 0) {
        let mut highest = 0;
        for bound in slopes.bounds(counters, group, stripe.candidates[group]) {
            highest = bound.max(highest);
        }
        if highest >= first_cutoff {
            groups.push((highest, group));
        }
    }
    // The most promising go first, so that the pass over the rest starts with a threshold near the final one.
    for (highest, group) in most_promising(&groups, context.best.vacancies()) {
        if let Some(lane) =
            slopes.bounds(counters, group, stripe.candidates[group]).iter().position(|&bound| bound == highest)
        {
            take(context, stripe, counters, group * GROUP + lane)?;
        }
    }
    for (highest, group) in groups {
        let cutoff = slopes.cutoff(context.best.threshold());
        if highest >= cutoff {
            let mut lanes = 0_u64;
            for (lane, &bound) in slopes.bounds(counters, group, stripe.candidates[group]).iter().enumerate() {
                lanes |= u64::from(bound >= cutoff) << lane;
            }
            for lane in set_bits(lanes) {
                take(context, stripe, counters, group * GROUP + lane)?;
            }
        }
    }
    Ok(())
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

/// Offers an entity for the answer, and clears its counters so that it is not offered again.
#[inline(never)]
fn take<C: Counter>(
    context: &mut Context<'_>,
    stripe: &mut StripeScorer,
    counters: &mut [Counters<C>],
    offset: usize,
) -> Result<()> {
    let mut overlap = Counts::default();
    for (overlap, level) in overlap.iter_mut().zip(counters) {
        *overlap = std::mem::take(&mut level[offset]).into();
    }
    stripe.offer(context, offset, &overlap)
}
