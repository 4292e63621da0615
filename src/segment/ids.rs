//! The entities' ids in bytewise order, each with its position in leaf order.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::name::{Name, NameReader};
use super::{Position, Segment};
use crate::error::Result;
use crate::storage::{Cursor, NumberSorter, PageWriter, Reader, Scratch, Section, Spool};

/// An entity's place among its segment's ids. Comparing ranks is comparing ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(pub u32);

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct IdSections {
    rows: Section,
    long_ids: Section,
}

impl IdSections {
    pub fn count(self) -> u64 {
        self.rows.rows()
    }
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct IdRow {
    id: Name,
    position: U32,
}

/// Takes the ids in leaf order, and writes them in their own.
pub(super) struct IdWriter {
    /// An [`IdRow`] is as wide as a sorted number, so it goes through the sorter in two halves, each behind its rank.
    halves: NumberSorter,
    long_ids: Spool,
}

impl IdWriter {
    pub fn new(scratch: &Scratch, budget: usize) -> Self {
        Self { halves: NumberSorter::new(scratch, budget), long_ids: scratch.spool() }
    }

    pub fn push(&mut self, id: &[u8], rank: Rank, position: Position) -> Result<()> {
        let row = IdRow { id: Name::store(id, &mut self.long_ids)?, position: position.0.into() };
        let halves: [[u8; 8]; 2] = zerocopy::transmute!(row);
        (2 * u128::from(rank.0)..)
            .zip(halves)
            .try_for_each(|(order, half)| self.halves.push(order << 64 | u128::from(u64::from_le_bytes(half))))
    }

    pub fn finish(mut self, writer: &mut PageWriter) -> Result<IdSections> {
        writer.begin(size_of::<IdRow>());
        self.halves.drain(|half| writer.put(&(half as u64).to_le_bytes()))?;
        Ok(IdSections { rows: writer.end()?, long_ids: self.long_ids.into_section(writer, 1)? })
    }
}

pub(crate) struct IdReader<'a> {
    rows: Cursor<'a>,
    names: NameReader<'a>,
}

impl<'a> IdReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let IdSections { rows, long_ids } = segment.footer.ids;
        let names = NameReader::new(segment.cursor::<u8>(reader, long_ids)?);
        Ok(Self { rows: segment.cursor::<IdRow>(reader, rows)?, names })
    }

    pub fn get(&mut self, rank: Rank) -> Result<(String, Position)> {
        let row: IdRow = self.rows.get(rank.0.into())?;
        Ok((self.names.text(&row.id, &self.rows)?.to_owned(), self.position(row)?))
    }

    /// Finds an entity, dead or live.
    pub fn find(&mut self, id: &str) -> Result<Option<Position>> {
        let rank = self.rank_from(id)?;
        if u64::from(rank.0) == self.rows.rows() {
            return Ok(None);
        }
        let row: IdRow = self.rows.get(rank.0.into())?;
        (self.names.bytes(&row.id)? == id.as_bytes()).then(|| self.position(row)).transpose()
    }

    /// The rank of the first id that is not before this one.
    pub fn rank_from(&mut self, id: &str) -> Result<Rank> {
        let rank = self.rows.partition_point(|row: IdRow| Ok(self.names.bytes(&row.id)? < id.as_bytes()))?;
        Ok(Rank(rank as u32))
    }

    pub(super) fn cursor(&self) -> &Cursor<'a> {
        &self.rows
    }

    fn position(&self, row: IdRow) -> Result<Position> {
        match u64::from(row.position.get()) < self.rows.rows() {
            true => Ok(Position(row.position.get())),
            false => Err(self.rows.damaged("an id's position is out of range")),
        }
    }
}
