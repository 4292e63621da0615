//! Reads what one segment has of an entity.

use super::positions::{TrackLimits, decode_track};
use super::stripes::EntityRow;
use super::{RowReader, Segment, TraceReader};
use crate::error::Result;
use crate::model::{Counts, EntityNumber, KeptSlots, Piece, Slot, Span, Track, add_cells, add_counts, add_sizes};
use crate::storage::{Cursor, Reader};

pub(crate) struct SegmentReader<'a> {
    pub segment: &'a Segment,
    pub rows: RowReader<'a>,
    pub traces: TraceReader<'a>,
    tracks: Cursor<'a>,
    track_bytes: Vec<u8>,
}

impl<'a> SegmentReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        Ok(Self {
            segment,
            rows: RowReader::new(segment, reader)?,
            traces: TraceReader::new(segment, reader)?,
            tracks: segment.cursor::<u8>(reader, segment.footer.positions.tracks)?,
            track_bytes: Vec::new(),
        })
    }

    /// The entity's row, unless its trace here ends before the window or has expired.
    #[inline]
    pub fn row_reaching(&mut self, number: EntityNumber, window: Span) -> Result<Option<EntityRow>> {
        let window = window.intersect(self.segment.live_slots());
        if window.is_empty() {
            return Ok(None);
        }
        Ok(self.rows.get(number)?.filter(|row| row.end > window.first))
    }

    /// Whether any of the segments has a trace of the entity, expired or not.
    #[inline]
    pub fn any_contains(segments: &mut [Self], number: EntityNumber) -> Result<bool> {
        for segment in segments {
            if segment.rows.contains(number)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether any of the segments has a slot of the entity that has not expired, and is not before the window.
    pub fn any_reaches(segments: &mut [Self], number: EntityNumber, window: Span) -> Result<bool> {
        for segment in segments.iter_mut().rev() {
            if segment.row_reaching(number, window)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Appends the entity's pieces, cut to the window and to the slots that have not expired.
    ///
    /// The trace is checked against its stored sizes, so that a damaged length cannot start work on billions of cells.
    pub fn load(&mut self, number: EntityNumber, window: Span, pieces: &mut Vec<Piece>) -> Result<()> {
        let Some(row) = self.row_reaching(number, window)? else { return Ok(()) };
        let window = window.intersect(self.segment.live_slots());
        let mut sizes = Counts::default();
        self.traces.for_each_piece(row.position, Slot::MAX, |piece| {
            add_sizes(&mut sizes, piece, Span::ALL);
            if piece.span.overlaps(window) {
                pieces.push(Piece { span: piece.span.intersect(window), ..piece });
            }
        })?;
        if self.rows.sizes(number)? == Some(sizes) {
            Ok(())
        } else {
            Err(self.rows.damaged("an entity's sizes disagree with its trace"))
        }
    }

    /// Appends the entity's fixes and counted slots, cut to the window and to the slots that have not expired.
    pub fn load_track(&mut self, number: EntityNumber, window: Span, track: &mut Track) -> Result<()> {
        if self.segment.fixes() == 0 || self.row_reaching(number, window)?.is_none() {
            return Ok(());
        }
        self.load_stored_track(number, window.intersect(self.segment.live_slots()), track)
    }

    /// The same, with the slots that have expired.
    pub fn load_stored_track(&mut self, number: EntityNumber, window: Span, track: &mut Track) -> Result<()> {
        let Some((row, surface)) = self.rows.track(number)?.zip(self.segment.surface) else { return Ok(()) };
        self.track_bytes.clear();
        self.tracks.copy(row.start, row.bytes, &mut self.track_bytes)?;
        let limits = TrackLimits { surface, slots: self.segment.slots() };
        decode_track(&self.track_bytes, limits, window, track)
            .ok_or_else(|| self.tracks.damaged("a track is malformed"))
    }

    /// Adds the entity's stored sizes, which hold where neither a window nor expiry cuts the segment.
    #[inline]
    pub fn add_stored_sizes(&mut self, number: EntityNumber, sizes: &mut Counts) -> Result<()> {
        if let Some(stored) = self.rows.sizes(number)? {
            add_counts(sizes, &stored[..self.segment.levels]);
        }
        Ok(())
    }

    /// Adds the entity's cells in the kept slots of a window. Says whether that took reading its trace.
    #[inline]
    pub fn add_sizes_within(
        &mut self,
        number: EntityNumber,
        window: Span,
        kept: Option<&KeptSlots>,
        sizes: &mut Counts,
    ) -> Result<bool> {
        let Some(row) = self.row_reaching(number, window)? else { return Ok(false) };
        let window = window.intersect(self.segment.live_slots());
        self.traces.for_each_piece(row.position, window.end, |piece| match kept {
            _ if piece.span.end <= window.first => {}
            Some(kept) => add_cells(sizes, piece, kept.count_within(piece.span.intersect(window))),
            None => add_sizes(sizes, piece, window),
        })?;
        Ok(true)
    }
}
