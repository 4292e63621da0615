//! Which of a segment's entities are dead: one bit each, in a file of its own that a commit replaces.

use super::{Position, Segment};
use crate::error::Result;
use crate::storage::{Cursor, PageWriter, Reader, Section, SegmentEntry, Store, names};

pub(super) struct TombstoneReader<'a>(Option<Cursor<'a>>);

impl<'a> TombstoneReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let section = Section::new(0, segment.entities().div_ceil(8).into());
        Ok(Self(segment.tombstones.as_ref().map(|file| Cursor::over::<u8>(reader, file, section)).transpose()?))
    }

    #[inline]
    pub fn is_dead(&mut self, position: Position) -> Result<bool> {
        let Some(bits) = &mut self.0 else { return Ok(false) };
        Ok(bits.get::<u8>((position.0 / 8).into())? >> (position.0 % 8) & 1 == 1)
    }
}

/// A segment's tombstones while a writer adds to them.
pub(crate) struct Tombstones {
    bits: Vec<u8>,
    /// The segment's entry, with the counts so far.
    pub entry: SegmentEntry,
}

impl Tombstones {
    pub fn load(segment: &Segment, reader: &Reader<'_>) -> Result<Self> {
        let mut bits = Vec::new();
        if let Some(mut stored) = TombstoneReader::new(segment, reader)?.0 {
            stored.copy(0, stored.rows(), &mut bits)?;
            if bits.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>() != segment.entry.dead_entities {
                return Err(stored.damaged("its count of dead entities disagrees with the manifest"));
            }
            if bits.last().is_some_and(|&last| u32::from(last) >> ((segment.entities() - 1) % 8) > 1) {
                return Err(stored.damaged("it marks an entity past the last as dead"));
            }
        }
        bits.resize(segment.entities().div_ceil(8) as usize, 0);
        Ok(Self { bits, entry: segment.entry.clone() })
    }

    pub fn is_dead(&self, position: Position) -> bool {
        self.bits[position.0 as usize / 8] >> (position.0 % 8) & 1 == 1
    }

    /// The entity must be live.
    pub fn bury(&mut self, position: Position, trace_bytes: u64) {
        self.bits[position.0 as usize / 8] |= 1 << (position.0 % 8);
        self.entry.dead_entities += 1;
        self.entry.dead_trace_bytes += trace_bytes;
    }

    /// Writes a new file, and returns the segment's new entry.
    pub fn write(&self, store: &Store, number: u64) -> Result<SegmentEntry> {
        let mut writer = PageWriter::create(store, &names::tombstones(number), number)?;
        writer.section(1, &self.bits)?;
        Ok(SegmentEntry { tombstones: Some(writer.finish()?), ..self.entry })
    }
}
