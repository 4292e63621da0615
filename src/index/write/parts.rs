//! Sorts entities' runs, in parts whose places each fit in memory.
//!
//! Runs name their places by number. When the places outgrow their share of the budget, they are put aside in a
//! temporary file with the runs so far, and numbering starts again. Each part becomes a segment of its own.

use super::resources::Resources;
use crate::error::{Error, Result};
use crate::model::Places;
use crate::storage::{Merge, Pair, PairSorter, Spool};

/// Values that hold runs, in order of their keys.
pub(super) struct SortedRuns {
    pub values: Merge<Pair>,
    /// The size of all values.
    pub bytes: u64,
}

/// Runs, and the places to which their numbers refer.
pub(super) struct Part {
    pub places: Places,
    pub runs: SortedRuns,
}

/// A finished part, whose places wait in a temporary file.
struct SpilledPart {
    /// Each place's parent and name.
    places: Spool,
    runs: SortedRuns,
}

pub(super) struct RunSorter {
    /// The places of the part that is being filled.
    pub places: Places,
    values: PairSorter,
    bytes: u64,
    spilled: Vec<SpilledPart>,
}

impl RunSorter {
    pub fn new(resources: &Resources) -> Self {
        let values = PairSorter::new(&resources.scratch, resources.carrying_budget());
        Self { places: Places::default(), values, bytes: 0, spilled: Vec::new() }
    }

    /// Values with equal keys come back in any order.
    pub fn push(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.bytes += value.len() as u64;
        self.values.push(key, value)
    }

    /// As [`PairSorter::push_sorted`]: values with equal keys come back in the order in which they were added.
    pub fn push_sorted<'a>(&mut self, mut next: impl FnMut(&mut Vec<u8>) -> Option<&'a [u8]>) -> Result<()> {
        self.values.push_sorted(|value| {
            let key = next(value)?;
            self.bytes += value.len() as u64;
            Some(key)
        })
    }

    #[inline]
    pub fn has_too_many_places(&self, resources: &Resources) -> bool {
        self.places.bytes() > resources.places_budget()
    }

    /// Puts the runs and places so far aside. Later runs must not use the numbers of those places.
    pub fn start_new_part(&mut self, resources: &Resources) -> Result<()> {
        let finished = std::mem::replace(self, Self::new(resources));
        let mut places = resources.scratch.spool();
        for place in 0..finished.places.len() as u32 {
            places.put_item(&finished.places.parent(place).to_le_bytes(), finished.places.name(place).as_bytes())?;
        }
        drop(finished.places);
        let runs = SortedRuns { values: finished.values.finish()?, bytes: finished.bytes };
        self.spilled = finished.spilled;
        self.spilled.push(SpilledPart { places, runs });
        Ok(())
    }

    /// Visits the parts in the order in which they were filled. Only one has its places in memory at a time.
    pub fn for_each_part(mut self, resources: &Resources, mut visit: impl FnMut(Part) -> Result<()>) -> Result<()> {
        if self.spilled.is_empty() {
            let runs = SortedRuns { values: self.values.finish()?, bytes: self.bytes };
            return visit(Part { places: self.places, runs });
        }
        self.start_new_part(resources)?;
        for part in self.spilled {
            visit(Part { places: read_places(part.places)?, runs: part.runs })?;
        }
        Ok(())
    }
}

fn read_places(spool: Spool) -> Result<Places> {
    let mut places = Places::default();
    spool.drain_items(|item| {
        let (parent, name) = item.split_first_chunk().ok_or_else(Error::temporary_file)?;
        places.child(u32::from_le_bytes(*parent), str::from_utf8(name).map_err(|_| Error::temporary_file())?);
        Ok(())
    })?;
    Ok(places)
}
