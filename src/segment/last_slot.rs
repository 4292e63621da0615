//! Finds where the live entities' time ends.

use super::{IdLookup, SegmentReader, SegmentSet};
use crate::error::Result;
use crate::model::Slot;
use crate::storage::Reader;

impl SegmentSet {
    /// The end of the last slot of any live entity.
    pub fn end_of_live_slots(&self, reader: &Reader<'_>) -> Result<Option<Slot>> {
        let mut ids = IdLookup::new(&self.id_tables, reader)?;
        let mut segments = self.readers(reader)?;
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
}
