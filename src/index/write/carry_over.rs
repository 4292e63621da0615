//! Reads the live traces of segments back into a sorter, so that they can be written again.

use super::dealing::key_of_number;
use super::entity_runs::{KEEPS_EARLIER, KeyedBy, PlacedRun, RunWriter};
use super::parts::RunSorter;
use super::resources::Resources;
use crate::error::Result;
use crate::index::Stage;
use crate::model::{EntityNumber, NO_UNIT, Span, Track};
use crate::segment::{IdLookup, IdTable, LeafPosition, Segment, SegmentReader, UnitImporter};

/// The key of one of a segment's entities, unless it is dead.
fn key_of(
    number: EntityNumber,
    keyed_by: KeyedBy,
    segment: &Segment,
    ids: &mut IdLookup<'_>,
) -> Result<Option<Vec<u8>>> {
    match keyed_by {
        KeyedBy::Number => {
            let is_live = segment.entry.dead_entities == 0 || ids.live(number)?.is_some();
            Ok(is_live.then(|| key_of_number(number).to_vec()))
        }
        KeyedBy::Id => {
            let Some(entity) = ids.live(number)? else { return Ok(None) };
            Ok(Some(ids.id(entity.table, entity.rank)?.into_bytes()))
        }
    }
}

/// Pushes one value for each trace of each segment. It leaves out dead entities and expired slots.
/// Returns the size of all values.
pub(super) fn carry_over(
    segments: &[&Segment],
    id_tables: &[IdTable],
    sorter: &mut RunSorter,
    resources: &Resources,
) -> Result<u64> {
    let (keyed_by, mut bytes) = (sorter.keyed_by(), 0);
    let traces = segments.iter().map(|segment| u64::from(segment.entities())).sum();
    let mut meter = resources.options.meter(Stage::Merging, traces);
    let reader = resources.pool.reader();
    let mut ids = IdLookup::new(id_tables, &reader)?;
    let mut pieces = Vec::new();
    let mut track = Track::default();
    let mut value = Vec::new();
    for segment in segments {
        let mut stored = SegmentReader::new(segment, &reader)?;
        let mut importer = UnitImporter::new(segment, &reader)?;
        stored.traces.read_in_order();
        for position in (0..segment.entities()).map(LeafPosition) {
            meter.advance(1);
            let number = stored.traces.number_at(position)?;
            let Some(key) = key_of(number, keyed_by, segment, &mut ids)? else { continue };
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
            if keyed_by == KeyedBy::Id {
                value.push(KEEPS_EARLIER);
            }
            let mut runs = RunWriter::new(&mut value);
            for piece in pieces.drain(..) {
                let place = importer.import(piece.unit, &mut sorter.places)?;
                let shared = if keyed_by == KeyedBy::Number { piece.shared } else { 0 };
                runs.push(PlacedRun { place, span: piece.span, shared, point: None });
            }
            push_track(&track, keyed_by, &mut runs);
            runs.finish();
            sorter.push(&key, &value)?;
            bytes += value.len() as u64;
        }
    }
    Ok(bytes)
}

fn push_track(track: &Track, keyed_by: KeyedBy, runs: &mut RunWriter<'_>) {
    for fix in &track.fixes {
        runs.push(PlacedRun { place: NO_UNIT, span: fix.span, shared: 0, point: Some(fix.point) });
    }
    // Where the runs are like records, their slots are counted anew.
    if keyed_by == KeyedBy::Number {
        for &span in &track.counted_slots {
            runs.push(PlacedRun { place: NO_UNIT, span, shared: 0, point: None });
        }
    }
}
