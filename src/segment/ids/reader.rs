//! Reads one id table: by id, by rank and by number.

use std::ops::Range;

use super::table::{IdRow, Ranks};
use super::tombstones::TombstoneReader;
use super::{IdTable, Rank};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, MAX_STRIPE_ENTITIES};
use crate::segment::format_1;
use crate::segment::name::NameReader;
use crate::storage::{Cursor, KeyCursor, PackedReader, Reader};

/// From a cold disk, the pages for this many steps of a binary search are read together.
const STEPS_AHEAD: u32 = 4;

enum RankReader<'a> {
    Keys(KeyCursor<'a>),
    Consecutive,
    InStripes { stripes: Cursor<'a>, levels: usize },
}

pub(crate) struct IdReader<'a> {
    pub table: &'a IdTable,
    reader: &'a Reader<'a>,
    rows: Cursor<'a>,
    names: NameReader<'a>,
    ranks: RankReader<'a>,
    tombstones: TombstoneReader<'a>,
    /// Where [`seek`](Self::seek) last stopped.
    seek_from: u32,
}

impl<'a> IdReader<'a> {
    pub fn new(table: &'a IdTable, reader: &'a Reader<'a>) -> Result<Self> {
        let file = &*table.file;
        let ranks = match table.ranks {
            Ranks::Keys(keys) => RankReader::Keys(KeyCursor::new(reader, file, keys)?),
            Ranks::Consecutive => RankReader::Consecutive,
            Ranks::InStripes { stripes, levels } => {
                RankReader::InStripes { stripes: Cursor::over::<format_1::StripeRow>(reader, file, stripes)?, levels }
            }
        };
        Ok(Self {
            table,
            reader,
            rows: Cursor::over::<IdRow>(reader, file, table.rows)?,
            names: NameReader::new(Cursor::over::<u8>(reader, file, table.long_ids)?),
            ranks,
            tombstones: table.tombstones.reader(table.entities(), reader)?,
            seek_from: 0,
        })
    }

    pub fn id(&mut self, rank: Rank) -> Result<String> {
        self.with_id(rank, str::to_owned)
    }

    #[inline]
    pub fn with_id<T>(&mut self, rank: Rank, take: impl FnOnce(&str) -> T) -> Result<T> {
        let row: IdRow = self.rows.get(rank.0.into())?;
        Ok(take(self.names.text(&row.id, &self.rows)?))
    }

    /// Says which ids will be wanted, so that a cold disk gets asked for them together.
    pub fn read_ahead(&self, ranks: impl Iterator<Item = Rank>) -> Result<()> {
        self.rows.read_ahead(ranks.map(|rank| rank.0.into()))
    }

    /// The same for the ranks of those of some numbers that are in the table's range.
    pub fn read_ranks_ahead(&self, numbers: impl Iterator<Item = EntityNumber>) -> Result<()> {
        let range = &self.table.numbers;
        match &self.ranks {
            RankReader::Keys(keys) if keys.len() == range.len() as u64 => {
                keys.read_rows_ahead(numbers.filter(|it| range.contains(&it.0)).map(|it| u64::from(it.0 - range.start)))
            }
            _ => Ok(()),
        }
    }

    pub fn number(&mut self, rank: Rank) -> Result<EntityNumber> {
        let stored = self.rows.get::<IdRow>(rank.0.into())?.number.get();
        let number = match self.ranks {
            RankReader::Keys(_) | RankReader::Consecutive => stored,
            RankReader::InStripes { .. } => stored.saturating_add(self.table.numbers.start),
        };
        if self.table.numbers.contains(&number) {
            Ok(EntityNumber(number))
        } else {
            Err(self.damaged("an id's number is out of range"))
        }
    }

    #[inline]
    pub fn is_dead(&mut self, rank: Rank, number: EntityNumber) -> Result<bool> {
        self.tombstones.is_dead(self.table.tombstone_of(rank, number))
    }

    /// The rank of a number in the table's range, if the table has that entity, dead or live.
    #[inline]
    pub fn rank_of(&mut self, number: EntityNumber) -> Result<Option<Rank>> {
        let table = self.table;
        let offset = u64::from(number.0 - table.numbers.start);
        let rank = match &mut self.ranks {
            RankReader::Consecutive => Some(offset as u32),
            RankReader::Keys(keys) => {
                let has_no_gaps = keys.len() == table.numbers.len() as u64;
                let key = match has_no_gaps {
                    true => Some(keys.get(offset)?),
                    false => keys.first_from(u64::from(number.0) << 32)?.map(|(_, key)| key),
                };
                key.filter(|key| key >> 32 == u64::from(number.0)).map(|key| key as u32)
            }
            RankReader::InStripes { stripes, levels } => {
                let stripe: format_1::StripeRow = stripes.get(offset / MAX_STRIPE_ENTITIES as u64)?;
                let mut entities = PackedReader::new(self.reader, &table.file, stripe.entities(*levels))?;
                let [rank] = entities.get(offset % MAX_STRIPE_ENTITIES as u64)?;
                Some(rank as u32)
            }
        };
        if rank.is_some_and(|rank| rank >= table.entities()) {
            return Err(self.damaged_rank("an entity's rank is out of range"));
        }
        Ok(rank.map(Rank))
    }

    /// The rank of the first id that is not before this one.
    pub fn rank_from(&mut self, id: &[u8]) -> Result<Rank> {
        self.rank_among(id, 0..self.table.entities())
    }

    /// The same for ids that are asked for in rising order. It looks near the last one first.
    pub fn seek(&mut self, id: &[u8]) -> Result<Rank> {
        let entities = self.table.entities();
        let mut candidates = self.seek_from..self.seek_from;
        let mut stride = 1_u32;
        while candidates.end < entities && self.is_before(Rank(candidates.end), id)? {
            candidates = candidates.end + 1..candidates.end.saturating_add(stride).min(entities);
            stride = stride.saturating_mul(2);
        }
        let rank = self.rank_among(id, candidates)?;
        self.seek_from = rank.0;
        Ok(rank)
    }

    /// Whether this is the id at a rank, which may be one past the last.
    pub fn has_at(&mut self, rank: Rank, id: &[u8]) -> Result<bool> {
        if rank.0 == self.table.entities() {
            return Ok(false);
        }
        let row: IdRow = self.rows.get(rank.0.into())?;
        Ok(self.names.bytes(&row.id)? == id)
    }

    fn rank_among(&mut self, id: &[u8], mut candidates: Range<u32>) -> Result<Rank> {
        let mut steps_read_ahead = 0_u32;
        while !candidates.is_empty() {
            if steps_read_ahead == 0 && self.rows.is_cold() {
                let (start, length) = (u64::from(candidates.start), candidates.len() as u64);
                self.rows.read_ahead((0..1 << STEPS_AHEAD).map(|part| start + ((length * part) >> STEPS_AHEAD)))?;
                steps_read_ahead = STEPS_AHEAD;
            }
            steps_read_ahead = steps_read_ahead.saturating_sub(1);
            let middle = candidates.start.midpoint(candidates.end);
            if self.is_before(Rank(middle), id)? { candidates.start = middle + 1 } else { candidates.end = middle }
        }
        Ok(Rank(candidates.start))
    }

    #[inline]
    fn is_before(&mut self, rank: Rank, id: &[u8]) -> Result<bool> {
        let row: IdRow = self.rows.get(rank.0.into())?;
        Ok(self.names.bytes(&row.id)? < id)
    }

    /// Checks the structure of the keys by which ranks are found. It does not compare them with the ids.
    pub fn verify_ranks(&mut self) -> Result<()> {
        match &mut self.ranks {
            RankReader::Keys(keys) => keys.verify(),
            RankReader::Consecutive | RankReader::InStripes { .. } => Ok(()),
        }
    }

    /// An error that names the page of the id last read.
    pub fn damaged(&self, problem: &str) -> Error {
        self.rows.damaged(problem)
    }

    fn damaged_rank(&self, problem: &str) -> Error {
        match &self.ranks {
            RankReader::Keys(keys) => keys.damaged(problem),
            RankReader::Consecutive => self.damaged(problem),
            RankReader::InStripes { stripes, .. } => stripes.damaged(problem),
        }
    }
}
