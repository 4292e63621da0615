//! Adds records to a draft as new segments, without touching those that it has.

use super::draft::{Draft, write_id_table};
use super::numbering::number_entities;
use super::parts::{Part, RunSorter};
use super::resources::Resources;
use super::segment_builder::SegmentBuilder;
use super::sign::RunSource;
use super::transaction::Transaction;
use crate::error::Result;
use crate::model::{Slot, Span};
use crate::segment::Segment;
use crate::segment::footer::QUANTILES;

/// Writes the runs in `by_id`, which are keyed by id, as up to two segments and an id table for each of their parts.
pub(super) fn append(
    draft: &mut Draft,
    by_id: RunSorter,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<()> {
    let mut late_before = draft.manifest.late_before;
    by_id.for_each_part(resources, |part| {
        if let Some(on_time) = append_part(draft, part, transaction, resources)? {
            late_before = late_before.max(first_slot_on_time(on_time));
        }
        Ok(())
    })?;
    // This is set only at the end, so that all parts of one change agree on which records are late.
    draft.manifest.late_before = late_before;
    Ok(())
}

/// Returns the new segment of records that are on time, if there is one.
fn append_part<'d>(
    draft: &'d mut Draft,
    Part { places, runs }: Part,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<Option<&'d Segment>> {
    let numbered = number_entities(draft, &places, runs.values, resources)?;
    draft.mark_dead(numbered.removed, resources)?;
    draft.manifest.next_entity_number = numbered.next_entity_number;
    let segments_before = draft.set.segments.len();
    for (new, is_late) in [(numbered.late, true), (numbered.on_time, false)] {
        let source = RunSource::Records { held_in: &draft.set.segments };
        let builder = SegmentBuilder { draft, resources, places: &places, source, is_late };
        let segment = builder.build(new.runs, |place| new.is_used[place as usize], transaction)?;
        draft.set.segments.extend(segment);
    }
    if !numbered.new_ids.is_empty() {
        draft.set.id_tables.push(write_id_table(numbered.new_ids, transaction, resources)?);
    }
    Ok(draft.set.segments[segments_before..].iter().find(|segment| !segment.entry.is_late))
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
