//! Checks a segment's maxima against its traces.

use std::collections::BTreeMap;

use super::digest::Digest;
use crate::error::Result;
use crate::model::{Forest, Slot, UnitId};
use crate::segment::maxima::BandTally;
use crate::segment::{MaximaReader, Segment, SegmentReader};
use crate::storage::Reader;

/// The maxima of so many units are compared together, which tells roughly where a difference lies.
const UNITS_PER_DIGEST: UnitId = 16;

pub(super) fn verify_maxima(segment: &Segment, reader: &Reader<'_>, forest: &Forest) -> Result<()> {
    let Some(mut maxima) = MaximaReader::new(segment, reader)? else { return Ok(()) };
    let expected = digests_of_traces(segment, reader, forest)?;
    for first in (0..segment.units()).step_by(UNITS_PER_DIGEST as usize) {
        let mut stored = Digest::default();
        for unit in first..segment.units().min(first.saturating_add(UNITS_PER_DIGEST)) {
            maxima.for_each_stored(unit, |band, slots| stored.add_maximum(unit, band, slots))?;
        }
        if stored != expected.get(&(first / UNITS_PER_DIGEST)).copied().unwrap_or_default() {
            return Err(maxima.damaged("maxima that end here disagree with the traces"));
        }
    }
    Ok(())
}

fn digests_of_traces(segment: &Segment, reader: &Reader<'_>, forest: &Forest) -> Result<BTreeMap<u32, Digest>> {
    let mut entities = SegmentReader::new(segment, reader)?;
    let mut tally = BandTally::new(forest);
    let mut digests = BTreeMap::<u32, Digest>::new();
    let band_of = |number| segment.striping.band_of(number);
    for index in 0..segment.stripes() {
        for of_band in entities.rows.nth_stripe(index)?.chunk_by(|a, b| band_of(a.0) == band_of(b.0)) {
            for (_, row) in of_band {
                entities.traces.for_each_piece(row.position, Slot::MAX, |piece| tally.add(piece))?;
                tally.finish_entity();
            }
            tally.finish_band(|unit, slots| {
                digests.entry(unit / UNITS_PER_DIGEST).or_default().add_maximum(unit, band_of(of_band[0].0), slots);
                Ok(())
            })?;
        }
    }
    Ok(digests)
}
