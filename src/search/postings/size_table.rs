//! Makes the table of a stripe's sizes: from stored sizes where they hold, and from postings where they do not.
//!
//! Sizes that count slots are stored nowhere, and come from the traces.

use std::ops::Range;

use crate::error::Result;
use crate::model::{NO_UNIT, Needs, UnitId};
use crate::search::context::Context;
use crate::search::costs;
use crate::search::size_tables::SizeTable;
use crate::search::subject::SegmentView;
use crate::segment::UnitReader;
use crate::segment::footer::StripeRow;
use crate::segment::postings::{PostingsReader, SweptEntry, sweep};

/// The depths of up to so many units are remembered.
const MAX_KNOWN_DEPTHS: UnitId = 1 << 17;

/// How one view adds to the sizes.
///
/// Under a place filter an entry counts if its unit is kept for certain. That can miss a coarse cell which a dropped
/// piece counted and a kept piece has too, so the sizes are then lower bounds.
#[derive(Default)]
struct Recipe {
    adds_stored_sizes: bool,
    added_units: Vec<Range<UnitId>>,
    subtracted_units: Vec<Range<UnitId>>,
    /// These add nothing, but make an entity present.
    doubtful_units: Vec<Range<UnitId>>,
}

impl Recipe {
    fn of(view: &SegmentView<'_>, context: &Context<'_>) -> Self {
        let all_units = || std::iter::once(0..view.segment.units()).collect();
        match context.prepared.kept_units(view.index) {
            None if view.is_cut() => Self { added_units: all_units(), ..Self::default() },
            None => Self { adds_stored_sizes: true, ..Self::default() },
            Some(kept) if view.is_cut() || keeps_some_places_only(context) => {
                let doubtful = kept.doubtful.iter().filter(|&&unit| kept.contains(unit));
                let doubtful_units = doubtful.map(|&unit| unit..unit + 1).collect();
                Self { added_units: kept.certain(), doubtful_units, ..Self::default() }
            }
            Some(kept) => {
                Self { adds_stored_sizes: true, subtracted_units: kept.not_certain(view.segment), ..Self::default() }
            }
        }
    }

    fn swept_units(&self) -> impl Iterator<Item = &Range<UnitId>> {
        self.added_units.iter().chain(&self.subtracted_units).chain(&self.doubtful_units)
    }
}

fn keeps_some_places_only(context: &Context<'_>) -> bool {
    context.prepared.place_filter().is_some_and(|filter| !filter.kept.is_empty())
}

/// `rows` has each view's part of the stripe.
pub(super) fn cost_of_size_table(context: &Context<'_>, rows: &[Option<StripeRow>]) -> Result<f64> {
    let mut cost = 0.0;
    for (view, row) in context.views.iter().zip(rows).filter_map(|(view, row)| Some((view, row.as_ref()?))) {
        let (recipe, segment) = (Recipe::of(view, context), view.segment);
        if context.scorer.needs() == Needs::Slots {
            cost +=
                f64::from(row.extent.get()) * costs::refining(segment.pieces() as f64 / f64::from(segment.entities()));
            continue;
        }
        if recipe.adds_stored_sizes {
            cost += f64::from(row.extent.get()) * costs::ROW_IN_ORDER;
        }
        let mut postings = PostingsReader::new(segment, context.reader, row)?;
        for tier in segment.tiers() {
            let shift = segment.key_space.shift(tier);
            let (first_block, last_block) = (view.slots.first >> shift, (view.slots.end - 1) >> shift);
            let keys =
                segment.key_space.key(tier, first_block, 0)..segment.key_space.key(tier, last_block, segment.units());
            let pages = postings.locate(&keys)?.count() as f64;
            let lookups = ((last_block - first_block + 1) as f64 * costs::LOOKUP).min(pages * costs::POSTINGS_PAGE);
            for units in recipe.swept_units() {
                cost += lookups + pages * costs::POSTINGS_PAGE * units.len() as f64 / f64::from(segment.units().max(1));
            }
        }
    }
    Ok(cost)
}

pub(super) fn make_size_table(context: &mut Context<'_>, stripe: u32, rows: &[Option<StripeRow>]) -> Result<SizeTable> {
    let extent = rows.iter().flatten().map(|row| row.extent.get() as usize).max().unwrap_or(0).next_multiple_of(64);
    let mut sizes = vec![vec![0_u64; extent]; context.levels];
    if let Some(refiner) = context.refiner.as_mut().filter(|_| context.scorer.needs() == Needs::Slots) {
        for offset in 0..rows.iter().flatten().map(|row| row.extent.get() as usize).max().unwrap_or(0) {
            let slots = refiner.own_slots(context.striping.number(stripe, offset))?;
            sizes.iter_mut().zip(slots).for_each(|(level, slots)| level[offset] = slots);
        }
        return Ok(SizeTable::new(sizes, false, None));
    }
    let mut present = vec![0_u64; extent / 64];
    for (at, row) in rows.iter().enumerate().filter_map(|(at, row)| Some((at, row.as_ref()?))) {
        let view = &context.views[at];
        let recipe = Recipe::of(view, context);
        for offset in (0..row.extent.get() as usize).filter(|_| recipe.adds_stored_sizes) {
            let stored = context.segments[at].rows.sizes(context.striping.number(stripe, offset))?;
            for (level, size) in sizes.iter_mut().zip(stored.unwrap_or_default()) {
                level[offset] = level[offset].wrapping_add(size);
            }
        }
        if recipe.swept_units().next().is_none() {
            continue;
        }
        let mut postings = PostingsReader::new(view.segment, context.reader, row)?;
        let mut depths = Depths::new(UnitReader::new(view.segment, context.reader)?, view.segment.units());
        for (ranges, sign) in [(&recipe.added_units, 1), (&recipe.subtracted_units, -1), (&recipe.doubtful_units, 0)] {
            for units in ranges {
                sweep(view.segment, &mut postings, units, view.slots, |entry| {
                    let offset = usize::from(entry.offset).min(extent - 1);
                    present[offset / 64] |= 1 << (offset % 64);
                    for level in sizes.get_mut(depths.counted_levels(entry)?).unwrap_or_default() {
                        level[offset] = level[offset].wrapping_add_signed(sign * entry.slot_count() as i64);
                    }
                    Ok(true)
                })?;
            }
        }
    }
    let is_exact = context.prepared.place_filter().is_none();
    Ok(SizeTable::new(sizes, is_exact, keeps_some_places_only(context).then_some(present)))
}

/// Each block of time has the same units again, so their depths are remembered.
struct Depths<'a> {
    units: UnitReader<'a>,
    /// A unit and its depth, at the low bits of the unit's number. The length is a power of two.
    known: Vec<(UnitId, u8)>,
}

impl<'a> Depths<'a> {
    fn new(units: UnitReader<'a>, unit_count: UnitId) -> Self {
        let lines = unit_count.min(MAX_KNOWN_DEPTHS).next_power_of_two();
        Self { units, known: vec![(NO_UNIT, 0); lines as usize] }
    }

    #[inline]
    fn counted_levels(&mut self, entry: SweptEntry) -> Result<Range<usize>> {
        let line = entry.unit as usize & (self.known.len() - 1);
        let (unit, depth) = &mut self.known[line];
        if *unit != entry.unit {
            (*unit, *depth) = (entry.unit, self.units.depth(entry.unit)? as u8);
        }
        Ok(entry.shared.into()..usize::from(*depth))
    }
}
