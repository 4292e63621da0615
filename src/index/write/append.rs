//! Adds records to a draft as new segments, without touching those that it has.

use super::draft::{Draft, write_id_table};
use super::numbering::number_entities;
use super::parts::RunSorter;
use super::resources::Resources;
use super::segment_builder::SegmentBuilder;
use super::sign::RunSource;
use super::transaction::Transaction;
use crate::error::Result;
use crate::model::{Slot, Span};
use crate::segment::Segment;
use crate::segment::footer::QUANTILES;

/// Writes the runs in `by_id` as an id table, and up to two segments for each region of their places.
pub(super) fn append(
    draft: &mut Draft,
    by_id: RunSorter,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<()> {
    let (atlas, by_id) = by_id.finish(resources)?;
    let numbered = number_entities(draft, &atlas, by_id, resources)?;
    let is_first = draft.set.segments.is_empty();
    draft.manifest.next_entity_number = numbered.next_entity_number;
    if let Some(scatter) = numbered.scatter {
        draft.manifest.drift.observe(scatter);
    }
    if !numbered.new_ids.is_empty() {
        draft.set.id_tables.push(write_id_table(numbered.new_ids, transaction, resources)?);
    }
    numbered.runs.for_each_segment(atlas, |places, runs| {
        let source = RunSource::Records { held_in: &draft.set.segments };
        let builder = SegmentBuilder { draft, resources, places, source, is_late: runs.are_late() };
        let Some(segment) = builder.build(runs, transaction)? else { return Ok(()) };
        if !segment.entry.is_late {
            draft.manifest.late_before = draft.manifest.late_before.max(first_slot_on_time(&segment));
        }
        if !is_first {
            draft.manifest.drift.add_pieces(segment.pieces());
        }
        draft.set.segments.push(segment);
        Ok(())
    })
}

/// The slot before which a record of the next change is late.
///
/// The next change is expected to follow this segment in time. A record counts as late if it precedes the segment by
/// more than the segment's own length. Quantiles stand for its start and end, so that a few wrong clocks do not matter.
fn first_slot_on_time(segment: &Segment) -> Slot {
    let start = segment.piece_end(0);
    let end = segment.piece_end(QUANTILES - 1);
    start.saturating_sub(end - start + 1).max(Span::ALL.first)
}
