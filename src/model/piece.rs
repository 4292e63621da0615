//! A trace as runs that hold all its levels at once.
//!
//! Only the finest unit of a stay is kept, because its coarser cells follow from it. The catch is that a trace is a
//! set: two stays in one slot and one city make one cell of the city. So each run says how many levels it shares with
//! the unit before it, in preorder, among those that the entity is in at that time, and it counts only below those.
//! Every cell of every level is then counted by exactly one piece, and sizes and overlaps are plain sums.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::{Counts, Forest, Slot, Span, UnitId};

/// A run of slots in one unit. Where the units are those of a [`Places`](super::Places), `unit` is a place's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Run {
    pub unit: UnitId,
    pub span: Span,
}

/// Sorts runs by unit and then by time, and joins those of one unit that overlap or touch.
pub(crate) fn join_runs(runs: &mut Vec<Run>) {
    runs.sort_unstable();
    runs.dedup_by(|next, kept| next.unit == kept.unit && kept.span.try_join(next.span));
}

/// A run of slots in one unit, which counts at the levels `shared..depth`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Piece {
    pub span: Span,
    pub unit: UnitId,
    pub shared: u8,
    pub depth: u8,
}

impl Piece {
    /// A run that is not yet related to the others of its trace.
    pub fn run(forest: &Forest, unit: UnitId, span: Span) -> Self {
        Self { span, unit, shared: 0, depth: forest.unit(unit).depth }
    }
}

/// Adds the cells of a piece that lie in `window` to the sizes of its levels.
#[inline]
pub(crate) fn add_sizes(sizes: &mut Counts, piece: Piece, window: Span) {
    add_cells(sizes, piece, piece.span.intersect(window).len());
}

/// Adds so many cells to the sizes of a piece's levels.
#[inline]
pub(crate) fn add_cells(sizes: &mut Counts, piece: Piece, cells: u64) {
    for size in &mut sizes[usize::from(piece.shared)..usize::from(piece.depth)] {
        *size = size.wrapping_add(cells);
    }
}

/// Puts the pieces from several segments in order of first slot, and joins neighbours that are one stay.
pub(crate) fn join_pieces(pieces: &mut Vec<Piece>) {
    pieces.sort_by_key(|piece| piece.span.first);
    pieces.dedup_by(|next, kept| {
        let joins = (next.unit, next.shared, next.span.first) == (kept.unit, kept.shared, kept.span.end);
        if joins {
            kept.span.end = next.span.end;
        }
        joins
    });
}

/// Turns runs in any order, repeated or overlapping, into the pieces of their trace, sorted by first slot.
pub(crate) fn normalize(runs: &mut [Piece], forest: &Forest, pieces: &mut Vec<Piece>) {
    pieces.clear();
    runs.sort_unstable_by_key(|run| run.span.first);
    let mut rest = runs;
    while let Some(&first) = rest.first() {
        // A cluster is a longest chain of runs that overlap in time.
        let mut count = 1;
        let mut end = first.span.end;
        while let Some(next) = rest.get(count).filter(|next| next.span.first < end) {
            count += 1;
            end = end.max(next.span.end);
        }
        let cluster;
        (cluster, rest) = rest.split_at_mut(count);
        match *merge_within_units(cluster) {
            [alone] => match pieces.last_mut() {
                Some(last) if (last.unit, last.shared, last.span.end) == (alone.unit, 0, alone.span.first) => {
                    last.span.end = alone.span.end;
                }
                _ => pieces.push(Piece { shared: 0, ..alone }),
            },
            ref several => cut_into_pieces(several, forest, pieces),
        }
    }
}

/// Joins the runs of each unit that overlap or touch. The result is sorted by first slot.
#[inline]
fn merge_within_units(runs: &mut [Piece]) -> &[Piece] {
    if runs.len() == 1 {
        return runs;
    }
    runs.sort_unstable_by_key(|run| (run.unit, run.span.first));
    let mut last = 0;
    for next in 1..runs.len() {
        let run = runs[next];
        let is_joined = run.unit == runs[last].unit && runs[last].span.try_join(run.span);
        if !is_joined {
            last += 1;
            runs[last] = run;
        }
    }
    runs[..=last].sort_unstable_by_key(|run| (run.span.first, run.unit));
    &runs[..=last]
}

/// Cuts each run where the levels it shares change. An arrival or a departure changes them for one other unit at
/// most, so there are no more than three pieces to a run.
fn cut_into_pieces(runs: &[Piece], forest: &Forest, pieces: &mut Vec<Piece>) {
    let mut arrivals = runs.iter().peekable();
    let mut departures = BinaryHeap::<Reverse<(Slot, UnitId)>>::new();
    // For each unit that the entity is in at the moment, the index of its latest piece.
    let mut open_piece = BTreeMap::<UnitId, usize>::new();
    let mut changed = Vec::new();
    loop {
        let next_arrival = arrivals.peek().map(|run| run.span.first);
        let next_departure = departures.peek().map(|&Reverse((end, _))| end);
        let Some(now) = next_arrival.into_iter().chain(next_departure).min() else { return };
        while let Some(&Reverse((end, unit))) = departures.peek()
            && end == now
        {
            departures.pop();
            open_piece.remove(&unit);
            changed.push(unit);
        }
        while let Some(&run) = arrivals.next_if(|run| run.span.first == now) {
            departures.push(Reverse((run.span.end, run.unit)));
            open_piece.insert(run.unit, pieces.len());
            pieces.push(run);
            changed.push(run.unit);
        }
        for unit in changed.drain(..) {
            let mut before = open_piece.range(..unit).next_back().map(|(&before, _)| before);
            // Only the unit itself and the next open one can have a new neighbour before them.
            for (&open_unit, at) in open_piece.range_mut(unit..).take(2) {
                let shared = before.map_or(0, |before| forest.common_depth(before, open_unit));
                before = Some(open_unit);
                let piece = pieces[*at];
                if piece.span.first == now {
                    pieces[*at].shared = shared;
                } else if piece.shared != shared {
                    pieces[*at].span.end = now;
                    *at = pieces.len();
                    pieces.push(Piece { span: Span { first: now, ..piece.span }, shared, ..piece });
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::Places;

    #[test]
    fn every_cell_of_every_level_is_counted_by_exactly_one_piece() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut places = Places::default();
            let stays: Vec<_> = (0..random.usize(1..30))
                .map(|_| {
                    let path: Vec<_> = (0..random.usize(1..=3)).map(|_| ["a", "b", "c"][random.usize(..3)]).collect();
                    let first = random.i64(-20..40);
                    (places.intern(&path), Span { first, end: first + [1, 1, 2, 3, 25][random.usize(..5)] })
                })
                .collect();
            let (forest, unit_of) = places.in_preorder();
            let mut runs: Vec<_> =
                stays.iter().map(|&(place, span)| Piece::run(&forest, unit_of[place as usize], span)).collect();
            let cells = |pieces: &[Piece]| {
                let mut cells = Vec::new();
                for piece in pieces {
                    for (unit, _) in forest.ancestry(piece.unit).filter(|(_, unit)| unit.depth > piece.shared) {
                        cells.extend((piece.span.first..piece.span.end).map(|slot| (slot, unit)));
                    }
                }
                cells.sort_unstable();
                cells
            };
            let expected: Vec<_> = BTreeSet::from_iter(cells(&runs)).into_iter().collect();
            let mut pieces = Vec::new();
            normalize(&mut runs, &forest, &mut pieces);
            assert_eq!(cells(&pieces), expected, "seed {seed}");
            assert!(pieces.is_sorted_by_key(|piece| piece.span.first));
            assert!(pieces.iter().all(|piece| !piece.span.is_empty() && piece.shared < piece.depth));
            assert!(pieces.len() <= 3 * stays.len());
        }
    }
}
