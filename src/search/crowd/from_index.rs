//! Counts the entities of one index that have each of the query's cells.

use super::{CellWeights, Crowd, CrowdCounter};
use crate::error::Result;
use crate::model::{EntityNumber, join_spans};
use crate::search::named_cells::NamedCells;
use crate::search::postings::count_crowd;
use crate::search::searcher::Searcher;
use crate::search::together::{ByCells, Detail, Hit, HitSource, for_each_entity};

impl Searcher<'_> {
    /// The weights from the counts that the query brings, or else from those that `count` makes.
    pub(in crate::search) fn crowd_weights(
        &self,
        query: &NamedCells,
        count: impl FnOnce() -> Result<Crowd>,
    ) -> Result<CellWeights> {
        match &self.query.crowd {
            Some(given) => given.check_is_of(query).map(|()| CellWeights::new(given)),
            None => Ok(CellWeights::new(&count()?)),
        }
    }

    pub(in crate::search) fn crowd_of_cells(
        &self,
        query: &NamedCells,
        excluded: [Option<EntityNumber>; 2],
    ) -> Result<Crowd> {
        let mut counter = CrowdCounter::new(query);
        // Counting from postings costs by the query's cells, and hits cost by stays.
        let pieces: u64 = self.set.segments.iter().map(|segment| segment.pieces()).sum();
        let has_few_cells = query.cells.sizes[0] <= pieces;
        if self.uses_postings() && has_few_cells && self.prepared.place_filter().is_none() {
            count_crowd(self, query, excluded, &mut counter)?;
        } else {
            // A filter can take away the piece that counts a coarse cell and leave another, so cells are joined anew.
            for level in 0..self.set.levels {
                let mut source = ByCells::at_level(self, query, level)?;
                self.count_hits(&mut source, query, excluded, |hit| hit.detail.0, &mut counter)?;
            }
        }
        Ok(counter.finish(query))
    }

    /// Counts each entity once in each of the query's cells that its hits cover.
    pub(in crate::search) fn count_hits<D: Detail>(
        &self,
        source: &mut dyn HitSource<Detail = D>,
        query: &NamedCells,
        excluded: [Option<EntityNumber>; 2],
        query_unit_of: impl Fn(&Hit<D>) -> usize,
        counter: &mut CrowdCounter,
    ) -> Result<()> {
        let mut spans = Vec::new();
        for_each_entity(self, source, excluded, |hits| {
            hits.sort_by_key(&query_unit_of);
            for at_one_unit in hits.chunk_by(|a, b| query_unit_of(a) == query_unit_of(b)) {
                let unit = &query.cells.units[query_unit_of(&at_one_unit[0])];
                spans.clear();
                spans.extend(at_one_unit.iter().map(|hit| hit.span));
                join_spans(&mut spans);
                spans.iter().for_each(|&span| counter.add(query.cells.cell_numbers(unit, span), 1));
            }
            Ok(())
        })
    }
}
