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
        let first = self.step_of(cells.start);
        let is_one_step = self.steps.get(first + 1).is_none_or(|next| cells.end <= next.first_cell);
        let last = if is_one_step { first } else { self.step_of(cells.end) };
        self.steps[last].before(cells.end) - self.steps[first].before(cells.start)
    }

    pub fn heaviest_of(&self, cells: Range<u64>) -> u64 {
        self.weights_of(cells).map(|(weight, _)| weight).max().unwrap_or(0)
    }

    /// The cells of each of some lists by weight, heaviest first, from which a scorer bounds what an overlap can weigh.
    /// `list_of` takes the index of one of the query's units.
    pub fn classes(
        &self,
        query: &QueryCells,
        lists: usize,
        list_of: impl Fn(usize) -> Option<usize>,
    ) -> Vec<Vec<WeightClass>> {
        let mut by_list = vec![Vec::new(); lists];
        for (at, unit) in query.units.iter().enumerate() {
            let Some(list) = list_of(at) else { continue };
            let weights = self.weights_of(query.cell_numbers(unit, Span::ALL));
            by_list[list].extend(weights.map(|(weight, count)| (Reverse(weight), count)));
        }
        by_list.into_iter().map(heaviest_first).collect()
    }

    /// The weights of some cells, each with the number of neighbours that have it.
    fn weights_of(&self, cells: Range<u64>) -> impl Iterator<Item = (u64, u64)> {
        let steps =
            (self.step_of(cells.start)..self.steps.len()).take_while(move |&at| self.steps[at].first_cell < cells.end);
        steps.map(move |at| {
            let end = self.steps.get(at + 1).map_or(cells.end, |next| next.first_cell.min(cells.end));
            (self.steps[at].weight, end - self.steps[at].first_cell.max(cells.start))
        })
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
