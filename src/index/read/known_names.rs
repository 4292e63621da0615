//! Looks for texts among an index's ids and the names of its places.

use std::collections::BTreeSet;

use super::Index;
use crate::error::Result;
use crate::segment::UnitReader;
use crate::segment::ids::{IdReader, Rank};

impl Index {
    /// How many of the texts are an id, or the name of a unit at any level. It reads the name of every unit.
    pub(crate) fn count_known_names(&self, texts: &BTreeSet<String>) -> Result<usize> {
        let mut known = BTreeSet::new();
        for text in texts {
            if self.contains(text)? {
                known.insert(text);
            }
        }
        let reader = self.pool.reader();
        for segment in &self.set().segments {
            let mut units = UnitReader::new(segment, &reader)?;
            for unit in 0..segment.units() {
                known.extend(texts.get(units.name(unit)?));
            }
        }
        Ok(known.len())
    }

    /// Gives every id, in no order. That is several times as fast as [`entities`](Self::entities).
    pub(crate) fn for_each_id(&self, mut visit: impl FnMut(&str)) -> Result<()> {
        let reader = self.pool.reader();
        for table in &self.set().id_tables {
            let mut ids = IdReader::new(table, &reader)?;
            for rank in (0..table.entities()).map(Rank) {
                let number = ids.number(rank)?;
                if !ids.is_dead(rank, number)? {
                    ids.with_id(rank, &mut visit)?;
                }
            }
        }
        Ok(())
    }

    /// How many names [`for_each_name`](Self::for_each_name) goes through.
    pub(crate) fn stored_units(&self) -> u64 {
        self.set().segments.iter().map(|segment| u64::from(segment.units())).sum()
    }

    /// Gives the name of every unit of every segment, with what `visit` returned for the unit's parent.
    pub(crate) fn for_each_name(&self, mut visit: impl FnMut(Option<u64>, &str) -> u64) -> Result<()> {
        let reader = self.pool.reader();
        for segment in &self.set().segments {
            let mut units = UnitReader::new(segment, &reader)?;
            // For each unit above the present one, the end of its subtree and what was returned for it.
            let mut ancestors = Vec::new();
            for unit in 0..segment.units() {
                ancestors.retain(|&(subtree_end, _)| subtree_end > unit);
                let (_, subtree_end) = units.family(unit)?;
                let returned = visit(ancestors.last().map(|&(_, returned)| returned), units.name(unit)?);
                ancestors.push((subtree_end, returned));
            }
        }
        Ok(())
    }
}
