//! The postings strategy: count every entity's overlap from the lists of who was where, then score the promising ones.
//!
//! An entity has one number in all segments, so all segments add into one stripe's counters, and it is scored once.

mod count;
mod counter;
mod crowd;
mod planes;
mod select;
mod size_table;
mod steps;
mod stripe;

use self::counter::Counter;
pub(super) use self::crowd::count_crowd;
use self::planes::Planes;
use self::steps::Plan;
use self::stripe::StripeScorer;
use super::context::Context;
use crate::error::Result;
use crate::model::MAX_STRIPE_ENTITIES;
use crate::segment::postings::PostingsReader;
use crate::vector::{Kernel, vectorized};

/// Memory that one query leaves for the next, with every counter at zero. It is dropped after an error.
pub(crate) struct Workspace {
    kernel: Kernel,
    narrow: Vec<u16>,
    wide: Vec<u64>,
    planes: Vec<Planes>,
}

impl Workspace {
    pub fn new(kernel: Kernel) -> Self {
        Self { kernel, narrow: Vec::new(), wide: Vec::new(), planes: Vec::new() }
    }
}

pub(super) fn search(context: &mut Context<'_>, workspace: &mut Workspace) -> Result<()> {
    let Workspace { kernel, narrow, wide, planes } = workspace;
    planes.resize_with(context.levels, Planes::default);
    // No overlap exceeds the query's own size.
    if context.subject.sizes.iter().all(|&size| size <= u16::MAX.into()) {
        search_with(context, *kernel, narrow, planes)
    } else {
        search_with(context, *kernel, wide, planes)
    }
}

fn search_with<C: Counter>(
    context: &mut Context<'_>,
    kernel: Kernel,
    all_counters: &mut Vec<C>,
    planes: &mut [Planes],
) -> Result<()> {
    if all_counters.is_empty() {
        *all_counters = vec![C::default(); context.levels * MAX_STRIPE_ENTITIES];
    }
    let (counters, _) = all_counters.as_chunks_mut::<MAX_STRIPE_ENTITIES>();
    let (views, searched) = (context.views, context.views_with_cells());
    let mut plans: Vec<_> = searched.iter().map(|&view| Plan::new(&views[view], searched.len())).collect();
    for number in stripe_numbers(context, &searched)? {
        let mut stripe = StripeScorer::new(context, number)?;
        let entities = stripe.extent.next_multiple_of(select::GROUP);
        planes.iter_mut().for_each(|level| level.start(entities));
        for (&view, plan) in searched.iter().zip(&mut plans) {
            let Some(row) = &stripe.rows[view] else { continue };
            let mut postings = PostingsReader::new(views[view].segment, context.reader, row)?;
            plan.for_each_stretch(|tier, steps| {
                vectorized!(kernel, count::count(&views[view], &mut postings, tier, steps, counters, planes))
            })?;
        }
        for (level_planes, level_counters) in planes.iter_mut().zip(&mut *counters) {
            vectorized!(kernel, level_planes.drain_into(&mut level_counters[..entities]));
        }
        vectorized!(kernel, select::select(context, &mut stripe, counters, entities))?;
        counters.iter_mut().for_each(|level| level[..entities].fill(C::default()));
        stripe.finish(context);
    }
    Ok(())
}

/// The stripes in which any of these views has entities, in order.
fn stripe_numbers(context: &mut Context<'_>, views: &[usize]) -> Result<Vec<u32>> {
    let mut numbers = Vec::new();
    for &view in views {
        numbers.extend(context.segments[view].rows.stripes.numbers()?);
    }
    numbers.sort_unstable();
    numbers.dedup();
    numbers.retain(|&number| !context.prepared.eligible.rules_out_stripe(number));
    Ok(numbers)
}
