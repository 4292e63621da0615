//! Finds an entity that has too many stays for some segments to be written as one, before any work is spent on that.

use std::collections::BTreeSet;

use super::resources::{Resources, too_many_runs};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Span, Track};
use crate::segment::{IdLookup, IdTable, LeafPosition, Segment, SegmentReader};

pub(super) struct Overfull {
    /// Which of the segments has the most of the entity's stays.
    pub segment: usize,
    /// It names the entity.
    pub error: Error,
}

pub(super) fn find_overfull(
    segments: &[&Segment],
    id_tables: &[IdTable],
    resources: &Resources,
) -> Result<Option<Overfull>> {
    let places_bytes: u64 = segments.iter().map(|it| it.places_bytes()).sum();
    let max_runs = resources.max_runs(places_bytes.min(resources.places_budget() as u64) as usize);
    let reader = resources.pool.reader();
    let mut stored = segments.iter().map(|it| SegmentReader::new(it, &reader)).collect::<Result<Vec<_>>>()?;
    let mut ids = IdLookup::new(id_tables, &reader)?;
    for number in long_traces(&mut stored, (max_runs / segments.len().max(1)) as u64)? {
        let Some(entity) = ids.live(number)? else { continue };
        let counts = stored.iter_mut().map(|it| pieces_and_fixes(it, number)).collect::<Result<Vec<_>>>()?;
        for kind in 0..2 {
            if counts.iter().map(|count| count[kind]).sum::<usize>() > max_runs {
                let segment = (0..counts.len()).max_by_key(|&at| counts[at][kind]).unwrap_or(0);
                return Ok(Some(Overfull {
                    segment,
                    error: too_many_runs(&ids.id(entity.table, entity.rank)?, max_runs),
                }));
            }
        }
    }
    Ok(None)
}

/// The entities that may have so many pieces or fixes in one of the segments. Each of those takes a byte at least.
fn long_traces(segments: &mut [SegmentReader<'_>], least: u64) -> Result<BTreeSet<EntityNumber>> {
    let mut numbers = BTreeSet::new();
    for stored in segments.iter_mut().filter(|it| it.segment.pieces().max(it.segment.fixes()) >= least) {
        for position in (0..stored.segment.entities()).map(LeafPosition) {
            let number = stored.traces.number_at(position)?;
            let track = if stored.segment.fixes() >= least { stored.rows.track(number)? } else { None };
            if stored.traces.bytes_at(position)?.max(track.map_or(0, |track| track.bytes)) >= least {
                numbers.insert(number);
            }
        }
    }
    Ok(numbers)
}

fn pieces_and_fixes(stored: &mut SegmentReader<'_>, number: EntityNumber) -> Result<[usize; 2]> {
    let (mut pieces, mut track) = (Vec::new(), Track::default());
    stored.load(number, Span::ALL, &mut pieces)?;
    stored.load_track(number, Span::ALL, &mut track)?;
    Ok([pieces.len(), track.fixes.len()])
}
