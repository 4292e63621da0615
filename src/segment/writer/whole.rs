//! Writes a segment: its units, its traces and tree in leaf order, its stripes in order of entity number, and then
//! its positions.

use zerocopy::{FromBytes, IntoBytes};

use super::signed::read_leaf;
use super::stripes::StripeWriter;
use super::{SegmentPlan, SignedEntity, SignedTraces};
use crate::error::{Error, Result};
use crate::segment::LeafPosition;
use crate::segment::footer::Footer;
use crate::segment::positions::write_positions;
use crate::segment::postings::KeySpace;
use crate::segment::traces::TraceWriter;
use crate::segment::tree::TreeWriter;
use crate::segment::units::write_units;
use crate::signature::Route;
use crate::storage::{Merge, NumberSorter, PageWriter, Pair};

/// Fills the file, and leaves it to be finished. `advance` is called once for each entity.
pub(crate) fn write_segment(
    file: &mut PageWriter,
    plan: &SegmentPlan<'_>,
    traces: SignedTraces,
    advance: &mut dyn FnMut(),
) -> Result<()> {
    let stripe_of = |number| plan.striping.stripe_of(number);
    let has_one_stripe = traces.first_number.map(stripe_of) == Some(stripe_of(traces.last_number));
    let SignedTraces { totals, in_leaf_order, by_number, tracks, fixes, bytes, longest, last_number, .. } = traces;
    let leaves = in_leaf_order.finish()?;
    let fixes = fixes.finish()?;
    let units = plan.forest.units();
    let key_space =
        KeySpace::new(totals.slots, units.len().max(1) as u64, totals.census.block_shift()).ok_or_else(|| {
            Error::invalid("slot", "the records span too many slots for so many places; use longer slots")
        })?;

    let mut footer = Footer { units: write_units(file, plan.places, plan.forest, plan.unit_of)?, ..Footer::default() };
    footer.has_cropped_bitmaps = 1;
    footer.name_bytes = footer.units.names.rows().into();
    footer.totals.first_slot = totals.slots.first.into();
    footer.totals.end_slot = totals.slots.end.into();
    footer.totals.pieces = totals.pieces.into();
    footer.totals.trace_bytes = bytes.into();
    footer.totals.block_shift = totals.census.block_shift();
    for unit in units {
        footer.totals.units_per_level[usize::from(unit.depth) - 1] += 1;
    }

    let trace_writer = TraceWriter::new(file, plan.scratch, bytes, longest, last_number);
    let mut leaf_positions = write_leaves(file, plan, leaves, trace_writer, &mut footer)?;

    let mut stripes = StripeWriter::new(plan, key_space, &totals, has_one_stripe);
    by_number.drain_items(|item| {
        let (entity, trace) = SignedEntity::read_from_prefix(item).map_err(|_| Error::temporary_file())?;
        let position = LeafPosition(*leaf_positions.peek().ok_or_else(Error::temporary_file)? as u32);
        leaf_positions.advance()?;
        advance();
        stripes.push(file, entity, position, trace)
    })?;
    stripes.finish(file, &mut footer)?;

    if totals.fixes > 0 {
        let pages_before = file.pages();
        footer.positions.fixes = totals.fixes.into();
        footer.positions.tracks = tracks.into_section(file, 1)?;
        footer.positions.pages = write_positions(file, fixes, plan.scratch)?;
        footer.positions.all_pages = (file.pages() - pages_before).into();
    }
    file.section(size_of::<Footer>(), footer.as_bytes()).map(drop)
}

/// Writes the traces and the tree. Returns `number << 32 | leaf position` for each entity, by rising number.
fn write_leaves(
    file: &mut PageWriter,
    plan: &SegmentPlan<'_>,
    mut leaves: Merge<Pair>,
    mut traces: TraceWriter,
    footer: &mut Footer,
) -> Result<Merge<u128>> {
    let mut routes = vec![Route::default(); plan.schema.levels().len()];
    let mut tree = TreeWriter::new(plan.scratch, routes.len());
    let mut leaf_positions = NumberSorter::new(plan.scratch, plan.budget / 2);
    let mut position = 0;
    while let Some(leaf) = leaves.peek() {
        let (number, trace) = read_leaf(leaf, &mut routes).ok_or_else(Error::temporary_file)?;
        traces.push(file, number, trace)?;
        tree.push(&routes)?;
        leaf_positions.push(u128::from(number.0) << 32 | position)?;
        position += 1;
        leaves.advance()?;
    }
    footer.traces = traces.finish(file)?;
    footer.tree = tree.finish(file)?;
    leaf_positions.finish()
}
