//! Makes the table of a stripe's sizes: from stored sizes where they hold, and from postings where they do not.
//!
//! Sizes that count slots are stored nowhere, and come from the traces.

use super::size_recipe::{Effect, Recipe, Sweep, keeps_some_places_only};
use crate::error::Result;
use crate::model::{Counts, NO_UNIT, Needs, UnitId};
use crate::search::context::Context;
use crate::search::costs;
use crate::search::size_tables::SizeTable;
use crate::search::subject::SegmentView;
use crate::segment::UnitReader;
use crate::segment::footer::StripeRow;
use crate::segment::postings::{PostingsReader, SweptList, sweep};

/// The depths of up to so many units are remembered.
const MAX_KNOWN_DEPTHS: UnitId = 1 << 17;

/// `rows` has each view's part of the stripe.
pub(super) fn cost_of_size_table(context: &Context<'_>, rows: &[Option<StripeRow>]) -> Result<f64> {
    let mut cost = 0.0;
    for (view, row) in context.views.iter().zip(rows).filter_map(|(view, row)| Some((view, row.as_ref()?))) {
        if context.scorer.needs() == Needs::Slots {
            let mean_pieces = view.segment.pieces() as f64 / f64::from(view.segment.entities());
            cost += f64::from(row.extent.get()) * costs::refining(mean_pieces);
        } else {
            cost += Recipe::cheapest(view, row, context)?.1;
        }
    }
    Ok(cost)
}

pub(super) fn make_size_table(context: &mut Context<'_>, stripe: u32, rows: &[Option<StripeRow>]) -> Result<SizeTable> {
    let entities = rows.iter().flatten().map(|row| row.extent.get() as usize).max().unwrap_or(0);
    let extent = entities.next_multiple_of(64);
    let mut by_level = vec![vec![0_u64; extent]; context.levels];
    if let Some(refiner) = context.refiner.as_mut().filter(|_| context.scorer.needs() == Needs::Slots) {
        for offset in 0..entities {
            let slots = refiner.own_slots(context.striping.number(stripe, offset))?;
            by_level.iter_mut().zip(slots).for_each(|(level, slots)| level[offset] = slots);
        }
        return Ok(SizeTable::new(by_level, false, None));
    }
    let present = keeps_some_places_only(context).then(|| vec![0_u64; extent / 64]);
    let mut sums = SizeSums { by_level, last_offset: extent.saturating_sub(1), present };
    for (at, row) in rows.iter().enumerate().filter_map(|(at, row)| Some((at, row.as_ref()?))) {
        let view = &context.views[at];
        let (recipe, _) = Recipe::cheapest(view, row, context)?;
        for offset in (0..row.extent.get() as usize).filter(|_| recipe.adds_stored_sizes) {
            let stored = context.segments[at].rows.sizes(context.striping.number(stripe, offset))?;
            sums.add_stored(offset, stored.unwrap_or_default());
        }
        if recipe.sweeps.is_empty() {
            continue;
        }
        let mut postings = PostingsReader::new(view.segment, context.reader, row)?;
        let mut depths = match view.segment.has_only_finest_pieces() {
            true => None,
            false => Some(Depths::new(UnitReader::new(view.segment, context.reader)?, view.segment.units())),
        };
        for Sweep { units, slots, effect } in recipe.sweeps {
            for units in &units {
                sweep(view.segment, &mut postings, units, slots, |list| {
                    let depth = depths.as_mut().map_or(Ok(view.segment.levels), |depths| depths.of(list.unit))?;
                    sums.add_list(&list, depth, view, effect);
                    Ok(true)
                })?;
            }
        }
    }
    Ok(sums.into_table(context.prepared.place_filter().is_none()))
}

/// The sizes of a stripe's entities, while they are added up.
struct SizeSums {
    /// Each level has only what it differs by from the one above, so that most entries take one addition.
    by_level: Vec<Vec<u64>>,
    last_offset: usize,
    /// A bit for each entity that has been at a kept place.
    present: Option<Vec<u64>>,
}

impl SizeSums {
    fn add_stored(&mut self, offset: usize, sizes: Counts) {
        let mut size_above = 0;
        for (level, size) in self.by_level.iter_mut().zip(sizes) {
            level[offset] = level[offset].wrapping_add(size).wrapping_sub(size_above);
            size_above = size;
        }
    }

    /// `depth` is that of the list's unit.
    #[inline(always)]
    fn add_list(&mut self, list: &SweptList<'_>, depth: usize, view: &SegmentView<'_>, effect: Effect) {
        for entry in list.entries() {
            let offset = usize::from(entry.offset).min(self.last_offset);
            if let Some(present) = self.present.as_mut().filter(|_| entry.slot_count() > 0) {
                present[offset / 64] |= 1 << (offset % 64);
            }
            let cells = match view.kept_slots {
                Some(kept) => entry.spans().map(|span| kept.count_within(span)).sum(),
                None => entry.slot_count(),
            };
            let change = effect as i64 * cells as i64;
            for (level, change) in [(depth.min(entry.shared.into()), change), (depth, -change)] {
                if let Some(level) = self.by_level.get_mut(level) {
                    level[offset] = level[offset].wrapping_add_signed(change);
                }
            }
        }
    }

    fn into_table(mut self, is_exact: bool) -> SizeTable {
        for level in 1..self.by_level.len() {
            let (above, own) = self.by_level.split_at_mut(level);
            own[0].iter_mut().zip(&above[level - 1]).for_each(|(size, above)| *size = size.wrapping_add(*above));
        }
        SizeTable::new(self.by_level, is_exact, self.present)
    }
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
    fn of(&mut self, unit: UnitId) -> Result<usize> {
        self.remembered(unit, |depths| {
            // A unit's ancestors lie on other pages, and its parent's depth is mostly known.
            let (parent, _) = depths.units.family(unit)?;
            Ok(1 + if parent == NO_UNIT { 0 } else { depths.remembered(parent, |it| it.units.depth(parent))? })
        })
    }

    #[inline]
    fn remembered(&mut self, unit: UnitId, look_up: impl FnOnce(&mut Self) -> Result<usize>) -> Result<usize> {
        let line = unit as usize & (self.known.len() - 1);
        if self.known[line].0 != unit {
            self.known[line] = (unit, look_up(self)? as u8);
        }
        Ok(self.known[line].1.into())
    }
}
