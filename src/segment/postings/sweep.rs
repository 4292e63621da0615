//! Goes through the postings of some units over a stretch of time.

use std::ops::Range;

use super::{EntryPage, PostingsReader, Tier, mask_of};
use crate::error::Result;
use crate::model::{Slot, Span, UnitId};
use crate::segment::Segment;

/// Entries of one unit in one block, which a sweep has come to.
pub(crate) struct SweptList<'a> {
    pub unit: UnitId,
    key: u64,
    page: &'a EntryPage<'a>,
    entries: Range<usize>,
    block: &'a SweptBlock,
}

struct SweptBlock {
    start: Slot,
    /// Its slots that the sweep covers.
    slots: Span,
    /// The same as bits, in the tier of masks.
    mask: Option<u16>,
}

impl SweptBlock {
    fn new(tier: Tier, block: Span, wanted: Span) -> Self {
        let (start, slots) = (block.first, block.intersect(wanted));
        let mask = (tier == Tier::Masks).then(|| mask_of((slots.first - start) as u32..(slots.end - start) as u32));
        Self { start, slots, mask }
    }
}

impl SweptList<'_> {
    /// An entry may have none of the slots that the sweep covers.
    #[inline(always)]
    pub fn entries(&self) -> impl Iterator<Item = SweptEntry> {
        let &SweptBlock { start, slots, mask } = self.block;
        self.entries.clone().map(move |at| {
            let entry = self.page.entry(self.key, at);
            let slots = match mask {
                Some(mask) => EntrySlots::Mask { block_start: start, bits: entry.times & u32::from(mask) },
                None => EntrySlots::Span(entry.span_from(start).intersect(slots)),
            };
            SweptEntry { offset: entry.entity, shared: entry.shared, slots }
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SweptEntry {
    /// The entity's offset in its stripe.
    pub offset: u16,
    pub shared: u8,
    slots: EntrySlots,
}

/// Those that the sweep covers.
#[derive(Clone, Copy)]
enum EntrySlots {
    Mask { block_start: Slot, bits: u32 },
    Span(Span),
}

impl SweptEntry {
    #[inline]
    pub fn slot_count(self) -> u64 {
        match self.slots {
            EntrySlots::Mask { bits, .. } => bits.count_ones().into(),
            EntrySlots::Span(span) => span.len(),
        }
    }

    /// Its runs of slots, in order.
    #[inline]
    pub fn spans(self) -> impl Iterator<Item = Span> {
        let mut left = self.slots;
        std::iter::from_fn(move || match &mut left {
            EntrySlots::Span(span) => Some(std::mem::take(span)).filter(|span| !span.is_empty()),
            EntrySlots::Mask { bits: 0, .. } => None,
            EntrySlots::Mask { block_start, bits } => {
                let first = bits.trailing_zeros();
                let end = first + (*bits >> first).trailing_ones();
                *bits = *bits >> end << end;
                Some(Span { first: *block_start + Slot::from(first), end: *block_start + Slot::from(end) })
            }
        })
    }
}

/// Visits one stripe's entries of these units in the blocks of these slots, until `visit` returns false. Blocks with
/// no entries cost nothing. The slots lie within the segment's. Says whether `visit` has always returned true.
pub(crate) fn sweep(
    segment: &Segment,
    postings: &mut PostingsReader<'_>,
    units: &Range<UnitId>,
    slots: Span,
    mut visit: impl FnMut(SweptList<'_>) -> Result<bool>,
) -> Result<bool> {
    let key_space = segment.key_space;
    for tier in segment.tiers() {
        let shift = key_space.shift(tier);
        let mut block = slots.first >> shift;
        while block <= (slots.end - 1) >> shift {
            let keys = key_space.keys(tier, block, units);
            let swept = SweptBlock::new(tier, Span { first: block << shift, end: (block + 1) << shift }, slots);
            let pages = postings.locate(&keys)?;
            postings.expect_pages(pages.clone());
            let mut next_key = None;
            for number in pages {
                let page = postings.page(number)?;
                let rows = page.rows_with(&keys);
                next_key = page.keys.all_rows().contains(&rows.end).then(|| page.keys.key(rows.end));
                for (row, key) in rows.map(|row| (row, page.keys.key(row))).filter(|(_, key)| keys.contains(key)) {
                    let unit = units.start + (key - keys.start) as UnitId;
                    let entries = page.keys.entries_of(row..row + 1);
                    if !visit(SweptList { unit, key, page: &page, entries, block: &swept })? {
                        return Ok(false);
                    }
                }
            }
            let Some(next_key) = next_key.filter(|&key| Tier::of_key(key) == Some(tier)) else { break };
            block = (block + 1).max(key_space.split(tier, next_key).0 >> shift);
        }
    }
    Ok(true)
}
