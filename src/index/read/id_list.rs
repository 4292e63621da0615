//! The ids of an index: all of them in order, and those that resemble a mistyped one.

use super::Index;
use crate::error::Result;
use crate::search::{closest_texts, in_usual_cases};
use crate::segment::ids::{IdReader, IdsInOrder, Rank};

/// How many ids on either side of a mistyped one are compared with it, in each id table.
const NEIGHBOURS: u32 = 2000;

impl Index {
    /// Every id, in bytewise order.
    pub fn entities(&self) -> impl Iterator<Item = Result<String>> + Send + '_ {
        IdsInOrder::all(&self.set().id_tables, &self.pool).map(|entity| entity.map(|(id, _)| id))
    }

    /// The ids from `first` on, in bytewise order. The index need not hold `first`.
    pub fn entities_starting_at(&self, first: &str) -> Result<impl Iterator<Item = Result<String>> + Send + use<'_>> {
        let reader = self.pool.reader();
        let mut rest = Vec::new();
        for table in &self.set().id_tables {
            let Rank(rank) = IdReader::new(table, &reader)?.rank_from(first.as_bytes())?;
            rest.push((table, rank..table.entities()));
        }
        Ok(IdsInOrder::of_ranks(rest, &self.pool).map(|entity| entity.map(|(id, _)| id)))
    }

    /// Up to three ids that look like this one, closest first, to suggest when it is unknown.
    ///
    /// Only some thousands of its neighbours in order are looked at, in each of the usual cases. So in a large index a
    /// slip near the start of an id may find nothing.
    pub fn similar_ids(&self, id: &str) -> Result<Vec<String>> {
        let reader = self.pool.reader();
        let mut neighbours = Vec::new();
        for table in &self.set().id_tables {
            let mut ids = IdReader::new(table, &reader)?;
            // The spellings come in order. Each leaves out the neighbours that the one before it has too.
            let mut end = 0;
            for spelling in in_usual_cases(id) {
                let Rank(near) = ids.rank_from(spelling.as_bytes())?;
                let start = near.saturating_sub(NEIGHBOURS).max(end);
                end = near.saturating_add(NEIGHBOURS).min(table.entities());
                neighbours.push((table, start..end));
            }
        }
        closest_texts(id, IdsInOrder::of_ranks(neighbours, &self.pool).map(|entity| entity.map(|(id, _)| id)))
    }

    #[cfg(feature = "serve")]
    pub(crate) fn entities_with_prefix(&self, prefix: &str) -> Result<impl Iterator<Item = Result<String>>> {
        let from_there = self.entities_starting_at(prefix)?;
        Ok(from_there.take_while(move |id| id.as_ref().map_or(true, |id| id.starts_with(prefix))))
    }

    /// All ids if there are no more than so many, and else about so many, which are evenly spaced among all.
    #[cfg(feature = "serve")]
    pub(crate) fn sample_of_ids(&self, size: u64) -> Result<Vec<String>> {
        let (tables, step) = (&self.set().id_tables, self.entity_count().div_ceil(size).max(1));
        let mut sample = Vec::new();
        for table in tables {
            for rank in (0..table.entities()).step_by(step as usize) {
                for entity in IdsInOrder::of_ranks(vec![(table, rank..rank + 1)], &self.pool) {
                    sample.push(entity?.0);
                }
            }
        }
        Ok(sample)
    }
}
