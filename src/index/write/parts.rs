//! Sorts entities' runs, in parts whose places each fit in memory.
//!
//! Runs name their places by number. When the places outgrow their share of the budget, they are put aside with the runs
//! so far, and numbering starts again. In the end the places of all parts get one numbering, in an [`Atlas`].

use super::atlas::{Atlas, PathSorter};
use super::entity_runs::{KeyedBy, renumber_places};
use super::freed_memory::return_freed_memory;
use super::resources::Resources;
use crate::error::{Error, Result};
use crate::model::Places;
use crate::storage::{Merge, Pair, PairSorter, SortedPairs};

pub(super) struct RunSorter {
    /// The places of the part that is being filled.
    pub places: Places,
    keyed_by: KeyedBy,
    values: PairSorter,
    /// The places and the runs of the earlier parts.
    paths: PathSorter,
    earlier_values: Vec<Merge<Pair>>,
}

impl RunSorter {
    pub fn new(keyed_by: KeyedBy, resources: &Resources) -> Self {
        Self {
            places: Places::default(),
            keyed_by,
            values: new_sorter(resources),
            paths: PathSorter::new(&resources.scratch),
            earlier_values: Vec::new(),
        }
    }

    pub fn keyed_by(&self) -> KeyedBy {
        self.keyed_by
    }

    /// Values with equal keys come back in any order.
    pub fn push(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.values.push(key, value)
    }

    /// As [`PairSorter::push_sorted`]: values with equal keys come back in the order in which they were added.
    pub fn push_sorted(&mut self, write: impl FnOnce(&mut SortedPairs<'_>) -> Result<()>) -> Result<()> {
        self.values.push_sorted(write)
    }

    #[inline]
    pub fn has_too_many_places(&self, resources: &Resources) -> bool {
        self.places.bytes() > resources.places_budget()
    }

    /// Puts the runs and places so far aside. Later runs must not use the numbers of those places.
    pub fn start_new_part(&mut self, resources: &Resources) -> Result<()> {
        self.earlier_values.push(std::mem::replace(&mut self.values, new_sorter(resources)).finish()?);
        self.paths.push_part(&std::mem::take(&mut self.places))?;
        return_freed_memory(resources);
        Ok(())
    }

    /// All the values in order of their keys, and the places that their runs name.
    pub fn finish(mut self, resources: &Resources) -> Result<(Atlas, Merge<Pair>)> {
        if self.earlier_values.is_empty() {
            return Ok((Atlas::Whole(self.places), self.values.finish()?));
        }
        self.start_new_part(resources)?;
        let (atlas, renumberings) = self.paths.finish(resources)?;
        let mut renumbered = Vec::new();
        for (mut part, renumbering) in self.earlier_values.into_iter().zip(renumberings) {
            let new_numbers = renumbering.load()?;
            self.values.push_sorted(|file| {
                while let Some(pair) = part.peek() {
                    let (head, runs) = pair.value().split_at(self.keyed_by.bytes_before_runs());
                    head.clone_into(&mut renumbered);
                    renumber_places(runs, &new_numbers, &mut renumbered).ok_or_else(Error::temporary_file)?;
                    file.put(pair.key(), &renumbered)?;
                    part.advance()?;
                }
                Ok(())
            })?;
        }
        Ok((atlas, self.values.finish()?))
    }
}

fn new_sorter(resources: &Resources) -> PairSorter {
    PairSorter::new(&resources.scratch, resources.carrying_budget())
}
