//! Turns the query into ranges of keys, in the order in which the postings lie.

use std::ops::Range;

use crate::error::Result;
use crate::model::Span;
use crate::search::context::Context;
use crate::search::probe::Probe;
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
    /// Each tier in use, with its stretches of time and the steps last made.
    tiers: Vec<(Tier, Vec<Span>, Vec<Step>)>,
}

impl Plan {
    pub fn new(context: &Context<'_>) -> Self {
        let (segment, probe) = (context.segment, context.probe);
        let tier_plan = |tier| {
            (tier, batches(probe, probe.slots.intersect(segment.slots()), segment.key_space.shift(tier)), Vec::new())
        };
        Self { tiers: Tier::ALL.into_iter().filter(|&tier| segment.has_tier(tier)).map(tier_plan).collect() }
    }

    /// Steps that fit one batch are made once and serve every stripe.
    #[inline]
    pub fn for_each_batch(
        &mut self,
        context: &Context<'_>,
        mut visit: impl FnMut(Tier, &[Step]) -> Result<()>,
    ) -> Result<()> {
        for (tier, batches, steps) in &mut self.tiers {
            for &batch in &*batches {
                if steps.is_empty() || batches.len() > 1 {
                    make_steps(context, *tier, batch, steps);
                }
                visit(*tier, steps)?;
            }
        }
        Ok(())
    }
}

/// Halves a stretch of time, between blocks, until each part has few enough steps. Parts with none are left out.
fn batches(probe: &Probe, slots: Span, shift: u8) -> Vec<Span> {
    let (mut batches, mut left) = (Vec::new(), vec![slots]);
    while let Some(span) = left.pop() {
        let steps = probe.sites.iter().map(|site| probe.blocks(site, span, shift)).fold(0, u64::saturating_add);
        let middle = (((span.first >> shift) + ((span.end - 1) >> shift) + 1) >> 1) << shift;
        if steps > BATCH_STEPS && middle > span.first {
            left.extend([Span { first: middle, ..span }, Span { end: middle, ..span }]);
        } else if steps > 0 {
            batches.push(span);
        }
    }
    batches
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{NO_UNIT, Piece};

    #[test]
    fn an_outlier_does_not_put_all_steps_in_one_batch() {
        let spans = [Span { first: -1_000_000_000, end: -999_999_999 }, Span { first: 5, end: 3_000_005 }];
        let pieces = spans.map(|span| Piece { span, unit: 0, shared: 0, depth: 1 }).to_vec();
        let probe = Probe::new(pieces, Span::ALL, 1, |_| Ok((NO_UNIT, 1)), || unreachable!()).unwrap();
        let cells = |batch: &Span| spans.iter().map(|span| span.intersect(*batch).len()).sum::<u64>();
        let cells: Vec<_> = batches(&probe, probe.slots, 0).iter().map(cells).collect();
        assert_eq!(cells.iter().sum::<u64>(), 3_000_001);
        assert!(cells.iter().all(|cells| (1..=BATCH_STEPS).contains(cells)), "{cells:?}");
    }
}
