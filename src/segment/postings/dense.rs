//! Bitmaps for crowded units: for each slot of a block, one bit for every entity of the stripe.
//!
//! They repeat what the entries say. A query adds them up hundreds of entities to an instruction, and then reads only
//! the entries of its own, much smaller, units further down.

use std::ops::Range;

use zerocopy::IntoBytes;
use zerocopy::little_endian::{U32, U64};

use super::{Entry, KeySpace, Tier};
use crate::error::Result;
use crate::model::{Forest, Striping, UnitId};
use crate::segment::footer::PostingSections;
use crate::storage::{PageWriter, Spool, write_keys};

/// Entries for less than one part in this many of a whole stripe are quick to read, however few entities it has.
const MIN_ENTRIES_SHARE: usize = 64;

pub(super) fn bitmap_bytes(entities: usize) -> usize {
    entities.div_ceil(64) * 8
}

/// Sets an entity's bit in the bitmap of each slot of a mask. The bitmaps of a block lie one after another.
pub(super) fn set_bits(bitmaps: &mut [u8], bitmap_bytes: usize, entity: u16, mut mask: u16) {
    while mask != 0 {
        let at = mask.trailing_zeros() as usize * bitmap_bytes + usize::from(entity / 8);
        if let Some(byte) = bitmaps.get_mut(at) {
            *byte |= 1 << (entity % 8);
        }
        mask &= mask - 1;
    }
}

/// The unit at one level whose entries are passing by.
#[derive(Default)]
struct OpenUnit {
    keys: Range<u64>,
    /// Entity and mask, until there are enough of them to be worth bitmaps.
    waiting: Vec<(u16, u16)>,
    bitmaps: Vec<u8>,
}

/// Watches one stripe's entries of the mask tier go by in order.
pub(super) struct DenseWriter<'a> {
    key_space: KeySpace,
    forest: &'a Forest,
    bitmap_bytes: usize,
    group_bytes: usize,
    /// Reading this many entries costs about as much as reading a whole group of bitmaps.
    least_entries: usize,
    open: Vec<OpenUnit>,
    /// The key last seen, and its unit's depth.
    current: Option<(u64, usize)>,
    groups: Vec<(u64, u32)>,
    bitmaps: Spool,
}

impl<'a> DenseWriter<'a> {
    pub fn new(
        key_space: KeySpace,
        forest: &'a Forest,
        levels: usize,
        striping: Striping,
        entities: usize,
        bitmaps: Spool,
    ) -> Self {
        let group_bytes = bitmap_bytes(entities) << key_space.shift(Tier::Masks);
        Self {
            key_space,
            forest,
            bitmap_bytes: bitmap_bytes(entities),
            group_bytes,
            least_entries: (striping.length() as usize / MIN_ENTRIES_SHARE).max(group_bytes / 8),
            open: (0..levels).map(|_| OpenUnit::default()).collect(),
            current: None,
            groups: Vec::new(),
            bitmaps,
        }
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) -> Result<()> {
        let depth = match self.current {
            Some((key, depth)) if key == entry.key => depth,
            _ => self.move_to(entry.key)?,
        };
        for unit in &mut self.open[usize::from(entry.shared)..depth] {
            unit.waiting.push((entry.entity, entry.times as u16));
            if unit.waiting.len() == self.least_entries {
                unit.bitmaps.resize(self.group_bytes, 0);
                unit.empty_waiting(self.bitmap_bytes);
            }
        }
        Ok(())
    }

    fn move_to(&mut self, key: u64) -> Result<usize> {
        let finest: UnitId = self.key_space.split(Tier::Masks, key).1;
        let block_key = key - u64::from(finest);
        for (id, unit) in self.forest.ancestry(finest) {
            let level = usize::from(unit.depth) - 1;
            if self.open[level].keys.contains(&key) {
                break;
            }
            self.close(level)?;
            self.open[level].keys = block_key + u64::from(id)..block_key + u64::from(unit.end);
        }
        let depth = usize::from(self.forest.unit(finest).depth);
        self.current = Some((key, depth));
        Ok(depth)
    }

    fn close(&mut self, level: usize) -> Result<()> {
        let unit = &mut self.open[level];
        if !unit.bitmaps.is_empty() {
            unit.empty_waiting(self.bitmap_bytes);
            self.groups.push((unit.keys.start, self.groups.len() as u32));
            self.bitmaps.put(&unit.bitmaps)?;
            unit.bitmaps.clear();
        }
        unit.waiting.clear();
        Ok(())
    }

    pub fn finish(mut self, writer: &mut PageWriter, sections: &mut PostingSections) -> Result<()> {
        (0..self.open.len()).try_for_each(|level| self.close(level))?;
        self.groups.sort_unstable();
        let (keys, groups): (Vec<_>, Vec<_>) =
            self.groups.iter().map(|&(key, group)| (U64::new(key), U32::new(group))).unzip();
        sections.dense_keys = write_keys(writer, &keys)?;
        sections.dense_groups = writer.section(size_of::<U32>(), groups.as_bytes())?;
        sections.bitmaps = self.bitmaps.into_section(writer, 1)?;
        Ok(())
    }
}

impl OpenUnit {
    fn empty_waiting(&mut self, bitmap_bytes: usize) {
        self.waiting.drain(..).for_each(|(entity, mask)| set_bits(&mut self.bitmaps, bitmap_bytes, entity, mask));
    }
}
