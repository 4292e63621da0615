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
    /// The first slot to keep.
    pub before: Option<Slot>,
    /// How much time to keep, counted back from the end of the last slot.
    pub keep: Option<Duration>,
}

impl Expiry {
    pub fn is_asked(self) -> bool {
        self.before.is_some() || self.keep.is_some()
    }

    pub fn apply(self, draft: &mut Draft, resources: &Resources) -> Result<()> {
        let mut floor = self.before.unwrap_or(Span::ALL.first);
        if let Some(keep) = self.keep
            && let Some(end) = draft.set.end_of_live_slots(&resources.pool.reader())?
        {
            floor = floor.max(draft.manifest.schema.slot_before(end, keep));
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
