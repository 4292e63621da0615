//! Counts the cells that the pieces of one segment's traces share with the query.

use std::ops::Range;

use super::query_cells::QueryCells;
use super::subject::SegmentView;
use super::unit_owners::UnitOwners;
use crate::model::{Counts, Piece, Span};

const MAX_BUCKETS: u64 = 1 << 13;

/// A range of units or of slots, cut into equal buckets. A bucket has bit `n % 32` set if the query's n-th unit of
/// level 0, its n-th root, touches the bucket.
struct Buckets {
    start: i64,
    shift: u32,
    roots: Vec<u32>,
}

impl Buckets {
    fn new(range: Range<i64>, least_shift: u32) -> Self {
        let length = (range.end - range.start) as u64;
        let shift = (length / MAX_BUCKETS).checked_ilog2().map_or(0, |log| log + 1).max(least_shift);
        Self { start: range.start, shift, roots: vec![0; (length >> shift) as usize + 1] }
    }

    #[inline]
    fn index(&self, value: i64) -> usize {
        ((value - self.start) >> self.shift) as usize
    }

    fn mark(&mut self, range: Range<i64>, root: usize) {
        let buckets = self.index(range.start)..=self.index(range.end - 1);
        self.roots[buckets].iter_mut().for_each(|roots| *roots |= 1 << (root % 32));
    }
}

pub(super) struct OverlapCounter<'a> {
    cells: &'a QueryCells,
    /// Nearly every piece is far from the query in place or in time, which these two tables tell without a search.
    by_unit: Buckets,
    by_slot: Buckets,
    owners: UnitOwners,
}

impl<'a> OverlapCounter<'a> {
    pub fn new(view: &'a SegmentView<'a>) -> Self {
        let (cells, slots) = (&view.cells, view.segment.slots());
        let mut by_unit = Buckets::new(0..view.segment.units().into(), 0);
        let mut by_slot = Buckets::new(slots.first..slots.end, 4);
        for (root, unit) in cells.roots().enumerate() {
            by_unit.mark(unit.subtree.start.into()..unit.subtree.end.into(), root);
            for span in cells.spans(unit, slots) {
                by_slot.mark(span.first..span.end, root);
            }
        }
        let owners = UnitOwners::new(cells.units.iter().map(|unit| (unit, &unit.subtree)));
        Self { cells, by_unit, by_slot, owners }
    }

    #[inline(always)]
    pub fn add(&self, piece: Piece, overlap: &mut Counts) {
        let Span { first, end } = piece.span;
        let (first_bucket, last_bucket) = (self.by_slot.index(first), self.by_slot.index(end - 1));
        // A long piece is not worth a look at all its buckets, so it is taken to meet every root in time.
        let roots_between = if last_bucket - first_bucket > 1 { u32::MAX } else { 0 };
        let roots_then = self.by_slot.roots[first_bucket] | self.by_slot.roots[last_bucket] | roots_between;
        let roots_there = self.by_unit.roots[self.by_unit.index(piece.unit.into())];
        if roots_there & roots_then != 0 {
            self.add_exactly(piece, overlap);
        }
    }

    #[inline(never)]
    fn add_exactly(&self, piece: Piece, overlap: &mut Counts) {
        let mut at = self.owners.owner(piece.unit);
        while let Some(unit) = self.cells.units.get(at as usize).filter(|unit| unit.level >= piece.shared) {
            let level = usize::from(unit.level);
            overlap[level] = overlap[level].wrapping_add(self.cells.overlap(unit, piece.span));
            at = unit.parent;
        }
    }
}
