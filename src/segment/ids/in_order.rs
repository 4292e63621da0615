//! Goes through the ids of an index.

use std::collections::VecDeque;
use std::ops::Range;

use super::{IdReader, IdTable, Rank};
use crate::error::Result;
use crate::model::EntityNumber;
use crate::storage::Pool;

/// The live ids of several tables in bytewise order, with their numbers. It ends after an error.
pub(crate) struct IdsInOrder<'a> {
    pool: &'a Pool,
    tables: Vec<TableStream<'a>>,
}

/// The live ids of one table, fetched some at a time so that no page is held in between.
struct TableStream<'a> {
    table: &'a IdTable,
    ranks: Range<u32>,
    fetched: VecDeque<(String, EntityNumber)>,
}

impl<'a> IdsInOrder<'a> {
    const IDS_PER_FETCH: usize = 256;

    pub fn all(tables: &'a [IdTable], pool: &'a Pool) -> Self {
        Self::of_ranks(tables.iter().map(|table| (table, 0..table.entities())), pool)
    }

    pub fn of_ranks(tables: impl IntoIterator<Item = (&'a IdTable, Range<u32>)>, pool: &'a Pool) -> Self {
        let stream = |(table, ranks)| TableStream { table, ranks, fetched: VecDeque::new() };
        Self { pool, tables: tables.into_iter().map(stream).collect() }
    }

    fn fetch(&mut self) -> Result<()> {
        for stream in self.tables.iter_mut().filter(|stream| stream.fetched.is_empty() && !stream.ranks.is_empty()) {
            let reader = self.pool.reader();
            let mut ids = IdReader::new(stream.table, &reader)?;
            while stream.fetched.len() < Self::IDS_PER_FETCH
                && let Some(rank) = stream.ranks.next().map(Rank)
            {
                let number = ids.number(rank)?;
                if !ids.is_dead(rank, number)? {
                    stream.fetched.push_back((ids.id(rank)?, number));
                }
            }
        }
        Ok(())
    }
}

impl Iterator for IdsInOrder<'_> {
    type Item = Result<(String, EntityNumber)>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Err(error) = self.fetch() {
            self.tables.clear();
            return Some(Err(error));
        }
        let waiting = self.tables.iter_mut().map(|stream| &mut stream.fetched).filter(|ids| !ids.is_empty());
        waiting.min_by(|a, b| a.front().cmp(&b.front()))?.pop_front().map(Ok)
    }
}
