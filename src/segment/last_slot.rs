//! Finds where the live entities' time begins and ends.

use super::{IdLookup, SegmentReader, SegmentSet};
use crate::error::Result;
use crate::model::Slot;
#[cfg(feature = "input")]
use crate::model::{Span, Track};
use crate::storage::Reader;

impl SegmentSet {
    /// The first slot of any live entity. After a removal or an expiry, that may take reading a segment's traces.
    #[cfg(feature = "input")]
    pub fn start_of_live_slots(&self, reader: &Reader<'_>) -> Result<Option<Slot>> {
        let mut ids = IdLookup::new(&self.id_tables, reader)?;
        let mut segments = self.readers(reader)?;
        segments.sort_by_key(|stored| stored.segment.live_slots().first);
        let mut start = None;
        for stored in &mut segments {
            let segment = stored.segment;
            let earliest = segment.live_slots().first;
            if start.is_some_and(|start| start <= earliest) {
                break;
            }
            if segment.entry.dead_entities == 0 && earliest == segment.slots().first {
                return Ok(Some(earliest));
            }
            for stripe in 0..segment.stripes() {
                for (number, _) in stored.rows.nth_stripe(stripe)? {
                    if ids.live(number)?.is_none() {
                        continue;
                    }
                    let (mut pieces, mut track) = (Vec::new(), Track::default());
                    let earlier = Span { end: start.unwrap_or(Span::ALL.end), ..Span::ALL };
                    stored.load(number, earlier, &mut pieces)?;
                    stored.load_track(number, earlier, &mut track)?;
                    let spans = pieces.iter().map(|piece| piece.span).chain(track.fixes.iter().map(|fix| fix.span));
                    start = spans.map(|span| span.first).chain(start).min();
                    if start == Some(earliest) {
                        return Ok(start);
                    }
                }
            }
        }
        Ok(start)
    }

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
