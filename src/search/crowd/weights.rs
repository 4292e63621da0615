//! The weights of the query's cells. They are integers, so that the order of a sum cannot matter.

use std::cmp::Reverse;
use std::ops::Range;

use super::Crowd;
use crate::model::{FULL_WEIGHT, Span, WeightClass};
use crate::search::query_cells::QueryCells;

/// Cells of one weight, up to the next step.
struct Step {
    first_cell: u64,
    weight: u64,
    /// The weight of all the cells before `first_cell`.
    weight_before: u128,
}

pub(in crate::search) struct CellWeights {
    /// The first starts at cell 0.
    steps: Vec<Step>,
}

impl CellWeights {
    pub fn new(crowd: &Crowd) -> Self {
        Self::of_counts(crowd.steps.iter().copied())
    }

    /// Each unit's weight is divided among its cells.
    pub fn by_unit(query: &QueryCells) -> Self {
        let cells_of_units = query.units.iter().map(|unit| query.cell_numbers(unit, Span::ALL));
        Self::of_counts(cells_of_units.map(|cells| (cells.start, cells.end - cells.start)))
    }

    /// Takes the cells at which the count changes, in rising order, each with the count from there on.
    pub fn of_counts(counts: impl Iterator<Item = (u64, u64)>) -> Self {
        let mut weights = Self { steps: vec![Step { first_cell: 0, weight: 0, weight_before: 0 }] };
        for (first_cell, count) in counts {
            // A cell that nobody else has is never shared, so its weight does not matter.
            let weight = FULL_WEIGHT.checked_div(count).unwrap_or(0);
            let weight_before = weights.steps[weights.steps.len() - 1].before(first_cell);
            weights.steps.push(Step { first_cell, weight, weight_before });
        }
        weights
    }

    #[inline]
    pub fn of_cells(&self, cells: Range<u64>) -> u128 {
        let before = |cell| self.steps[self.step_of(cell)].before(cell);
        before(cells.end) - before(cells.start)
    }

    /// Each level's cells by weight, heaviest first, from which a scorer bounds what an overlap can weigh.
    pub fn classes(&self, query: &QueryCells, levels: usize) -> Vec<Vec<WeightClass>> {
        let mut by_level = vec![Vec::new(); levels];
        for unit in &query.units {
            let cells = query.cell_numbers(unit, Span::ALL);
            for (at, step) in self.steps.iter().enumerate().skip(self.step_of(cells.start)) {
                if step.first_cell >= cells.end {
                    break;
                }
                let end = self.steps.get(at + 1).map_or(cells.end, |next| next.first_cell.min(cells.end));
                let count = end - step.first_cell.max(cells.start);
                by_level[usize::from(unit.level)].push((Reverse(step.weight), count));
            }
        }
        by_level.into_iter().map(heaviest_first).collect()
    }

    #[inline]
    fn step_of(&self, cell: u64) -> usize {
        self.steps.partition_point(|step| step.first_cell <= cell) - 1
    }
}

impl Step {
    /// The weight of all cells before one that is in this step, or at its end.
    #[inline]
    fn before(&self, cell: u64) -> u128 {
        self.weight_before + u128::from(cell - self.first_cell) * u128::from(self.weight)
    }
}

/// Takes weights, each with its number of cells.
fn heaviest_first(mut weights: Vec<(Reverse<u64>, u64)>) -> Vec<WeightClass> {
    weights.sort_unstable();
    let (mut classes, mut heavier_cells, mut heavier_weight) = (Vec::new(), 0, 0);
    for (Reverse(weight), cells) in weights {
        classes.push(WeightClass { weight, heavier_cells, heavier_weight });
        heavier_cells += cells;
        heavier_weight += u128::from(weight) * u128::from(cells);
    }
    classes
}
