//! How time is cut into blocks, and how a block and a unit make one key.

use std::ops::Range;

use crate::model::{Piece, Slot, Span, UnitId};

const TIER_AT: u32 = 62;
/// Sixteen slots, the bits of a mask.
const WIDE_BLOCK_SHIFT: u8 = 4;

/// A piece goes into the tier that suits its length, so a stay of a year costs a few entries and not thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tier {
    /// Up to 64 slots, in blocks of up to 16. An entry holds a bit for each slot.
    Masks,
    /// Up to 1,024 slots, in blocks of 1,024. An entry holds the first and the last slot.
    Spans,
    /// Longer, in blocks of 65,536. Entries as above.
    LongSpans,
}

impl Tier {
    pub const ALL: [Self; 3] = [Self::Masks, Self::Spans, Self::LongSpans];

    #[inline]
    pub fn of(span: Span) -> Self {
        match span.len() {
            ..=64 => Self::Masks,
            65..=1024 => Self::Spans,
            _ => Self::LongSpans,
        }
    }

    #[inline]
    pub fn of_key(key: u64) -> Option<Self> {
        Self::ALL.get((key >> TIER_AT) as usize).copied()
    }
}

/// One segment's keys: `tier << 62 | (block - first block) · units + unit`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeySpace {
    first_slot: Slot,
    units: u64,
    block_shift: u8,
}

impl KeySpace {
    /// `None` if the keys would not fit, or the arguments make no sense.
    pub fn new(slots: Span, units: u64, block_shift: u8) -> Option<Self> {
        let is_sound = !slots.is_empty()
            && slots.intersect(Span::ALL) == slots
            && (1..u64::from(UnitId::MAX)).contains(&units)
            && block_shift <= WIDE_BLOCK_SHIFT
            && (slots.len() + 2).checked_mul(units)? < 1 << TIER_AT;
        is_sound.then_some(Self { first_slot: slots.first, units, block_shift })
    }

    /// A slot's block is `slot >> shift`.
    #[inline]
    pub fn shift(self, tier: Tier) -> u8 {
        [self.block_shift, 10, 16][tier as usize]
    }

    /// The block holds one of the segment's slots. The unit may be one past the last, to end a range.
    #[inline]
    pub fn key(self, tier: Tier, block: i64, unit: UnitId) -> u64 {
        (tier as u64) << TIER_AT
            | ((block - (self.first_slot >> self.shift(tier))) as u64 * self.units + u64::from(unit))
    }

    /// The keys of a subtree in a block.
    #[inline]
    pub fn keys(self, tier: Tier, block: i64, units: &Range<UnitId>) -> Range<u64> {
        self.key(tier, block, units.start)..self.key(tier, block, units.end)
    }

    /// The first slot of a key's block, and its unit.
    #[inline]
    pub fn split(self, tier: Tier, key: u64) -> (Slot, UnitId) {
        let (within, shift) = (key % (1 << TIER_AT), self.shift(tier));
        (((within / self.units) as i64 + (self.first_slot >> shift)) << shift, (within % self.units) as UnitId)
    }

    /// Each block that a span touches, with the part of the span in it, counted from the block's first slot.
    #[inline]
    pub fn cut(self, tier: Tier, span: Span) -> impl Iterator<Item = (i64, Range<u32>)> {
        let shift = self.shift(tier);
        (span.first >> shift..((span.end - 1) >> shift) + 1).map(move |block| {
            let start = block << shift;
            (block, (span.first - start).max(0) as u32..(span.end - start).min(1 << shift) as u32)
        })
    }
}

/// The bits of some slots in a block of up to 16.
#[inline]
pub(crate) fn mask_of(slots: Range<u32>) -> u16 {
    ((1_u32 << slots.end) - (1 << slots.start)) as u16
}

/// Chooses between blocks of sixteen slots and blocks of one.
///
/// Wide blocks serve many cells of a query with one look-up. Where an entity is seldom seen twice in sixteen slots,
/// they save none, and make the query read sixteen times the entries.
#[derive(Clone, Copy, Default)]
pub(crate) struct BlockCensus {
    cells: u64,
    wide_blocks: u64,
}

impl BlockCensus {
    pub fn count(&mut self, trace: &[Piece]) {
        let mut counted_to = i64::MIN;
        for piece in trace.iter().filter(|piece| piece.shared == 0) {
            let (first, end) = (piece.span.first >> WIDE_BLOCK_SHIFT, ((piece.span.end - 1) >> WIDE_BLOCK_SHIFT) + 1);
            self.cells += piece.span.len();
            self.wide_blocks += (end - first.max(counted_to)).max(0) as u64;
            counted_to = counted_to.max(end);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.cells += other.cells;
        self.wide_blocks += other.wide_blocks;
    }

    pub fn block_shift(self) -> u8 {
        if 2 * self.cells >= 3 * self.wide_blocks { WIDE_BLOCK_SHIFT } else { 0 }
    }
}
