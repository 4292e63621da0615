//! What new records add to a trace.
//!
//! A segment stores only the cells that the index did not hold before. So sizes and overlaps are plain sums over the
//! segments, whichever times they cover, and a late record never makes a writer touch an old segment.

use super::{Forest, MAX_LEVELS, Piece, Run, Span, UnitId, join_runs};

/// The cells that an entity has already, at every level.
#[derive(Default)]
pub(crate) struct HeldCells {
    /// Sorted by unit and then by time. The runs of one unit neither overlap nor touch.
    runs: Vec<Run>,
}

impl HeldCells {
    /// An entity that is in a unit is in all its ancestors too.
    pub fn new(runs: &[Run], forest: &Forest) -> Self {
        let mut at_every_level = Vec::new();
        for run in runs {
            at_every_level.extend(forest.ancestry(run.unit).map(|(unit, _)| Run { unit, span: run.span }));
        }
        join_runs(&mut at_every_level);
        Self { runs: at_every_level }
    }

    /// Takes the held cells out of a trace's pieces. What is left is sorted by first slot.
    pub fn subtract_from(&self, pieces: &mut Vec<Piece>, forest: &Forest) {
        let mut left = Vec::with_capacity(pieces.len());
        let mut path = [0; MAX_LEVELS];
        for piece in pieces.drain(..) {
            for (number, unit) in forest.ancestry(piece.unit) {
                path[usize::from(unit.depth) - 1] = number;
            }
            self.keep_new_cells(piece, &path, &mut left);
        }
        left.sort_unstable_by_key(|piece| (piece.span.first, piece.unit));
        *pieces = left;
    }

    /// In slots where the piece's coarsest cell is new, all its finer cells are new too. In the other slots the piece
    /// is tried again from the next finer level. `path` has the piece's unit and its ancestors, coarsest first.
    fn keep_new_cells(&self, piece: Piece, path: &[UnitId], left: &mut Vec<Piece>) {
        if piece.shared == piece.depth {
            return;
        }
        let mut first = piece.span.first;
        for held in self.held_during(path[usize::from(piece.shared)], piece.span) {
            if first < held.first {
                left.push(Piece { span: Span { first, end: held.first }, ..piece });
            }
            self.keep_new_cells(Piece { span: held, shared: piece.shared + 1, ..piece }, path, left);
            first = held.end;
        }
        if first < piece.span.end {
            left.push(Piece { span: Span { first, end: piece.span.end }, ..piece });
        }
    }

    /// The parts of a span in which the entity is in a unit already.
    fn held_during(&self, unit: UnitId, span: Span) -> impl Iterator<Item = Span> {
        let start = self.runs.partition_point(|run| (run.unit, run.span.end) <= (unit, span.first));
        let overlapping =
            self.runs[start..].iter().take_while(move |run| run.unit == unit && run.span.first < span.end);
        overlapping.map(move |run| run.span.intersect(span))
    }
}
