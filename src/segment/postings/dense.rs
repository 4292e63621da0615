//! Bitmaps for crowded units: for each slot of a block, one bit for every entity of the stripe's crowded part.
//!
//! They repeat what the entries say. A query adds them up hundreds of entities to an instruction, and then reads only
//! the entries of its own, much smaller, units further down. A town's residents have neighbouring numbers, so its
//! bitmaps cover only those, and its few visitors follow as a list.

use std::ops::Range;

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::{Entry, KeySpace, TILE_BYTES, Tier};
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::{Forest, Striping, UnitId};
use crate::segment::footer::PostingSections;
use crate::storage::{PageWriter, Spool, write_keys};

/// Entries for less than one part in this many of a whole stripe are quick to read, however few entities it has.
const MIN_ENTRIES_SHARE: usize = 64;
/// Adding an entry takes about as long as adding so many bytes of bitmaps.
const TIME_OF_ENTRY_IN_BYTES: usize = 64;
/// A group may take this much space for each entry that it repeats. More makes the index larger and hardly faster.
const MAX_BYTES_PER_ENTRY: usize = 8;
/// A query reads the entries of a whole root where that has no bitmaps, so these are worth more space.
const MAX_BYTES_PER_ENTRY_OF_ROOT: usize = 32;
/// The rest of a group's entries are listed one by one, which is slower than reading them from the postings.
const MIN_PERCENT_COVERED: usize = 90;
const TILE_ENTITIES: usize = 8 * TILE_BYTES;

pub(super) fn bitmap_bytes(entities: usize) -> usize {
    entities.div_ceil(64) * 8
}

/// The bitmaps of one unit in one block, as a row of the dense groups.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct DenseGroup {
    /// Where it starts in the stream.
    pub(super) start: U64,
    /// The tiles that its bitmaps leave out at their start.
    pub(super) first_tile: U16,
    /// The length of each bitmap.
    pub(super) bytes: U16,
    /// How many entities lie outside the bitmaps. Their offsets follow the last bitmap, and then their masks.
    pub(super) outliers: U32,
}

/// Where one bitmap is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bitmap {
    pub(super) start: u64,
    pub first_tile: usize,
    pub(super) bytes: usize,
}

impl DenseGroup {
    /// The bitmap of one slot of the block.
    pub fn bitmap(self, slot: usize) -> Bitmap {
        let bytes = usize::from(self.bytes.get());
        let start = self.start.get().saturating_add((slot * bytes) as u64);
        Bitmap { start, first_tile: self.first_tile.get().into(), bytes }
    }

    pub fn has_outliers(self) -> bool {
        self.outliers > 0
    }
}

/// The unit at one level whose entries are passing by.
#[derive(Default)]
struct OpenUnit {
    keys: Range<u64>,
    /// Entity and mask, until there are enough of them to be worth bitmaps.
    waiting: Vec<(u16, u16)>,
    /// From then on, each entity's mask and each tile's number of entries.
    masks: Vec<u16>,
    entries_by_tile: Vec<usize>,
}

impl OpenUnit {
    fn empty_waiting(&mut self, entities: usize) {
        self.masks.resize(entities, 0);
        self.entries_by_tile.resize(entities.div_ceil(TILE_ENTITIES), 0);
        for (entity, mask) in self.waiting.drain(..) {
            self.masks[usize::from(entity)] |= mask;
            self.entries_by_tile[usize::from(entity) / TILE_ENTITIES] += 1;
        }
    }
}

/// Watches one stripe's entries of the mask tier go by in order.
pub(super) struct DenseWriter<'a> {
    key_space: KeySpace,
    forest: &'a Forest,
    entities: usize,
    least_entries: usize,
    open: Vec<OpenUnit>,
    /// The key last seen, and its unit's depth.
    current: Option<(u64, usize)>,
    groups: Vec<(U64, DenseGroup)>,
    stream: Spool,
}

impl<'a> DenseWriter<'a> {
    pub fn new(
        key_space: KeySpace,
        forest: &'a Forest,
        levels: usize,
        striping: Striping,
        entities: usize,
        stream: Spool,
    ) -> Self {
        Self {
            key_space,
            forest,
            entities,
            least_entries: (striping.length() as usize).div_ceil(MIN_ENTRIES_SHARE),
            open: (0..levels).map(|_| OpenUnit::default()).collect(),
            current: None,
            groups: Vec::new(),
            stream,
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
                unit.empty_waiting(self.entities);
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
        if !self.open[level].masks.is_empty() {
            self.open[level].empty_waiting(self.entities);
            if let Some(tiles) = self.crowded_tiles(level) {
                self.write_group(level, tiles)?;
            }
        }
        let unit = &mut self.open[level];
        unit.waiting.clear();
        unit.masks.clear();
        unit.entries_by_tile.clear();
        Ok(())
    }

    /// The tiles that bitmaps are to cover, if those are worth their space.
    fn crowded_tiles(&self, level: usize) -> Option<Range<usize>> {
        let entries_by_tile = &self.open[level].entries_by_tile;
        let bytes_of =
            |tiles: Range<usize>| bitmap_bytes(self.offsets_of(tiles).len()) << self.key_space.shift(Tier::Masks);
        // The stretch for which bitmaps save the most time.
        let (mut best, mut best_saving) = (0..0, 0);
        let (mut first, mut saving) = (0, 0);
        for (tile, &entries) in entries_by_tile.iter().enumerate() {
            if saving <= 0 {
                (first, saving) = (tile, 0);
            }
            saving += (entries * TIME_OF_ENTRY_IN_BYTES) as i64 - bytes_of(tile..tile + 1) as i64;
            if saving >= best_saving {
                (best, best_saving) = (first..tile + 1, saving);
            }
        }
        let covered: usize = entries_by_tile[best.clone()].iter().sum();
        let has_few_outliers = 100 * covered >= MIN_PERCENT_COVERED * entries_by_tile.iter().sum::<usize>();
        let max_bytes_per_entry = if level == 0 { MAX_BYTES_PER_ENTRY_OF_ROOT } else { MAX_BYTES_PER_ENTRY };
        (has_few_outliers && covered * max_bytes_per_entry >= bytes_of(best.clone())).then_some(best)
    }

    fn offsets_of(&self, tiles: Range<usize>) -> Range<usize> {
        tiles.start * TILE_ENTITIES..(tiles.end * TILE_ENTITIES).min(self.entities)
    }

    fn write_group(&mut self, level: usize, tiles: Range<usize>) -> Result<()> {
        let (unit, covered) = (&self.open[level], self.offsets_of(tiles.clone()));
        let bytes = bitmap_bytes(covered.len());
        let mut bitmaps = vec![0_u8; bytes << self.key_space.shift(Tier::Masks)];
        for (bit, &mask) in unit.masks[covered.clone()].iter().enumerate() {
            set_bits(mask.into()).for_each(|slot| bitmaps[slot * bytes + bit / 8] |= 1 << (bit % 8));
        }
        let outside = (0..covered.start).chain(covered.end..self.entities).filter(|&offset| unit.masks[offset] != 0);
        let (offsets, masks): (Vec<_>, Vec<_>) =
            outside.map(|offset| (U16::new(offset as u16), U16::new(unit.masks[offset]))).unzip();
        let group = DenseGroup {
            start: self.stream.len().into(),
            first_tile: (tiles.start as u16).into(),
            bytes: (bytes as u16).into(),
            outliers: (offsets.len() as u32).into(),
        };
        self.groups.push((unit.keys.start.into(), group));
        [&bitmaps[..], offsets.as_bytes(), masks.as_bytes()].into_iter().try_for_each(|part| self.stream.put(part))
    }

    pub fn finish(mut self, writer: &mut PageWriter, sections: &mut PostingSections) -> Result<()> {
        (0..self.open.len()).try_for_each(|level| self.close(level))?;
        self.groups.sort_unstable_by_key(|(key, _)| key.get());
        let (keys, groups): (Vec<_>, Vec<_>) = self.groups.into_iter().unzip();
        sections.dense_keys = write_keys(writer, &keys)?;
        sections.dense_groups = writer.section(size_of::<DenseGroup>(), groups.as_bytes())?;
        sections.bitmaps = self.stream.into_section(writer, 1)?;
        Ok(())
    }
}
