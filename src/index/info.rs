//! What an index holds, in numbers.

use std::ops::Range;

use super::Index;
use crate::error::Result;
use crate::model::{NO_UNIT, Span, Time, UnitId};
use crate::segment::{Segment, UnitReader};
use crate::storage::{FORMAT_VERSION, PAGE_BYTES, Reader};

/// What an index holds. Until a compaction, all but `entities` still count what was removed or replaced.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The version of the storage format.
    pub format_version: u32,
    /// The number of entities.
    pub entities: u64,
    /// The number of distinct units at each level, coarsest first.
    pub units: Vec<u64>,
    /// From the start of the first slot with a record to the end of the last.
    pub time_range: Option<Range<Time>>,
    /// The number of segments.
    pub segments: usize,
    /// The traces that were removed or replaced, and that a compaction would drop.
    pub dead_traces: u64,
    /// The size of all its files.
    pub bytes: u64,
    /// The part of that which is traces.
    pub trace_bytes: u64,
    /// The part that is nodes of the tree.
    pub tree_bytes: u64,
    /// The part that is postings.
    pub postings_bytes: u64,
}

impl Index {
    /// Describes the index. With several segments, that looks up the places of the smaller ones in the larger.
    pub fn info(&self) -> Result<Info> {
        let (segments, schema) = (&self.snapshot.segments, self.schema());
        let sum = |part: fn(&Segment) -> u64| segments.iter().map(part).sum::<u64>();
        let slots = segments.iter().fold(Span::default(), |slots, segment| slots.cover(segment.slots()));
        let pages = sum(|segment| segment.files().map(|file| file.reference.pages).sum());
        Ok(Info {
            format_version: FORMAT_VERSION,
            entities: self.entity_count(),
            units: distinct_units(segments, &self.pool.reader(), schema.levels().len())?,
            time_range: (!slots.is_empty()).then(|| schema.start_of(slots.first)..schema.start_of(slots.end)),
            segments: segments.len(),
            dead_traces: sum(|segment| segment.entry.dead_entities),
            bytes: pages * PAGE_BYTES as u64 + self.snapshot.manifest.encode().len() as u64,
            trace_bytes: sum(Segment::trace_bytes),
            tree_bytes: sum(Segment::tree_bytes),
            postings_bytes: sum(Segment::postings_bytes),
        })
    }
}

fn distinct_units(segments: &[Segment], reader: &Reader<'_>, levels: usize) -> Result<Vec<u64>> {
    let mut by_size: Vec<_> = segments.iter().collect();
    by_size.sort_by_key(|segment| std::cmp::Reverse(segment.units()));
    let mut counts: Vec<_> =
        (0..levels).map(|level| by_size.first().map_or(0, |first| first.units_at(level))).collect();
    let mut larger = Vec::<UnitReader<'_>>::new();
    for segment in by_size {
        let mut units = UnitReader::new(segment, reader)?;
        // The path to the current unit: where each step's subtree ends, and its twin in each larger segment.
        let mut path = Vec::<(UnitId, Vec<Option<UnitId>>)>::new();
        for unit in 0..if larger.is_empty() { 0 } else { segment.units() } {
            path.retain(|(end, _)| *end > unit);
            let (end, (hash, name)) = (units.family(unit)?.1, units.label(unit)?);
            let mut twins = path.last().map_or_else(|| vec![Some(NO_UNIT); larger.len()], |(_, twins)| twins.clone());
            for (twin, other) in twins.iter_mut().zip(&mut larger) {
                *twin = twin.map(|parent| other.find(parent, hash, name)).transpose()?.flatten().map(|(unit, _)| unit);
            }
            let count =
                counts.get_mut(path.len()).ok_or_else(|| segment.damaged("a unit lies below the last level"))?;
            *count += u64::from(twins.iter().all(Option::is_none));
            path.push((end, twins));
        }
        larger.push(units);
    }
    Ok(counts)
}
