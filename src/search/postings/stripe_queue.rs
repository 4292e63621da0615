//! Hands out the stripes of a search, the most promising first, and passes over those that cannot reach the answer.
//!
//! The query's heaviest units are enough to put the stripes in order. The others are looked up only once they are needed
//! to rule out what is left, so where people roam everywhere they cost nothing.

use foldhash::HashSet;

use super::band_bounds::BandBounds;
use super::stripe::least_sizes_in;
use crate::error::Result;
use crate::search::context::Context;

/// So many of the query's units in each view give the first order.
const HEAVIEST_UNITS: usize = 2;
/// Each later look takes so many times the units of the one before.
const MORE_UNITS: usize = 12;

pub(super) struct StripeQueue {
    bounds: BandBounds,
    /// Positions among its stripes, each with its bound, the highest last.
    waiting: Vec<(usize, f64)>,
    /// The stripes of the views that have no maxima. They are all searched.
    unbounded: Vec<u32>,
    taken: HashSet<u32>,
    /// The views that have cells have no stripes but so many.
    most_stripes: usize,
    units_per_look: usize,
}

impl StripeQueue {
    /// Takes the views that have cells, and a slope for each lane.
    pub fn new(context: &mut Context<'_>, views: &[usize], slopes: &[f32]) -> Result<Self> {
        let (mut unbounded, mut first, mut last) = (Vec::new(), u32::MAX, 0);
        for &view in views {
            let (segment, stripes) = (context.views[view].segment, &mut context.segments[view].rows.stripes);
            first = first.min(segment.footer.first_stripe.get());
            last = last.max(stripes.nth(segment.stripes() - 1)?.number.get());
            if !segment.has_maxima() {
                unbounded.extend(stripes.numbers()?);
            }
        }
        unbounded.sort_unstable_by(|a, b| b.cmp(a));
        let mut queue = Self {
            bounds: BandBounds::new(context, slopes),
            waiting: Vec::new(),
            unbounded,
            taken: HashSet::default(),
            most_stripes: (first..=last).count(),
            units_per_look: HEAVIEST_UNITS * views.len(),
        };
        queue.add_units(context)?;
        Ok(queue)
    }

    /// A stripe that neither this search nor another member of its team has had.
    pub fn next(&mut self, context: &mut Context<'_>) -> Result<Option<u32>> {
        while self.taken.len() < self.most_stripes {
            match self.next_promising(context)?.or_else(|| self.unbounded.pop()) {
                Some(stripe) => {
                    let is_wanted = self.taken.insert(stripe) && !context.eligible.rules_out_stripe(stripe);
                    if is_wanted && context.team.is_none_or(|team| team.claim(stripe)) {
                        return Ok(Some(stripe));
                    }
                }
                None if self.bounds.are_complete() => break,
                None => self.add_units(context)?,
            }
        }
        Ok(None)
    }

    /// The best of the waiting stripes that can still reach the answer.
    fn next_promising(&mut self, context: &mut Context<'_>) -> Result<Option<u32>> {
        let threshold = context.best.threshold();
        while let Some((at, _)) = self.waiting.pop_if(|(_, bound)| *bound >= threshold) {
            let stripe = &self.bounds.stripes()[at];
            let least_sizes = least_sizes_in(context, stripe.number)?;
            if stripe.has_band_that_reaches(threshold, context.lane_scorer(), &least_sizes) {
                return Ok(Some(stripe.number));
            }
        }
        Ok(None)
    }

    fn add_units(&mut self, context: &Context<'_>) -> Result<()> {
        self.bounds.add_heaviest(self.units_per_look, context)?;
        self.units_per_look = self.units_per_look.saturating_mul(MORE_UNITS);
        let left = self.bounds.stripes().iter().enumerate().filter(|(_, stripe)| !self.taken.contains(&stripe.number));
        self.waiting = left.map(|(at, stripe)| (at, stripe.most_score(context.lane_scorer()))).collect();
        self.waiting.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        Ok(())
    }
}
