//! One entity's runs as bytes, in which form they are sorted.

use crate::model::{Slot, Span};
use crate::storage::varint;

/// A run at one of the writer's places.
#[derive(Clone, Copy)]
pub(super) struct PlacedRun {
    pub place: u32,
    pub span: Span,
    /// As in a [`Piece`](crate::model::Piece), if the run was one. Zero for a record.
    pub shared: u8,
}

/// Writes each run as its place, its distance from the last start, and its length. The lowest bit of the length says
/// whether a byte of shared levels follows.
pub(super) struct RunWriter<'a> {
    out: &'a mut Vec<u8>,
    previous_first: Slot,
    /// The last run, which the next may still lengthen.
    open: Option<PlacedRun>,
}

impl<'a> RunWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, previous_first: 0, open: None }
    }

    /// Joins repeated sightings on the way, of which logs are full.
    #[inline]
    pub fn push(&mut self, run: PlacedRun) {
        if let Some(open) = &mut self.open
            && (open.place, open.shared) == (run.place, run.shared)
            && (open.span.first..=open.span.end).contains(&run.span.first)
        {
            open.span.end = open.span.end.max(run.span.end);
        } else {
            self.write_open_run();
            self.open = Some(run);
        }
    }

    pub fn finish(mut self) {
        self.write_open_run();
    }

    #[inline]
    fn write_open_run(&mut self) {
        let Some(PlacedRun { place, span, shared }) = self.open.take() else { return };
        self.out.extend_from_slice(&place.to_le_bytes());
        varint::put_signed(self.out, span.first - self.previous_first);
        varint::put(self.out, span.len() << 1 | u64::from(shared != 0));
        if shared != 0 {
            self.out.push(shared);
        }
        self.previous_first = span.first;
    }
}

#[inline]
pub(super) fn read_runs(mut bytes: &[u8]) -> impl Iterator<Item = PlacedRun> {
    let mut first = 0;
    std::iter::from_fn(move || {
        let (place, rest) = bytes.split_first_chunk()?;
        bytes = rest;
        first += varint::take_signed(&mut bytes)?;
        let length = varint::take(&mut bytes)?;
        let shared = if length & 1 == 1 { *bytes.split_off_first()? } else { 0 };
        let span = Span { first, end: first + (length >> 1) as Slot };
        Some(PlacedRun { place: u32::from_le_bytes(*place), span, shared })
    })
}
