//! Reads the live traces of segments back into a sorter, so that they can be written again.

use super::chunk::KEEPS_EARLIER;
use super::entity_runs::{PlacedRun, RunWriter};
use super::parts::RunSorter;
use super::resources::Resources;
use crate::error::Result;
use crate::index::Stage;
use crate::model::{EntityNumber, NO_UNIT, Span, Track};
use crate::segment::{IdLookup, IdTable, LeafPosition, Segment, SegmentReader, UnitImporter};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    /// The runs are like records, and the entities will be numbered anew.
    Id,
    /// The runs are pieces, and the entities keep their numbers.
    Number,
}

impl Key {
    /// The key of one of a segment's entities, unless it is dead.
    fn of(self, number: EntityNumber, segment: &Segment, ids: &mut IdLookup<'_>) -> Result<Option<Vec<u8>>> {
        if self == Self::Number {
            let is_live = segment.entry.dead_entities == 0 || ids.live(number)?.is_some();
            return Ok(is_live.then(|| number.0.to_be_bytes().to_vec()));
        }
        ids.live(number)?.map(|entity| ids.id(entity.table, entity.rank).map(String::into_bytes)).transpose()
    }
}

/// Leaves out the entities that are dead and the slots that have expired.
pub(super) fn carry_over(
    segments: &[&Segment],
    id_tables: &[IdTable],
    key: Key,
    sorter: &mut RunSorter,
    resources: &Resources,
) -> Result<()> {
    let traces = segments.iter().map(|segment| u64::from(segment.entities())).sum();
    let mut meter = resources.options.meter(Stage::Merging, traces);
    let reader = resources.pool.reader();
    let mut ids = IdLookup::new(id_tables, &reader)?;
    let (mut pieces, mut track, mut value) = (Vec::new(), Track::default(), Vec::new());
    for segment in segments {
        let mut stored = SegmentReader::new(segment, &reader)?;
        let mut importer = UnitImporter::new(segment, &reader)?;
        stored.traces.read_in_order();
        for position in (0..segment.entities()).map(LeafPosition) {
            meter.advance(1);
            let number = stored.traces.number_at(position)?;
            let Some(sort_key) = key.of(number, segment, &mut ids)? else { continue };
            stored.load(number, Span::ALL, &mut pieces)?;
            track.clear();
            stored.load_track(number, Span::ALL, &mut track)?;
            if pieces.is_empty() && track.is_empty() {
                continue;
            }
            if sorter.has_too_many_places(resources) {
                sorter.start_new_part(resources)?;
                importer.forget();
            }
            value.clear();
            if key == Key::Id {
                value.push(KEEPS_EARLIER);
            }
            let mut runs = RunWriter::new(&mut value);
            for piece in pieces.drain(..) {
                let place = importer.import(piece.unit, &mut sorter.places)?;
                let shared = if key == Key::Number { piece.shared } else { 0 };
                runs.push(PlacedRun { place, span: piece.span, shared, point: None });
            }
            push_track(&track, key, &mut runs);
            runs.finish();
            sorter.push(&sort_key, &value)?;
        }
    }
    Ok(())
}

fn push_track(track: &Track, key: Key, runs: &mut RunWriter<'_>) {
    for fix in &track.fixes {
        runs.push(PlacedRun { place: NO_UNIT, span: fix.span, shared: 0, point: Some(fix.point) });
    }
    // Where the runs are like records, their slots are counted anew.
    if key == Key::Number {
        for &span in &track.counted_slots {
            runs.push(PlacedRun { place: NO_UNIT, span, shared: 0, point: None });
        }
    }
}
