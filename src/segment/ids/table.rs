//! An open id table.

use std::ops::Range;
use std::sync::Arc;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::tombstones::Tombstones;
use crate::error::Result;
use crate::model::EntityNumber;
use crate::segment::Segment;
use crate::segment::name::Name;
use crate::storage::{IdTableEntry, PageWriter, PagedFile, Reader, Section};

/// An entity's place among the ids of its table. Comparing ranks is comparing ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(pub u32);

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct IdFooter {
    pub first_number: U32,
    pub end_number: U32,
    /// An [`IdRow`] for each entity, in order of id.
    pub rows: Section,
    pub long_ids: Section,
    /// A key array of `number << 32 | rank`. Empty if the numbers follow each other in order of id.
    pub ranks: Section,
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct IdRow {
    pub id: Name,
    /// In format 1, counted from the table's first number.
    pub number: U32,
}

/// Where the rank of an entity is found, given its number.
#[derive(Clone, Copy)]
pub(super) enum Ranks {
    Keys(Section),
    /// The rank is the number minus the table's first.
    Consecutive,
    /// Format 1 has it in front of the entity's sizes.
    InStripes {
        stripes: Section,
        levels: usize,
    },
}

#[derive(Clone)]
pub(crate) struct IdTable {
    pub file: Arc<PagedFile>,
    /// Its count of dead entities is always current. Its tombstone file is that of the last commit.
    pub entry: IdTableEntry,
    /// The numbers of its entities lie in this range.
    pub numbers: Range<u32>,
    pub(super) rows: Section,
    pub(super) long_ids: Section,
    pub(super) ranks: Ranks,
    pub(super) tombstones: Tombstones,
}

impl IdTable {
    pub fn open(file: Arc<PagedFile>, entry: IdTableEntry, tombstones: Option<Arc<PagedFile>>) -> Result<Self> {
        let IdFooter { first_number, end_number, rows, long_ids, ranks } = file.footer()?;
        let numbers = first_number.get()..end_number.get();
        let ranks = match ranks.rows() {
            0 if numbers.len() as u64 == rows.rows() => Ranks::Consecutive,
            keys if keys == rows.rows() => Ranks::Keys(ranks),
            _ => return Err(file.damaged_footer()),
        };
        let tombstones = Tombstones::stored(tombstones);
        Self { file, entry, numbers, rows, long_ids, ranks, tombstones }.checked()
    }

    /// The ids that a segment of format 1 holds.
    pub fn inside(segment: &Segment, entry: IdTableEntry, tombstones: Option<Arc<PagedFile>>) -> Result<Self> {
        let footer = segment.format_1.as_deref().ok_or_else(|| segment.file.damaged_footer())?;
        let first = segment.first_number().0;
        let table = Self {
            file: segment.file.clone(),
            entry,
            numbers: first..first.saturating_add(segment.entities()),
            rows: footer.ids,
            long_ids: footer.long_ids,
            ranks: Ranks::InStripes { stripes: footer.stripes, levels: segment.levels },
            tombstones: Tombstones::stored(tombstones),
        };
        table.checked()
    }

    fn checked(self) -> Result<Self> {
        let entities = self.rows.rows();
        let is_sound = entities <= self.numbers.len() as u64
            && entities < self.file.bytes()
            && self.entry.dead_entities < entities;
        if is_sound { Ok(self) } else { Err(self.file.damaged_footer()) }
    }

    /// Its files. In format 1 the ids lie in a segment's file, which is left out.
    pub fn own_files(&self) -> impl Iterator<Item = &Arc<PagedFile>> {
        let ids_file = match self.ranks {
            Ranks::Keys(_) | Ranks::Consecutive => Some(&self.file),
            Ranks::InStripes { .. } => None,
        };
        ids_file.into_iter().chain(self.tombstones.file())
    }

    /// How many entities it has, dead ones included.
    pub fn entities(&self) -> u32 {
        self.rows.rows() as u32
    }

    pub fn live_entities(&self) -> u64 {
        self.rows.rows() - self.entry.dead_entities
    }

    /// Which bit of the tombstones stands for an entity.
    #[inline]
    pub(super) fn tombstone_of(&self, rank: Rank, number: EntityNumber) -> u32 {
        match self.ranks {
            Ranks::Keys(_) | Ranks::Consecutive => rank.0,
            Ranks::InStripes { .. } => number.0 - self.numbers.start,
        }
    }

    /// Marks an entity dead in memory. False if it was dead already.
    pub fn mark_dead(&mut self, rank: Rank, number: EntityNumber, reader: &Reader<'_>) -> Result<bool> {
        let (tombstone, entities) = (self.tombstone_of(rank, number), self.entities());
        let was_live = self.tombstones.mark_dead(tombstone, entities, self.entry.dead_entities, reader)?;
        self.entry.dead_entities += u64::from(was_live);
        Ok(was_live)
    }

    /// Writes the tombstones, if they have changed, into the file that `create` makes. Returns the entry to commit.
    pub fn save_tombstones(&self, create: impl FnOnce() -> Result<PageWriter>) -> Result<IdTableEntry> {
        let Tombstones::Changed(bits) = &self.tombstones else { return Ok(self.entry) };
        let mut file = create()?;
        file.section(1, bits)?;
        Ok(IdTableEntry { tombstones: Some(file.finish()?), ..self.entry })
    }

    /// Checks the stored tombstones against the manifest.
    pub fn verify_tombstones(&self, reader: &Reader<'_>) -> Result<()> {
        self.tombstones.load(self.entities(), self.entry.dead_entities, reader).map(drop)
    }
}
