//! Goes through the postings of some units over a stretch of time.

use std::ops::Range;

use super::{Entry, PostingsReader, Tier, mask_of};
use crate::error::Result;
use crate::model::{Slot, Span, UnitId};
use crate::segment::Segment;

/// An entry that a sweep has come to.
#[derive(Clone, Copy)]
pub(crate) struct SweptEntry {
    pub unit: UnitId,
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

/// Visits one stripe's entries of these units that have some of these slots, until `visit` returns false. Blocks with
/// no entries cost nothing. The slots lie within the segment's.
pub(crate) fn sweep(
    segment: &Segment,
    postings: &mut PostingsReader<'_>,
    units: &Range<UnitId>,
    slots: Span,
    mut visit: impl FnMut(SweptEntry) -> Result<bool>,
) -> Result<()> {
    let key_space = segment.key_space;
    for tier in segment.tiers() {
        let shift = key_space.shift(tier);
        let mut block = slots.first >> shift;
        while block <= (slots.end - 1) >> shift {
            let keys = key_space.keys(tier, block, units);
            let block_slots = Span { first: block << shift, end: (block + 1) << shift };
            let pages = postings.locate(&keys)?;
            postings.expect_pages(pages.clone());
            let mut next_key = None;
            for number in pages {
                let page = postings.page(number)?;
                let rows = page.rows_with(&keys);
                next_key = page.keys.all_rows().contains(&rows.end).then(|| page.keys.key(rows.end));
                for entry in page.entries(rows).filter(|entry| keys.contains(&entry.key)) {
                    let swept = SweptEntry {
                        unit: units.start + (entry.key - keys.start) as UnitId,
                        offset: entry.entity,
                        shared: entry.shared,
                        slots: slots_of(entry, tier, block_slots, slots),
                    };
                    if swept.slot_count() > 0 && !visit(swept)? {
                        return Ok(());
                    }
                }
            }
            let Some(next_key) = next_key.filter(|&key| Tier::of_key(key) == Some(tier)) else { break };
            block = (block + 1).max(key_space.split(tier, next_key).0 >> shift);
        }
    }
    Ok(())
}

#[inline(always)]
fn slots_of(entry: Entry, tier: Tier, block: Span, wanted: Span) -> EntrySlots {
    let within = block.intersect(wanted);
    if tier == Tier::Masks {
        let mask = mask_of((within.first - block.first) as u32..(within.end - block.first) as u32);
        EntrySlots::Mask { block_start: block.first, bits: entry.times & u32::from(mask) }
    } else {
        EntrySlots::Span(entry.span_from(block.first).intersect(within))
    }
}
