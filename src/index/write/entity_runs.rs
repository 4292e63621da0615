//! Encodes one entity's runs as the value of a pair in an external sort, and decodes them.

use crate::model::{NO_UNIT, Point, Slot, Span};
use crate::storage::varint;

/// What a sort of runs is keyed by, which also decides the form of the runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum KeyedBy {
    /// The runs are like records, and the entities will be numbered.
    Id,
    /// The runs are pieces, and the entities keep their numbers.
    Number,
}

impl KeyedBy {
    pub fn bytes_before_runs(self) -> usize {
        usize::from(self == Self::Id)
    }
}

/// The first byte of a value that is keyed by id, before its runs. It says what becomes of the entity's earlier values.
pub(super) const KEEPS_EARLIER: u8 = 0;
pub(super) const FORGETS_EARLIER: u8 = 1;

/// The two lowest bits of a run's length say what follows it.
const HAS_SHARED: u64 = 1;
const HAS_POINT: u64 = 2;
const FLAG_BITS: u32 = 2;
/// A run of no slots, which no writer writes. The runs after it are those of another writer.
const NEXT_WRITER: [u8; 6] = [0; 6];

/// A run of slots at one of the writer's places, at a point, or both. A run with neither is one of the
/// [`counted_slots`](crate::model::Track::counted_slots) of a track.
#[derive(Clone, Copy)]
pub(super) struct PlacedRun {
    /// [`NO_UNIT`] for none.
    pub place: u32,
    pub span: Span,
    /// As in a [`Piece`](crate::model::Piece), if the run was one. Zero for a record.
    pub shared: u8,
    pub point: Option<Point>,
}

/// The slots and the place of one record or run, in 16 bytes.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    /// [`NO_UNIT`] for none.
    pub place: u32,
    pub first: Slot,
    /// [`u32::MAX`] stands for any number more.
    pub slots: u32,
}

impl From<PlacedRun> for Sighting {
    #[inline(always)]
    fn from(run: PlacedRun) -> Self {
        Self { place: run.place, first: run.span.first, slots: run.span.len().try_into().unwrap_or(u32::MAX) }
    }
}

/// Writes each run as its place, its distance from the last start, its length, and then what else it has.
pub(super) struct RunWriter<'a> {
    out: &'a mut Vec<u8>,
    previous_first: Slot,
    previous_point: Point,
    /// The last run, which the next may still lengthen.
    open: Option<PlacedRun>,
}

impl<'a> RunWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, previous_first: 0, previous_point: Point::default(), open: None }
    }

    /// A run that repeats or continues the one before it is joined to that one. Logs are full of such runs.
    #[inline(always)]
    pub fn push(&mut self, run: PlacedRun) {
        if let Some(open) = &mut self.open
            && (open.place, open.shared, open.point) == (run.place, run.shared, run.point)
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

    #[inline(always)]
    fn write_open_run(&mut self) {
        let Some(PlacedRun { place, span, shared, point }) = self.open.take() else { return };
        let flags = (HAS_SHARED * u64::from(shared != 0)) | (HAS_POINT * u64::from(point.is_some()));
        self.out.extend_from_slice(&place.to_le_bytes());
        varint::put_signed(self.out, span.first - self.previous_first);
        varint::put(self.out, span.len() << FLAG_BITS | flags);
        self.previous_first = span.first;
        if shared != 0 {
            self.out.push(shared);
        }
        if let Some(point) = point {
            varint::put_signed(self.out, point.x - self.previous_point.x);
            varint::put_signed(self.out, point.y - self.previous_point.y);
            self.previous_point = point;
        }
    }
}

/// Adds what a [`RunWriter`] wrote to what others did, without decoding it.
pub(super) fn append_runs(all: &mut Vec<u8>, more: &[u8]) {
    if !all.is_empty() && !more.is_empty() {
        all.extend(NEXT_WRITER);
    }
    all.extend_from_slice(more);
}

/// Decodes what one [`RunWriter`] wrote, or what some calls of [`append_runs`] have added.
#[inline]
pub(super) fn read_runs(mut bytes: &[u8]) -> impl Iterator<Item = PlacedRun> + Clone {
    let mut first = 0;
    let mut point = Point::default();
    std::iter::from_fn(move || {
        if let Some(rest) = bytes.strip_prefix(&NEXT_WRITER) {
            (bytes, first, point) = (rest, 0, Point::default());
        }
        let (place, rest) = bytes.split_first_chunk()?;
        bytes = rest;
        first += varint::take_signed(&mut bytes)?;
        let length = varint::take(&mut bytes)?;
        let shared = if length & HAS_SHARED != 0 { *bytes.split_off_first()? } else { 0 };
        let has_point = length & HAS_POINT != 0;
        if has_point {
            point.x += varint::take_signed(&mut bytes)?;
            point.y += varint::take_signed(&mut bytes)?;
        }
        let span = Span { first, end: first + (length >> FLAG_BITS) as Slot };
        Some(PlacedRun { place: u32::from_le_bytes(*place), span, shared, point: has_point.then_some(point) })
    })
}

/// Appends the runs with other numbers for their places. `None` if a place has no such number.
pub(super) fn renumber_places(runs: &[u8], new_numbers: &[u32], out: &mut Vec<u8>) -> Option<()> {
    let mut writer = RunWriter::new(out);
    for run in read_runs(runs) {
        let place = if run.place == NO_UNIT { NO_UNIT } else { *new_numbers.get(run.place as usize)? };
        writer.push(PlacedRun { place, ..run });
    }
    writer.finish();
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runs_of_several_writers_read_back_in_turn() {
        let runs = [(0, 0, None), (0, 70, Some(Point { x: 5, y: -9 })), (3, -4, Some(Point { x: 1, y: 2 }))];
        let mut all = Vec::new();
        for of_writer in [&runs[..], &[], &runs[1..], &runs[..1]] {
            let mut bytes = Vec::new();
            let mut writer = RunWriter::new(&mut bytes);
            for &(place, first, point) in of_writer {
                writer.push(PlacedRun { place, span: Span { first, end: first + 1 }, shared: 0, point });
            }
            writer.finish();
            append_runs(&mut all, &bytes);
        }
        let read: Vec<_> = read_runs(&all).map(|run| (run.place, run.span.first, run.point)).collect();
        assert_eq!(read, [&runs[..], &runs[1..], &runs[..1]].concat());
    }
}
