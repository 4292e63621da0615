//! How one view adds to a table of sizes: from its stored sizes, from sweeps of its postings, or from both.

use std::ops::Range;

use crate::error::Result;
use crate::model::{Span, UnitId};
use crate::search::context::Context;
use crate::search::costs;
use crate::search::subject::SegmentView;
use crate::segment::Segment;
use crate::segment::footer::StripeRow;
use crate::segment::postings::PostingsReader;

/// Under a place filter an entry counts if its unit is kept for certain. That can miss a coarse cell which a dropped
/// piece counted and a kept piece has too, so the sizes are then lower bounds.
pub(super) struct Recipe {
    pub adds_stored_sizes: bool,
    pub sweeps: Vec<Sweep>,
}

/// The entries of some units in some slots, and what they do to the sizes.
pub(super) struct Sweep {
    pub units: Vec<Range<UnitId>>,
    pub slots: Span,
    pub effect: Effect,
}

/// The value is the factor of an entry's cells.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    Adds = 1,
    Subtracts = -1,
    OnlyMakesPresent = 0,
}

impl Recipe {
    /// The cheapest recipe for a view's part of a stripe, and its cost.
    pub fn cheapest(view: &SegmentView<'_>, row: &StripeRow, context: &Context<'_>) -> Result<(Self, f64)> {
        let mut postings = PostingsReader::new(view.segment, context.reader, row)?;
        let mut priced = |recipe: Self| recipe.cost(view.segment, row, &mut postings).map(|cost| (recipe, cost));
        if let Some(recipe) = Self::under_place_filter(view, context) {
            return priced(recipe);
        }
        if view.kept_slots.is_some() {
            return priced(Self::adding_own_slots(view));
        }
        let subtracting = priced(Self::subtracting_other_slots(view))?;
        if !view.is_cut() {
            return Ok(subtracting);
        }
        let adding = priced(Self::adding_own_slots(view))?;
        Ok(if subtracting.1 < adding.1 { subtracting } else { adding })
    }

    fn adding_own_slots(view: &SegmentView<'_>) -> Self {
        let sweep = Sweep::of_all_units(view.segment, view.slots, Effect::Adds);
        Self { adds_stored_sizes: false, sweeps: vec![sweep] }
    }

    fn subtracting_other_slots(view: &SegmentView<'_>) -> Self {
        let all = view.segment.slots();
        let (before, after) = (Span { end: view.slots.first, ..all }, Span { first: view.slots.end, ..all });
        let others = [before, after].into_iter().filter(|slots| !slots.is_empty());
        let sweeps = others.map(|slots| Sweep::of_all_units(view.segment, slots, Effect::Subtracts));
        Self { adds_stored_sizes: true, sweeps: sweeps.collect() }
    }

    fn under_place_filter(view: &SegmentView<'_>, context: &Context<'_>) -> Option<Self> {
        let kept = context.prepared.kept_units(view.index)?;
        let sweep = |units, effect| Sweep { units, slots: view.slots, effect };
        if !view.is_cut() && !keeps_some_places_only(context) {
            let dropped = sweep(kept.not_certain(view.segment), Effect::Subtracts);
            return Some(Self { adds_stored_sizes: true, sweeps: vec![dropped] });
        }
        let doubtful = kept.doubtful.iter().filter(|&&unit| kept.contains(unit));
        let doubtful = doubtful.map(|&unit| unit..unit + 1).collect();
        let sweeps = vec![sweep(kept.certain(), Effect::Adds), sweep(doubtful, Effect::OnlyMakesPresent)];
        Some(Self { adds_stored_sizes: false, sweeps })
    }

    fn cost(&self, segment: &Segment, row: &StripeRow, postings: &mut PostingsReader<'_>) -> Result<f64> {
        let mut cost = if self.adds_stored_sizes { f64::from(row.extent.get()) * costs::ROW_IN_ORDER } else { 0.0 };
        for sweep in &self.sweeps {
            cost += sweep.cost(segment, postings)?;
        }
        Ok(cost)
    }
}

impl Sweep {
    fn of_all_units(segment: &Segment, slots: Span, effect: Effect) -> Self {
        Self { units: std::iter::once(0..segment.units()).collect(), slots, effect }
    }

    fn cost(&self, segment: &Segment, postings: &mut PostingsReader<'_>) -> Result<f64> {
        let (key_space, mut cost) = (segment.key_space, 0.0);
        for tier in segment.tiers() {
            let shift = key_space.shift(tier);
            let (first_block, last_block) = (self.slots.first >> shift, (self.slots.end - 1) >> shift);
            let keys = key_space.key(tier, first_block, 0)..key_space.key(tier, last_block, segment.units());
            let all_pages = postings.locate(&keys)?.count() as f64 * costs::POSTINGS_PAGE;
            let lookups = ((last_block - first_block + 1) as f64 * costs::LOOKUP).min(all_pages);
            for units in &self.units {
                cost += lookups + all_pages * units.len() as f64 / f64::from(segment.units().max(1));
            }
        }
        Ok(cost)
    }
}

pub(super) fn keeps_some_places_only(context: &Context<'_>) -> bool {
    context.prepared.place_filter().is_some_and(|filter| filter.keeps_some_only)
}
