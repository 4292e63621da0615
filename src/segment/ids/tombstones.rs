//! Which of an id table's entities are dead: one bit each, in a file of its own that a commit replaces.

use std::sync::Arc;

use crate::error::Result;
use crate::storage::{Cursor, PagedFile, Reader, Section};

#[derive(Clone)]
pub(super) enum Tombstones {
    None,
    Stored(Arc<PagedFile>),
    /// A writer has marked more entities dead, and has not written the bits yet.
    Changed(Arc<Vec<u8>>),
}

impl Tombstones {
    pub fn stored(file: Option<Arc<PagedFile>>) -> Self {
        file.map_or(Self::None, Self::Stored)
    }

    pub fn file(&self) -> Option<&Arc<PagedFile>> {
        match self {
            Self::Stored(file) => Some(file),
            _ => None,
        }
    }

    pub fn reader<'a>(&'a self, entities: u32, reader: &'a Reader<'a>) -> Result<TombstoneReader<'a>> {
        Ok(match self {
            Self::None => TombstoneReader::InMemory(&[]),
            Self::Changed(bits) => TombstoneReader::InMemory(bits),
            Self::Stored(file) => {
                let section = Section::new(0, entities.div_ceil(8).into());
                TombstoneReader::OnPages(Cursor::over::<u8>(reader, file, section)?)
            }
        })
    }

    /// All the bits. Stored ones are checked against the manifest's count of `dead` entities.
    pub fn load(&self, entities: u32, dead: u64, reader: &Reader<'_>) -> Result<Vec<u8>> {
        let mut bits = Vec::new();
        match self.reader(entities, reader)? {
            TombstoneReader::InMemory(known) => bits.extend_from_slice(known),
            TombstoneReader::OnPages(mut stored) => {
                stored.copy(0, stored.rows(), &mut bits)?;
                if bits.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>() != dead {
                    return Err(stored.damaged("its count of dead entities disagrees with the manifest"));
                }
                let last_bit = (entities - 1) % 8;
                if bits.last().is_some_and(|&last| last >> last_bit > 1) {
                    return Err(stored.damaged("it marks an entity past the last as dead"));
                }
            }
        }
        bits.resize(entities.div_ceil(8) as usize, 0);
        Ok(bits)
    }

    /// Sets a bit, and says whether it was clear.
    pub fn mark_dead(&mut self, tombstone: u32, entities: u32, dead: u64, reader: &Reader<'_>) -> Result<bool> {
        let mut bits = match std::mem::replace(self, Self::None) {
            Self::Changed(bits) => bits,
            unchanged => {
                // It is put back first, since loading reads it and may fail.
                *self = unchanged;
                Arc::new(self.load(entities, dead, reader)?)
            }
        };
        let byte = &mut Arc::make_mut(&mut bits)[tombstone as usize / 8];
        let was_live = *byte >> (tombstone % 8) & 1 == 0;
        *byte |= 1 << (tombstone % 8);
        *self = Self::Changed(bits);
        Ok(was_live)
    }
}

pub(super) enum TombstoneReader<'a> {
    /// Bits past the end are clear.
    InMemory(&'a [u8]),
    OnPages(Cursor<'a>),
}

impl TombstoneReader<'_> {
    #[inline]
    pub fn is_dead(&mut self, tombstone: u32) -> Result<bool> {
        let byte = match self {
            Self::InMemory(bits) => bits.get(tombstone as usize / 8).copied().unwrap_or(0),
            Self::OnPages(bits) => bits.get::<u8>((tombstone / 8).into())?,
        };
        Ok(byte >> (tombstone % 8) & 1 == 1)
    }
}
