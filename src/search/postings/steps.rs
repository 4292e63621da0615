//! Turns the query into ranges of keys, in the order in which the postings lie.

use std::ops::Range;

use crate::error::Result;
use crate::model::{MAX_LEVELS, Span};
use crate::search::query_cells::QueryCells;
use crate::search::subject::SegmentView;
use crate::segment::postings::{Tier, mask_of};

/// A query with more steps than this is taken a stretch of time at a time, to bound its memory.
const MAX_STEPS: u64 = 1 << 18;

/// One of the query's units in one block. The steps of the units inside it follow it, and their keys lie within its.
#[derive(Clone)]
pub(super) struct Step {
    pub keys: Range<u64>,
    pub query_unit: u32,
    /// The query's slots in the block, in the tier of masks.
    pub mask: u16,
    pub level: u8,
    /// The counters that it adds to. They are those of its level, unless the query has lanes.
    pub lane: u8,
    /// How many coarser levels are counted.
    pub nesting: u8,
}

/// The steps in one segment.
pub(super) struct Plan<'a> {
    view: &'a SegmentView<'a>,
    levels: &'a [usize],
    tiers: Vec<TierPlan>,
}

struct TierPlan {
    tier: Tier,
    stretches: Vec<Span>,
    /// Those of the stretch last visited.
    steps: Vec<Step>,
}

impl<'a> Plan<'a> {
    /// It has steps at these levels only. `plans` is how many plans share the limit on steps.
    pub fn new(view: &'a SegmentView<'a>, levels: &'a [usize], plans: usize) -> Self {
        let tier_plan = |tier| {
            let stretches = stretches(&view.cells, view.segment.key_space.shift(tier), MAX_STEPS / plans as u64);
            TierPlan { tier, stretches, steps: Vec::new() }
        };
        Self { view, levels, tiers: view.segment.tiers().map(tier_plan).collect() }
    }

    /// Steps that fit one stretch are made once and serve every stripe.
    #[inline]
    pub fn for_each_stretch(&mut self, mut visit: impl FnMut(Tier, &[Step]) -> Result<()>) -> Result<()> {
        for TierPlan { tier, stretches, steps } in &mut self.tiers {
            for &stretch in &*stretches {
                if steps.is_empty() || stretches.len() > 1 {
                    make_steps(self.view, self.levels, *tier, stretch, steps);
                }
                visit(*tier, steps)?;
            }
        }
        Ok(())
    }
}

/// Halves the query's slots, between blocks, until each stretch has few enough steps. Those with none are left out.
fn stretches(cells: &QueryCells, shift: u8, max_steps: u64) -> Vec<Span> {
    // A step has at least one cell.
    if cells.sizes.iter().sum::<u64>() <= max_steps {
        return vec![cells.slots];
    }
    let mut stretches = Vec::new();
    let mut undecided = vec![cells.slots];
    while let Some(span) = undecided.pop() {
        let steps = cells.units.iter().map(|unit| cells.blocks(unit, span, shift)).fold(0, u64::saturating_add);
        let (first_block, last_block) = (span.first >> shift, (span.end - 1) >> shift);
        let middle = ((first_block + last_block + 1) >> 1) << shift;
        if steps > max_steps && first_block < last_block {
            undecided.extend([Span { first: middle, ..span }, Span { end: middle, ..span }]);
        } else if steps > 0 {
            stretches.push(span);
        }
    }
    stretches
}

fn make_steps(view: &SegmentView<'_>, levels: &[usize], tier: Tier, stretch: Span, steps: &mut Vec<Step>) {
    let key_space = view.segment.key_space;
    steps.clear();
    steps.reserve(2 * view.cells.units.len());
    let mut blocks = Vec::with_capacity(2 * view.cells.units.len());
    let nestings: [_; MAX_LEVELS] = std::array::from_fn(|level| levels.iter().position(|&counted| counted == level));
    for (query_unit, unit) in (0..).zip(&view.cells.units) {
        let Some(nesting) = nestings[usize::from(unit.level)] else { continue };
        let lane = view.lane_of(query_unit as usize);
        for span in view.cells.spans(unit, stretch) {
            for (block, slots) in key_space.cut(tier, span) {
                let keys = key_space.keys(tier, block, &unit.subtree);
                let mask = if tier == Tier::Masks { mask_of(slots) } else { 0 };
                match steps.last_mut() {
                    Some(last) if last.keys.start == keys.start => last.mask |= mask,
                    _ => {
                        steps.push(Step { keys, query_unit, mask, level: unit.level, lane, nesting: nesting as u8 });
                        blocks.push(block);
                    }
                }
            }
        }
    }
    sort_steps(steps, &blocks);
}

/// The steps are in order of unit, so a stable sort by their blocks puts them in order of key. It is a radix sort: the
/// blocks of most queries differ in one byte or two.
fn sort_steps(steps: &mut Vec<Step>, blocks: &[i64]) {
    let (Some(first), Some(last)) = (blocks.iter().min(), blocks.iter().max()) else { return };
    let bits = u64::BITS - last.abs_diff(*first).leading_zeros();
    let mut order: Vec<u32> = (0..steps.len() as u32).collect();
    let mut next_order = order.clone();
    for shift in (0..bits).step_by(8) {
        let digit = |step: u32| usize::from((blocks[step as usize].abs_diff(*first) >> shift) as u8);
        let mut places = [0_u32; 256];
        order.iter().for_each(|&step| places[digit(step)] += 1);
        let mut total = 0;
        for place in &mut places {
            total += std::mem::replace(place, total);
        }
        for &step in &order {
            next_order[places[digit(step)] as usize] = step;
            places[digit(step)] += 1;
        }
        std::mem::swap(&mut order, &mut next_order);
    }
    *steps = order.into_iter().map(|step| steps[step as usize].clone()).collect();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Places, Run};

    #[test]
    fn an_outlier_does_not_put_all_steps_in_one_stretch() {
        let spans = [Span { first: -1_000_000_000, end: -999_999_999 }, Span { first: 5, end: 3_000_005 }];
        let mut places = Places::default();
        let unit = places.intern(&["harbour"]);
        let runs = spans.map(|span| Run { unit, span }).to_vec();
        let query = QueryCells::in_forest(runs, &places.in_preorder().0).unwrap();
        let cells_in = |stretch: &Span| spans.iter().map(|span| span.intersect(*stretch).len()).sum::<u64>();
        let cells: Vec<_> = stretches(&query, 0, MAX_STEPS).iter().map(cells_in).collect();
        assert_eq!(cells.iter().sum::<u64>(), 3_000_001);
        assert!(cells.iter().all(|cells| (1..=MAX_STEPS).contains(cells)), "{cells:?}");
    }
}
