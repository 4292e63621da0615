//! A trace's cells with its places by name, which is the same in every segment and in every index.

use std::ops::Range;
use std::sync::Arc;

use super::query_cells::QueryCells;
use crate::error::Result;
use crate::model::{Places, Run, Span, UnitId};
use crate::segment::{KnownUnits, Segment, UnitFinder, UnitReader};
use crate::storage::Reader;

pub(super) struct NamedCells {
    pub places: Places,
    pub known_units: KnownUnits,
    /// At those places.
    pub runs: Vec<Run>,
    /// Its units are in order of their paths, name by name and bytewise.
    pub cells: QueryCells,
    /// The place of each of those units.
    pub unit_places: Vec<u32>,
    /// A checksum of whatever else decides who shares these cells: in a query by distance, the radius and the fixes.
    pub checksum_of_reach: u32,
}

impl NamedCells {
    pub fn new(places: Places, known_units: KnownUnits, runs: Vec<Run>) -> Result<Self> {
        let (forest, unit_of) = places.in_preorder();
        let in_preorder = runs.iter().map(|run| Run { unit: unit_of[run.unit as usize], ..*run }).collect();
        let cells = QueryCells::in_forest(in_preorder, &forest)?;
        let mut place_of = vec![0; unit_of.len()];
        for (place, &unit) in (0..).zip(&unit_of) {
            place_of[unit as usize] = place;
        }
        let unit_places = cells.units.iter().map(|unit| place_of[unit.subtree.start as usize]).collect();
        Ok(Self { places, known_units, runs, cells, unit_places, checksum_of_reach: 0 })
    }

    /// The names of one of the query's units, coarsest first.
    pub fn path(&self, query_unit: usize) -> Arc<[String]> {
        self.places.path(self.unit_places[query_unit]).into_iter().map(str::to_owned).collect()
    }

    /// For each place, its index among the query's units, if it is one of them.
    pub fn query_units_by_place(&self) -> Vec<Option<u32>> {
        let mut query_units = vec![None; self.places.len()];
        for (query_unit, &place) in (0..).zip(&self.unit_places) {
            query_units[place as usize] = Some(query_unit);
        }
        query_units
    }

    /// Each of the query's units, with those below it, in a segment's own numbers. Empty where the segment lacks it, or
    /// has none of its slots.
    pub fn subtrees_in(&self, segment: &Segment, reader: &Reader<'_>) -> Result<Vec<Range<UnitId>>> {
        self.subtrees_during(segment.live_slots(), segment, reader)
    }

    /// The same, but empty where the unit has none of these slots.
    pub fn subtrees_during(&self, slots: Span, segment: &Segment, reader: &Reader<'_>) -> Result<Vec<Range<UnitId>>> {
        let mut units = UnitReader::new(segment, reader)?;
        let mut finder = UnitFinder::new(&self.places, &self.known_units, segment);
        let mut subtrees = Vec::with_capacity(self.unit_places.len());
        for (unit, &place) in self.cells.units.iter().zip(&self.unit_places) {
            let is_there_then = self.cells.overlap(unit, slots) > 0;
            let found = if is_there_then { finder.unit(place, &mut units)? } else { None };
            subtrees.push(found.map_or(Ok(0..0), |found| units.subtree(found))?);
        }
        Ok(subtrees)
    }
}
