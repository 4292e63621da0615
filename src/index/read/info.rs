//! What an index holds, in numbers.

use std::ops::Range;

use super::Index;
use crate::error::Result;
use crate::model::{NO_UNIT, Time, UnitId, unit_hash};
use crate::segment::{NODE_BYTES, Segment, UnitReader};
use crate::storage::Reader;

/// What an index holds. Until a compaction, all but `entities` may still count what was removed, replaced or expired.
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
    /// The traces of entities that were removed, replaced or expired, which a compaction would drop.
    pub dead_traces: u64,
    /// The size of all its files.
    pub bytes: u64,
    /// The part of that which is traces.
    pub trace_bytes: u64,
    /// The part that is nodes of the tree.
    pub tree_bytes: u64,
    /// The part that is postings.
    pub postings_bytes: u64,
    /// The number of stored positions. A stay at one position counts once.
    pub positions: u64,
    /// The part of its size that is positions.
    pub positions_bytes: u64,
}

impl Index {
    /// Describes the index. With several segments, that looks up the places of the smaller ones in the larger.
    pub fn info(&self) -> Result<Info> {
        let set = self.set();
        let sum = |part: fn(&Segment) -> u64| set.segments.iter().map(part).sum::<u64>();
        let manifest = &self.snapshot.manifest;
        Ok(Info {
            format_version: manifest.version,
            entities: self.entity_count(),
            units: distinct_units(set.segments.iter().collect(), &self.pool.reader(), set.levels)?,
            time_range: self.time_range(),
            segments: set.segments.len(),
            dead_traces: sum(|segment| segment.entry.dead_entities),
            bytes: set.files().map(|file| file.bytes()).sum::<u64>() + manifest.encode().len() as u64,
            trace_bytes: sum(Segment::trace_bytes),
            tree_bytes: sum(Segment::nodes) * NODE_BYTES,
            postings_bytes: sum(Segment::postings_bytes),
            positions: sum(Segment::fixes),
            positions_bytes: sum(Segment::positions_bytes),
        })
    }

    /// The same as [`Info::time_range`], without the cost of the other figures.
    pub(crate) fn time_range(&self) -> Option<Range<Time>> {
        let (slots, schema) = (self.set().live_slots(), self.schema());
        (!slots.is_empty()).then(|| schema.start_of(slots.first)..schema.start_of(slots.end))
    }
}

/// The number of units at each level, where a place that several segments have counts once.
pub(crate) fn distinct_units(mut segments: Vec<&Segment>, reader: &Reader<'_>, levels: usize) -> Result<Vec<u64>> {
    segments.sort_by_key(|segment| std::cmp::Reverse(segment.units()));
    let Some((largest, others)) = segments.split_first() else { return Ok(vec![0; levels]) };
    let mut counts: Vec<_> = (0..levels).map(|level| largest.units_at(level)).collect();
    let mut larger = vec![UnitReader::new(largest, reader)?];
    for segment in others {
        let mut units = UnitReader::new(segment, reader)?;
        count_new_units(&mut units, segment.units(), &mut larger, &mut counts)?;
        larger.push(units);
    }
    Ok(counts)
}

/// A unit on the path to the one that is being looked up.
struct Ancestor {
    subtree_end: UnitId,
    hash: u32,
    /// The unit of the same place in each of the larger segments, if that has one.
    same_units: Vec<Option<UnitId>>,
}

/// Counts, level by level, the units of one segment that none of the larger ones has.
fn count_new_units(
    units: &mut UnitReader<'_>,
    unit_count: UnitId,
    larger: &mut [UnitReader<'_>],
    counts: &mut [u64],
) -> Result<()> {
    let above_roots = Ancestor { subtree_end: unit_count, hash: 0, same_units: vec![Some(NO_UNIT); larger.len()] };
    let mut path = Vec::<Ancestor>::new();
    for unit in 0..unit_count {
        path.retain(|ancestor| ancestor.subtree_end > unit);
        let parent = path.last().unwrap_or(&above_roots);
        let (_, subtree_end) = units.family(unit)?;
        let name = units.name(unit)?;
        let hash = unit_hash(parent.hash, name.as_bytes());
        let mut same_units = Vec::with_capacity(larger.len());
        for (same_parent, other) in parent.same_units.iter().zip(&mut *larger) {
            same_units.push(match *same_parent {
                Some(same_parent) => other.find(same_parent, hash, name)?,
                None => None,
            });
        }
        let count = counts.get_mut(path.len()).ok_or_else(|| units.too_deep())?;
        *count += u64::from(same_units.iter().all(Option::is_none));
        path.push(Ancestor { subtree_end, hash, same_units });
    }
    Ok(())
}
