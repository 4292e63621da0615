//! Hands out the stripes of a search, the most promising first, and passes over those that cannot reach the answer.
//!
//! The query's heaviest units are enough to put the stripes in order. The others are looked up only once they are needed
//! to rule out what is left, so where people roam everywhere they cost nothing.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};

use super::band_bounds::BandBounds;
use super::stripe::least_sizes_in;
use crate::error::Result;
use crate::model::Counts;
use crate::search::context::Context;

/// So many of the query's units in each view give the first order.
const HEAVIEST_UNITS: usize = 2;
/// Each later look takes so many times the units of the one before.
const MORE_UNITS: usize = 12;
/// Among fewer stripes, the bounds cost more than they save.
const FEWEST_STRIPES_TO_BOUND: usize = 3;

pub(super) struct StripeQueue {
    bounds: BandBounds,
    /// Bands with their bounds for entities of any size, the highest last.
    waiting: Vec<(u32, f64)>,
    /// Those that are searched in any case, the next one last.
    unbounded: Vec<u32>,
    taken: HashSet<u32>,
    /// Of the stripes whose turn has come.
    least_sizes: HashMap<u32, Counts>,
    /// The views that have cells have no stripes but so many.
    most_stripes: usize,
    units_per_look: usize,
}

impl StripeQueue {
    /// Takes the views that have cells, and a slope for each lane.
    pub fn new(context: &mut Context<'_>, views: &[usize], slopes: &[f32]) -> Result<Self> {
        let (mut first, mut last) = (u32::MAX, 0);
        for &view in views {
            let (segment, stripes) = (context.views[view].segment, &mut context.segments[view].rows.stripes);
            first = first.min(segment.footer.first_stripe.get());
            last = last.max(stripes.nth(segment.stripes() - 1)?.number.get());
        }
        let most_stripes = (first..=last).count();
        let (bounded, others): (Vec<usize>, Vec<usize>) = views
            .iter()
            .partition(|&&view| most_stripes >= FEWEST_STRIPES_TO_BOUND && context.views[view].segment.has_maxima());
        let mut unbounded = Vec::new();
        for view in others {
            unbounded.extend(context.segments[view].rows.stripes.numbers()?);
        }
        // The subject's neighbours are in its own stripe, and raise the threshold for the others.
        let own_stripe = context.excluded[0].map(|number| context.striping.stripe_of(number));
        unbounded.sort_unstable_by_key(|&stripe| (Some(stripe) == own_stripe, Reverse(stripe)));
        let mut queue = Self {
            bounds: BandBounds::new(context, &bounded, slopes),
            waiting: Vec::new(),
            unbounded,
            taken: HashSet::default(),
            least_sizes: HashMap::default(),
            most_stripes,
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

    /// The stripe of the best band that can still reach the answer.
    fn next_promising(&mut self, context: &mut Context<'_>) -> Result<Option<u32>> {
        let threshold = context.best.threshold();
        while let Some((band, _)) = self.waiting.pop_if(|(_, bound)| *bound >= threshold) {
            let stripe = context.striping.stripe_of_band(band);
            if self.taken.contains(&stripe) {
                continue;
            }
            let least_sizes = match self.least_sizes.entry(stripe) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(unknown) => unknown.insert(least_sizes_in(context, stripe)?),
            };
            if self.bounds.most_score(band, least_sizes, context) >= threshold {
                return Ok(Some(stripe));
            }
        }
        Ok(None)
    }

    fn add_units(&mut self, context: &Context<'_>) -> Result<()> {
        self.bounds.add_heaviest(self.units_per_look, context)?;
        self.units_per_look = self.units_per_look.saturating_mul(MORE_UNITS);
        let bands = self.bounds.bands().filter(|&band| !self.taken.contains(&context.striping.stripe_of_band(band)));
        let bounded = bands.map(|band| (band, self.bounds.most_score(band, &Counts::default(), context)));
        self.waiting = bounded.filter(|&(_, bound)| bound >= context.best.threshold()).collect();
        self.waiting.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
        Ok(())
    }
}
