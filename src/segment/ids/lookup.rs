//! Finds live entities among all the id tables of an index.

use super::{IdReader, IdTable, Rank};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, clean_id};
use crate::storage::Reader;

/// A live entity, and where its id is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LiveEntity {
    pub number: EntityNumber,
    /// Which of the id tables has it.
    pub table: usize,
    pub rank: Rank,
}

pub(crate) struct IdLookup<'a> {
    tables: Vec<IdReader<'a>>,
}

impl<'a> IdLookup<'a> {
    pub fn new(tables: &'a [IdTable], reader: &'a Reader<'a>) -> Result<Self> {
        Ok(Self { tables: tables.iter().map(|table| IdReader::new(table, reader)).collect::<Result<_>>()? })
    }

    /// Takes an id as a user gives it.
    pub fn find(&mut self, id: &str) -> Result<Option<LiveEntity>> {
        match clean_id(id) {
            Ok(id) => self.find_by(id.as_bytes(), IdReader::rank_from),
            Err(_) => Ok(None),
        }
    }

    /// As [`find`](Self::find), but an id that is not there is an error.
    pub fn require(&mut self, id: &str) -> Result<LiveEntity> {
        self.find(id)?.ok_or_else(|| Error::UnknownEntity { id: id.to_owned() })
    }

    /// Takes ids as they are stored, in rising order, which is much quicker for many.
    pub fn find_next(&mut self, id: &[u8]) -> Result<Option<LiveEntity>> {
        self.find_by(id, IdReader::seek)
    }

    fn find_by(
        &mut self,
        id: &[u8],
        search: impl Fn(&mut IdReader<'a>, &[u8]) -> Result<Rank>,
    ) -> Result<Option<LiveEntity>> {
        for (table, ids) in self.tables.iter_mut().enumerate() {
            let rank = search(ids, id)?;
            if ids.has_at(rank, id)? {
                let number = ids.number(rank)?;
                if !ids.is_dead(rank, number)? {
                    return Ok(Some(LiveEntity { number, table, rank }));
                }
            }
        }
        Ok(None)
    }

    /// The entity with this number, unless it is dead.
    #[inline]
    pub fn live(&mut self, number: EntityNumber) -> Result<Option<LiveEntity>> {
        let table = self.tables.partition_point(|ids| ids.table.numbers.end <= number.0);
        let Some(ids) = self.tables.get_mut(table).filter(|ids| ids.table.numbers.start <= number.0) else {
            return Ok(None);
        };
        let Some(rank) = ids.rank_of(number)? else { return Ok(None) };
        Ok((!ids.is_dead(rank, number)?).then_some(LiveEntity { number, table, rank }))
    }

    /// Says of whom [`live`](Self::live) will be asked, so that their pages are asked for together.
    pub fn read_ranks_ahead(&self, numbers: impl Iterator<Item = EntityNumber> + Clone) -> Result<()> {
        self.tables.iter().try_for_each(|ids| ids.read_ranks_ahead(numbers.clone()))
    }

    /// As [`IdReader::read_ahead`].
    pub fn read_ahead(&self, table: usize, ranks: impl Iterator<Item = Rank>) -> Result<()> {
        self.tables[table].read_ahead(ranks)
    }

    /// For an entity that a segment has, and that is not known to be dead.
    #[inline]
    pub fn with_id_of<T>(&mut self, number: EntityNumber, take: impl FnOnce(&str) -> T) -> Result<T> {
        match self.live(number)? {
            Some(LiveEntity { table, rank, .. }) => self.tables[table].with_id(rank, take),
            None => Err(Error::damaged("the index", None, format!("entity number {} has no id", number.0))),
        }
    }

    pub fn id(&mut self, table: usize, rank: Rank) -> Result<String> {
        self.tables[table].id(rank)
    }
}
