//! Forgets old slots without rewriting a trace: segments get a floor, and entities with nothing above it die.

use std::time::Duration;

use super::draft::Draft;
use super::resources::Resources;
use crate::error::Result;
use crate::model::{Slot, Span};
use crate::segment::{IdLookup, LiveEntity, SegmentReader, SegmentSet};

/// What a change is to forget. Where both are given, the later edge holds.
#[derive(Clone, Copy, Default)]
pub(super) struct Expiry {
    pub before: Option<Slot>,
    /// Counted back from the end of the last slot.
    pub keep: Option<Duration>,
}

impl Expiry {
    pub fn is_asked(self) -> bool {
        self.before.is_some() || self.keep.is_some()
    }

    pub fn apply(self, draft: &mut Draft, resources: &Resources) -> Result<()> {
        let mut floor = self.before.unwrap_or(Span::ALL.first);
        if let Some(keep) = self.keep
            && let Some(end) = end_of_live_slots(&draft.set, resources)?
        {
            let slots_kept = keep.as_nanos().div_ceil(draft.manifest.schema.slot().as_nanos());
            floor = floor.max(end.saturating_sub(Slot::try_from(slots_kept).unwrap_or(Slot::MAX)));
        }
        for at in 0..draft.set.segments.len() {
            if draft.set.segments[at].live_slots().first < floor {
                for stripe in 0..draft.set.segments[at].stripes() {
                    let gone = entities_below(floor, &draft.set, at, stripe, resources)?;
                    draft.mark_dead(gone, resources)?;
                }
                draft.set.segments[at].entry.floor = floor;
                draft.manifest.expires = true;
            }
        }
        draft.drop_dead_files();
        Ok(())
    }
}

/// The live entities in the n-th stripe of one segment that have no slot from `floor` on, in any segment.
fn entities_below(
    floor: Slot,
    set: &SegmentSet,
    segment: usize,
    stripe: u32,
    resources: &Resources,
) -> Result<Vec<LiveEntity>> {
    let reader = resources.pool.reader();
    let mut segments = set.readers(&reader)?;
    let mut ids = IdLookup::new(&set.id_tables, &reader)?;
    let kept = Span { first: floor, ..Span::ALL };
    let mut gone = Vec::new();
    for (number, row) in segments[segment].rows.nth_stripe(stripe)? {
        if row.end <= floor && !SegmentReader::any_reaches(&mut segments, number, kept)? {
            gone.extend(ids.live(number)?);
        }
    }
    Ok(gone)
}

/// The end of the last slot of any live entity.
fn end_of_live_slots(set: &SegmentSet, resources: &Resources) -> Result<Option<Slot>> {
    let reader = resources.pool.reader();
    let mut ids = IdLookup::new(&set.id_tables, &reader)?;
    let mut segments = set.readers(&reader)?;
    segments.sort_by_key(|stored| std::cmp::Reverse(stored.segment.slots().end));
    let mut end = None;
    for SegmentReader { segment, rows, .. } in &mut segments {
        if Some(segment.slots().end) <= end {
            break;
        }
        if segment.entry.dead_entities == 0 {
            return Ok(Some(segment.slots().end));
        }
        for stripe in 0..segment.stripes() {
            for (number, row) in rows.nth_stripe(stripe)? {
                if row.end > segment.entry.floor && Some(row.end) > end && ids.live(number)?.is_some() {
                    end = Some(row.end);
                }
            }
        }
    }
    Ok(end)
}
