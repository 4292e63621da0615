//! The order in which fixes lie on pages, which puts together those that are close in time and space.
//!
//! Fixes are classed by length, so that a stay of a month does not stretch the boxes of the short ones. Each class cuts
//! time into blocks as long as its longest fixes, and orders a block along a Hilbert curve. No answer depends on this.

use std::cmp::Ordering;
use std::io::{self, Read};

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::Result;
use crate::model::{EntityNumber, Fix, Point, Slot, Span, Surface};
use crate::storage::{Item, Spool};

/// Each class is sixteen times as long as the one before, and the first has up to sixteen slots.
const CLASS_SHIFT: u32 = 4;
/// The bits of a slot's offset in a block of the last class. A longer fix is cut.
const OFFSET_BITS: u32 = 24;
const CURVE_BITS: u32 = 64;
const BLOCK_BITS: u32 = 37;
/// In the plane, the curve has cells of 8 mm, and so repeats only after 34,000 km.
const PLANE_SHIFT: u32 = 3;

/// A fix with its place in the order.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct OrderedFix {
    /// From the highest bits down: the class, the block, the place on the curve, and the first slot's offset.
    key: [u64; 2],
    x: i64,
    y: i64,
    number: u32,
    slots: u32,
}

impl OrderedFix {
    /// One, unless the fix is longer than the last class allows.
    pub fn of(number: EntityNumber, fix: Fix, surface: Surface) -> impl Iterator<Item = Self> {
        let curve = curve_index(fix.point, surface);
        (fix.span.first..fix.span.end).step_by(1 << OFFSET_BITS).map(move |first| {
            let slots = (fix.span.end - first).min(1 << OFFSET_BITS) as u32;
            let class = (slots - 1).max(1).ilog2() / CLASS_SHIFT;
            let shift = block_shift(class);
            let since_start = (first - Span::ALL.first) as u128;
            let class_and_block = u128::from(class) << BLOCK_BITS | since_start >> shift;
            let offset = since_start % (1 << shift);
            let key = (class_and_block << CURVE_BITS | u128::from(curve)) << OFFSET_BITS | offset;
            Self { key: [(key >> 64) as u64, key as u64], x: fix.point.x, y: fix.point.y, number: number.0, slots }
        })
    }

    pub(super) fn number(&self) -> EntityNumber {
        EntityNumber(self.number)
    }

    pub(super) fn fix(&self) -> Fix {
        let class_and_block = self.class_and_block();
        let shift = block_shift((class_and_block >> BLOCK_BITS) as u32);
        let since_start = (class_and_block % (1 << BLOCK_BITS)) << shift | (self.key[1] % (1 << OFFSET_BITS));
        let first = Span::ALL.first + since_start as Slot;
        Fix { span: Span { first, end: first + Slot::from(self.slots) }, point: Point { x: self.x, y: self.y } }
    }

    pub(super) fn class(&self) -> u64 {
        self.class_and_block() >> BLOCK_BITS
    }

    fn class_and_block(&self) -> u64 {
        (self.key() >> (CURVE_BITS + OFFSET_BITS)) as u64
    }

    #[inline(always)]
    fn key(&self) -> u128 {
        u128::from(self.key[0]) << 64 | u128::from(self.key[1])
    }
}

fn block_shift(class: u32) -> u32 {
    (class + 1) * CLASS_SHIFT
}

fn curve_index(point: Point, surface: Surface) -> u64 {
    let shift = if surface == Surface::Plane { PLANE_SHIFT } else { 0 };
    let cell = |coordinate: i64| ((coordinate >> shift) + (1 << 31)) as u32;
    fast_hilbert::xy2h(cell(point.x), cell(point.y), 32)
}

impl Ord for OrderedFix {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for OrderedFix {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    #[inline(always)]
    fn lt(&self, other: &Self) -> bool {
        self.key() < other.key()
    }
}

impl PartialEq for OrderedFix {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for OrderedFix {}

impl Item for OrderedFix {
    #[inline]
    fn write(&self, spool: &mut Spool) -> Result<()> {
        spool.put(self.as_bytes())
    }

    #[inline]
    fn read(&mut self, input: &mut impl Read) -> io::Result<()> {
        input.read_exact(self.as_mut_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fix_of_any_length_and_time_comes_back_whole() {
        let point = Point { x: -5, y: 1 << 45 };
        for first in [Span::ALL.first, -17, 0, 1 << 39] {
            for slots in [1, 2, 16, 17, 256, 257, 1 << 24, (3 << 24) + 5] {
                let fix = Fix { span: Span { first, end: first + slots }, point };
                let mut parts = OrderedFix::of(EntityNumber(7), fix, Surface::Plane).map(|it| it.fix()).collect();
                crate::model::join_fixes(&mut parts);
                assert_eq!(parts, [fix]);
            }
        }
    }
}
