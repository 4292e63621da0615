//! Counts a level's heavy cells apart from its light ones, under a measure that weighs cells.
//!
//! An overlap alone has to be bounded as if it were of the heaviest cells, which under `routine` lets every neighbour
//! pass for a companion. So the query's units of each level are sorted into lanes by weight, and postings count each
//! lane as they would a level.

use super::crowd::CellWeights;
use super::named_cells::NamedCells;
use super::searcher::Searcher;
use super::subject::Subject;
use crate::error::Result;
use crate::model::{Counts, MAX_LEVELS, Scorer, Span};

const MAX_LANES_OF_A_LEVEL: usize = 4;

pub(super) struct Lanes<'a> {
    /// It takes overlaps by lane, and is only good for bounds.
    pub scorer: Scorer<'a>,
    /// The level of each lane.
    pub levels: Vec<usize>,
}

impl<'a> Lanes<'a> {
    /// Also gives each unit of the subject's views its lane.
    pub fn new(
        searcher: &Searcher<'_>,
        query: &NamedCells,
        weights: &CellWeights,
        scorer: &Scorer<'a>,
        subject: &mut Subject<'_>,
    ) -> Result<Self> {
        let (cells, level_count) = (&query.cells, searcher.set.levels);
        let counted: Vec<usize> = (0..level_count).filter(|&level| scorer.counts(level)).collect();
        let lanes_of_a_level = (MAX_LEVELS / counted.len()).min(MAX_LANES_OF_A_LEVEL);
        let heaviest_cell = |unit| weights.heaviest_of(cells.cell_numbers(unit, Span::ALL));
        let unit_weights: Vec<u64> = cells.units.iter().map(heaviest_cell).collect();

        let (mut levels, mut lanes) = (Vec::new(), vec![0_u8; cells.units.len()]);
        for level in counted {
            let units: Vec<usize> =
                (0..lanes.len()).filter(|&at| usize::from(cells.units[at].level) == level).collect();
            let edges = lightest_of_each_lane(units.iter().map(|&at| unit_weights[at]).collect(), lanes_of_a_level);
            for at in units {
                lanes[at] = (levels.len() + edges.partition_point(|&lightest| lightest > unit_weights[at])) as u8;
            }
            levels.extend(std::iter::repeat_n(level, edges.len().max(1)));
        }
        for view in &mut subject.views {
            let in_view = view.units_among(query, searcher.reader)?;
            view.lanes = in_view.into_iter().map(|at| lanes[at]).collect();
        }
        let lane_of = |at: usize| Some(usize::from(lanes[at])).filter(|_| scorer.counts(cells.units[at].level.into()));
        Ok(Self { scorer: scorer.by_lanes(&levels, weights.classes(cells, levels.len(), lane_of)), levels })
    }

    pub fn by_level(&self, by_lane: &Counts) -> Counts {
        let mut by_level = Counts::default();
        self.levels.iter().zip(by_lane).for_each(|(&level, overlap)| by_level[level] += overlap);
        by_level
    }
}

/// Cuts some weights into lanes that each span about the same ratio. The heaviest lane comes first.
fn lightest_of_each_lane(mut weights: Vec<u64>, most_lanes: usize) -> Vec<u64> {
    weights.sort_unstable_by(|a, b| b.cmp(a));
    weights.dedup();
    let mut edges = Vec::new();
    let mut rest = &weights[..];
    while let [heaviest, .., lightest] | [heaviest @ lightest] = rest {
        let lanes_left = most_lanes - edges.len();
        let ratio = (*heaviest as f64 / (*lightest).max(1) as f64).powf(1.0 / lanes_left as f64);
        let taken = match lanes_left {
            1 => rest.len(),
            _ => rest.partition_point(|&weight| weight as f64 * ratio >= *heaviest as f64).max(1),
        };
        edges.push(rest[taken - 1]);
        rest = &rest[taken..];
    }
    edges
}
