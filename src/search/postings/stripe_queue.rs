//! Hands out the stripes of a search, the most promising first, and passes over those that cannot reach the answer.
//!
//! The query's heaviest units are enough to put the stripes in order. The others are looked up only once they are needed
//! to rule out what is left, so where people roam everywhere they cost nothing.

use foldhash::HashSet;

use super::band_bounds::BandBounds;
use crate::error::Result;
use crate::search::context::Context;

/// So many of the query's units in each view give the first order.
const HEAVIEST_UNITS: usize = 2;
/// Each later look takes so many times the units of the one before.
const MORE_UNITS: usize = 12;

pub(super) struct StripeQueue {
    bounds: BandBounds,
    /// Stripes with the bounds of their best bands, the highest last.
    waiting: Vec<(u32, f64)>,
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
    pub fn next(&mut self, context: &Context<'_>) -> Result<Option<u32>> {
        while self.taken.len() < self.most_stripes {
            let promising = self.waiting.pop_if(|(_, bound)| *bound >= context.best.threshold());
            match promising.map(|(stripe, _)| stripe).or_else(|| self.unbounded.pop()) {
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

    fn add_units(&mut self, context: &Context<'_>) -> Result<()> {
        self.bounds.add_heaviest(self.units_per_look, context)?;
        self.units_per_look = self.units_per_look.saturating_mul(MORE_UNITS);
        self.waiting = self.bounds.reaching(context, |stripe| !self.taken.contains(&stripe));
        // A stripe is there once for each band, and is taken at its best.
        self.waiting.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        Ok(())
    }
}
