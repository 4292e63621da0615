//! Compares whole traces with the query: all of them for a scan, or those of the leaves that the tree reaches.

use std::ops::Range;

use super::context::Context;
use super::probe::{NO_SITE, Probe};
use crate::error::Result;
use crate::model::{Counts, Piece, Slot, Span, UnitId, add_sizes};
use crate::segment::Position;

const MAX_BUCKETS: u64 = 1 << 13;

/// A range cut into equal buckets, each with a bit for every root of the query that touches it, modulo 32.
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

pub(super) struct Comparer<'a> {
    probe: &'a Probe,
    /// Nearly every piece is far from the query in place or in time, and these two tables tell so at a glance.
    by_unit: Buckets,
    by_slot: Buckets,
    /// From each of these units up to the next, the deepest site that holds them.
    edges: Vec<UnitId>,
    owners: Vec<u32>,
}

impl<'a> Comparer<'a> {
    pub fn new(context: &Context<'a>) -> Self {
        let (probe, segment, slots) = (context.probe, context.segment, context.segment.slots());
        let mut by_unit = Buckets::new(0..segment.units().into(), 0);
        let mut by_slot = Buckets::new(slots.first..slots.end, 4);
        let present = || (0..).zip(probe.sites.iter().zip(context.units)).filter(|(_, (_, units))| !units.is_empty());
        for (root, (_, (site, units))) in present().filter(|(_, (site, _))| site.level == 0).enumerate() {
            by_unit.mark(units.start.into()..units.end.into(), root);
            for span in probe.spans(site, Slot::MIN).map(|span| span.intersect(slots)).filter(|span| !span.is_empty()) {
                by_slot.mark(span.first..span.end, root);
            }
        }
        // At one unit, subtrees end from the finest up and then one begins; the last event there names the owner.
        let mut events = vec![(0, 0, NO_SITE)];
        for (at, (site, units)) in present() {
            events.extend([(units.start, u8::MAX, at), (units.end, 100 - site.level, site.parent)]);
        }
        events.sort_unstable();
        let (edges, owners) = events.into_iter().map(|(unit, _, owner)| (unit, owner)).unzip();
        Self { probe, by_unit, by_slot, edges, owners }
    }

    /// Fetches a trace, and offers its entity for the answer.
    #[inline]
    pub fn check(&self, context: &mut Context<'_>, position: Position) -> Result<()> {
        if !context.is_eligible(position)? {
            return Ok(());
        }
        context.entities_checked += 1;
        let (mut overlap, mut sizes) = (Counts::default(), Counts::default());
        match context.window {
            None => {
                context.entities.for_each_piece(position, self.probe.slots.end, |piece| self.add(piece, &mut overlap))
            }
            Some(window) => context.entities.for_each_piece(position, window.end, |piece| {
                if piece.span.end > window.first {
                    add_sizes(&mut sizes, piece, window);
                    self.add(piece, &mut overlap);
                }
            }),
        }?;
        if overlap[0] == 0 { Ok(()) } else { context.offer(position, &overlap, context.window.map(|_| &sizes)) }
    }

    #[inline(always)]
    fn add(&self, piece: Piece, overlap: &mut Counts) {
        let Span { first, end } = piece.span;
        let (first, last) = (self.by_slot.index(first), self.by_slot.index(end - 1));
        let between = if last - first > 1 { u32::MAX } else { 0 };
        let roots_then = self.by_slot.roots[first] | self.by_slot.roots[last] | between;
        if self.by_unit.roots[self.by_unit.index(piece.unit.into())] & roots_then != 0 {
            self.add_exactly(piece, overlap);
        }
    }

    #[inline(never)]
    fn add_exactly(&self, piece: Piece, overlap: &mut Counts) {
        let mut at = self.owners[self.edges.partition_point(|&edge| edge <= piece.unit) - 1];
        while let Some(site) = self.probe.sites.get(at as usize).filter(|site| site.level >= piece.shared) {
            let level = usize::from(site.level);
            overlap[level] = overlap[level].wrapping_add(self.probe.overlap(site, piece.span));
            at = site.parent;
        }
    }

    /// The scan strategy.
    pub fn scan(&self, context: &mut Context<'_>) -> Result<()> {
        context.entities.read_in_order();
        (0..context.segment.entities()).try_for_each(|position| self.check(context, Position(position)))
    }
}
