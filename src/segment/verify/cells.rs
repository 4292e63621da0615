//! Checks that the pieces of an entity, in all segments together, count each of its cells exactly once, and its
//! tracks each slot with a position.

use crate::error::Result;
use crate::model::{NO_UNIT, Piece, Places, Run, Span, Track, count_slots, join_runs, join_spans, subtract_spans};
use crate::segment::{IdLookup, LeafPosition, SegmentReader, SegmentSet, UnitImporter};
use crate::storage::Reader;

/// The places that have been looked up are forgotten when they take this much.
const MAX_PLACES_BYTES: usize = 8 << 20;

/// Goes through each segment in leaf order, and checks the live entities that no earlier segment has.
pub(super) fn verify_cells(set: &SegmentSet, reader: &Reader<'_>) -> Result<()> {
    let mut ids = IdLookup::new(&set.id_tables, reader)?;
    let mut segments = set.readers(reader)?;
    let mut check = CellCheck::new(set, reader)?;
    let (mut pieces, mut track) = (Vec::new(), Track::default());
    for first in 0..segments.len() {
        segments[first].traces.read_in_order();
        for position in (0..segments[first].segment.entities()).map(LeafPosition) {
            let number = segments[first].traces.number_at(position)?;
            if ids.live(number)?.is_none() || SegmentReader::any_contains(&mut segments[..first], number)? {
                continue;
            }
            for (at, segment) in segments.iter_mut().enumerate().skip(first) {
                segment.load(number, Span::ALL, &mut pieces)?;
                check.pieces.extend(pieces.drain(..).map(|piece| (piece, at)));
                segment.load_track(number, Span::ALL, &mut track)?;
            }
            if !counts_each_slot_once(&track, check.pieces.iter().map(|(piece, _)| piece.span)) {
                return Err(segments[first].traces.damaged("a track miscounts its slots"));
            }
            track.clear();
            if !check.counts_each_cell_once()? {
                return Err(segments[first].traces.damaged("a trace miscounts its cells"));
            }
        }
    }
    Ok(())
}

/// Whether the counted slots are exactly those of the fixes, and all have a cell. `track` is that of all segments.
fn counts_each_slot_once(track: &Track, with_cells: impl Iterator<Item = Span>) -> bool {
    if track.fixes.is_empty() {
        return track.counted_slots.is_empty();
    }
    let mut counted = track.counted_slots.clone();
    let mut positioned: Vec<Span> = track.fixes.iter().map(|fix| fix.span).collect();
    let has_no_repeats = count_slots(&mut counted) == track.slot_count();
    join_spans(&mut positioned);
    has_no_repeats && counted == positioned && subtract_spans(&positioned, with_cells.collect()).is_empty()
}

struct CellCheck<'a> {
    /// One entity's pieces, each with its segment.
    pieces: Vec<(Piece, usize)>,
    places: Places,
    importers: Vec<UnitImporter<'a>>,
}

impl<'a> CellCheck<'a> {
    fn new(set: &'a SegmentSet, reader: &'a Reader<'a>) -> Result<Self> {
        let importers = set.segments.iter().map(|segment| UnitImporter::new(segment, reader)).collect::<Result<_>>()?;
        Ok(Self { pieces: Vec::new(), places: Places::default(), importers })
    }

    /// Whether the pieces count no cell twice, and some piece counts each cell that another leaves out as shared.
    /// If so, it leaves the list of pieces empty for the next entity.
    fn counts_each_cell_once(&mut self) -> Result<bool> {
        if self.places.bytes() > MAX_PLACES_BYTES {
            self.places = Places::default();
            self.importers.iter_mut().for_each(UnitImporter::forget);
        }
        self.pieces.sort_by_key(|(piece, _)| piece.span.first);
        let (mut counted, mut implied) = (Vec::new(), Vec::new());
        let mut latest_end = Span::ALL.first;
        for (at, &(piece, segment)) in self.pieces.iter().enumerate() {
            let meets_next = self.pieces.get(at + 1).is_some_and(|(next, _)| next.span.first < piece.span.end);
            let is_alone = latest_end <= piece.span.first && !meets_next;
            latest_end = latest_end.max(piece.span.end);
            // Most pieces are alone in their slots and count at every level, which is right whatever their place.
            if is_alone && piece.shared == 0 {
                continue;
            }
            let mut place = self.importers[segment].import(piece.unit, &mut self.places)?;
            for level in (0..piece.depth).rev() {
                if place == NO_UNIT {
                    return Ok(false);
                }
                let run = Run { unit: place, span: piece.span };
                if level >= piece.shared {
                    counted.push(run)
                } else {
                    implied.push(run)
                }
                place = self.places.parent(place);
            }
        }
        self.pieces.clear();
        let cells = |runs: &[Run]| runs.iter().map(|run| u128::from(run.span.len())).sum::<u128>();
        let with_repeats = cells(&counted);
        join_runs(&mut counted);
        let has_no_repeats = cells(&counted) == with_repeats;
        counted.extend(implied);
        join_runs(&mut counted);
        Ok(has_no_repeats && cells(&counted) == with_repeats)
    }
}
