//! Turns the query into ranges of keys, in the order in which the postings lie.

use std::ops::Range;

use crate::error::Result;
use crate::model::{Slot, Span};
use crate::search::context::Context;
use crate::segment::postings::{Tier, mask_of};

/// A query with more steps than this is taken a stretch of time at a time, to bound its memory.
const BATCH_STEPS: u64 = 1 << 18;

/// One of the query's units in one block. The steps of the units inside it follow it, and their keys lie within its.
pub(super) struct Step {
    pub keys: Range<u64>,
    pub site: u32,
    /// The query's slots in the block, in the tier of masks.
    pub mask: u16,
    pub level: u8,
}

pub(super) struct Plan {
    /// Each tier in use, with the number of slots in a batch.
    tiers: Vec<(Tier, Slot, Vec<Step>)>,
    slots: Span,
}

impl Plan {
    pub fn new(context: &Context<'_>) -> Self {
        let (segment, probe) = (context.segment, context.probe);
        let slots = probe.slots.intersect(segment.slots());
        let tier_plan = |tier| {
            let shift = segment.key_space.shift(tier);
            let steps = probe.sites.iter().map(|site| probe.blocks(site, shift)).fold(0, u64::saturating_add);
            (tier, (slots.len() / (steps / BATCH_STEPS + 1)) as Slot + 1, Vec::new())
        };
        Self { tiers: Tier::ALL.into_iter().filter(|&tier| segment.has_tier(tier)).map(tier_plan).collect(), slots }
    }

    /// Steps that fit one batch are made once and serve every stripe. Batches end with a block.
    #[inline]
    pub fn for_each_batch(
        &mut self,
        context: &Context<'_>,
        mut visit: impl FnMut(Tier, &[Step]) -> Result<()>,
    ) -> Result<()> {
        for (tier, batch_slots, steps) in &mut self.tiers {
            let (shift, mut first) = (context.segment.key_space.shift(*tier), self.slots.first);
            while first < self.slots.end {
                let batch = Span { first, end: ((((first + *batch_slots) >> shift) + 1) << shift).min(self.slots.end) };
                if steps.is_empty() || batch != self.slots {
                    make_steps(context, *tier, batch, steps);
                }
                visit(*tier, steps)?;
                first = batch.end;
            }
        }
        Ok(())
    }
}

fn make_steps(context: &Context<'_>, tier: Tier, batch: Span, steps: &mut Vec<Step>) {
    let (probe, key_space) = (context.probe, context.segment.key_space);
    steps.clear();
    for (at, (site, units)) in
        (0..).zip(probe.sites.iter().zip(context.units)).filter(|(_, (_, units))| !units.is_empty())
    {
        let spans = probe.spans(site, batch.first).take_while(|span| span.first < batch.end);
        for span in spans.map(|span| span.intersect(batch)).filter(|span| !span.is_empty()) {
            for (block, slots) in key_space.cut(tier, span) {
                let keys = key_space.keys(tier, block, units);
                let mask = if tier == Tier::Masks { mask_of(slots) } else { 0 };
                match steps.last_mut() {
                    Some(last) if last.keys.start == keys.start => last.mask |= mask,
                    _ => steps.push(Step { keys, site: at, mask, level: site.level }),
                }
            }
        }
    }
    steps.sort_unstable_by_key(|step| step.keys.start);
}
