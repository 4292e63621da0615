//! The sizes of all of a stripe's entities in the segments that a window cuts, added up from the window's postings.

use std::ops::Range;

use crate::error::Result;
use crate::model::{NO_UNIT, Span, UnitId};
use crate::search::context::Context;
use crate::search::subject::SegmentView;
use crate::segment::UnitReader;
use crate::segment::footer::StripeRow;
use crate::segment::postings::{Entry, PostingsReader, Tier, mask_of};

pub(super) struct WindowSizes {
    levels: usize,
    /// Entity by entity, one for each level.
    sizes: Vec<u64>,
}

impl WindowSizes {
    /// How many pages [`count`](Self::count) reads. `rows` has each view's part of the stripe.
    pub fn pages(context: &Context<'_>, rows: &[Option<StripeRow>]) -> Result<u64> {
        let mut pages = 0;
        for (view, row) in cut_parts(context, rows) {
            let mut postings = PostingsReader::new(view.segment, context.reader, row)?;
            for tier in view.segment.tiers() {
                let located = postings.locate(&window_keys(view, tier))?;
                pages += located.end.saturating_sub(located.start);
            }
        }
        Ok(pages)
    }

    /// Counts for the offsets below `extent`.
    pub fn count(context: &Context<'_>, rows: &[Option<StripeRow>], extent: usize) -> Result<Self> {
        let mut sizes = Self { levels: context.levels, sizes: vec![0; extent * context.levels] };
        for (view, row) in cut_parts(context, rows) {
            let mut postings = PostingsReader::new(view.segment, context.reader, row)?;
            let mut units = UnitReader::new(view.segment, context.reader)?;
            for tier in view.segment.tiers() {
                sizes.add_tier(view, tier, &mut postings, &mut units)?;
            }
        }
        Ok(sizes)
    }

    pub fn of(&self, offset: usize) -> &[u64] {
        &self.sizes[offset * self.levels..][..self.levels]
    }

    fn add_tier(
        &mut self,
        view: &SegmentView<'_>,
        tier: Tier,
        postings: &mut PostingsReader<'_>,
        units: &mut UnitReader<'_>,
    ) -> Result<()> {
        let keys = window_keys(view, tier);
        let pages = postings.locate(&keys)?;
        postings.expect_pages(pages.clone());
        let mut current: Option<KeyInWindow> = None;
        for number in pages {
            let page = postings.page(number)?;
            for entry in page.find(&keys, 0..page.len()).map(|at| page.entry(at)) {
                let key = match current {
                    Some(key) if key.key == entry.key => key,
                    _ => *current.insert(KeyInWindow::new(view, tier, entry.key, units)?),
                };
                let first_size = usize::from(entry.entity) * self.levels;
                let counted = first_size + usize::from(entry.shared)..first_size + key.depth;
                let cells = key.cells(tier, entry);
                for size in self.sizes.get_mut(counted).unwrap_or_default() {
                    *size = size.wrapping_add(cells);
                }
            }
        }
        Ok(())
    }
}

/// What all entries of one block and unit have in common.
#[derive(Clone, Copy)]
struct KeyInWindow {
    key: u64,
    depth: usize,
    block_start: i64,
    /// The block's slots that are in the window.
    slots: Span,
}

impl KeyInWindow {
    fn new(view: &SegmentView<'_>, tier: Tier, key: u64, units: &mut UnitReader<'_>) -> Result<Self> {
        let key_space = view.segment.key_space;
        let (block_start, unit) = key_space.split(tier, key);
        let block = Span { first: block_start, end: block_start.saturating_add(1 << key_space.shift(tier)) };
        Ok(Self { key, depth: depth_of(unit, units)?, block_start, slots: block.intersect(view.slots) })
    }

    #[inline]
    fn cells(self, tier: Tier, entry: Entry) -> u64 {
        if self.slots.is_empty() {
            0
        } else if tier == Tier::Masks {
            let in_block = (self.slots.first - self.block_start) as u32..(self.slots.end - self.block_start) as u32;
            (entry.times as u16 & mask_of(in_block)).count_ones().into()
        } else {
            entry.span_from(self.block_start).intersect(self.slots).len()
        }
    }
}

fn depth_of(mut unit: UnitId, units: &mut UnitReader<'_>) -> Result<usize> {
    for depth in 1..=units.levels() {
        (unit, _) = units.family(unit)?;
        if unit == NO_UNIT {
            return Ok(depth);
        }
    }
    Err(units.too_deep())
}

fn cut_parts<'c>(
    context: &'c Context<'_>,
    rows: &'c [Option<StripeRow>],
) -> impl Iterator<Item = (&'c SegmentView<'c>, &'c StripeRow)> {
    let parts = context.views.iter().zip(rows).filter(|(view, _)| view.is_cut());
    parts.filter_map(|(view, row)| Some((view, row.as_ref()?)))
}

/// The keys of all units in the blocks that the window touches.
fn window_keys(view: &SegmentView<'_>, tier: Tier) -> Range<u64> {
    let key_space = view.segment.key_space;
    let shift = key_space.shift(tier);
    let (first_block, last_block) = (view.slots.first >> shift, (view.slots.end - 1) >> shift);
    key_space.key(tier, first_block, 0)..key_space.key(tier, last_block, view.segment.units())
}
