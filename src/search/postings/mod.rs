//! The postings strategy: count every entity's overlap from the lists of who was where, then score the promising ones.

mod count;
mod planes;
mod select;
mod steps;

use self::count::Counter;
use self::planes::Planes;
use self::steps::Plan;
use super::context::Context;
use crate::error::Result;
use crate::segment::STRIPE_ENTITIES;
use crate::segment::postings::PostingsReader;
use crate::signature::{Kernel, vectorized};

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
    planes.resize_with(context.segment.levels, Planes::default);
    // No overlap exceeds the query's own size.
    if context.probe.sizes.iter().all(|&size| size <= u16::MAX.into()) {
        search_with(context, *kernel, narrow, planes)
    } else {
        search_with(context, *kernel, wide, planes)
    }
}

fn search_with<C: Counter>(
    context: &mut Context<'_>,
    kernel: Kernel,
    counters: &mut Vec<C>,
    planes: &mut [Planes],
) -> Result<()> {
    let segment = context.segment;
    if counters.is_empty() {
        *counters = vec![C::default(); segment.levels * STRIPE_ENTITIES];
    }
    let counters = counters.as_chunks_mut::<STRIPE_ENTITIES>().0;
    let mut plan = Plan::new(context);
    for stripe in 0..segment.entities().div_ceil(STRIPE_ENTITIES as u32) {
        let mut postings = PostingsReader::new(segment, context.reader, &mut context.entities, stripe)?;
        plan.for_each_batch(context, |tier, steps| {
            vectorized!(kernel, count::count(context, &mut postings, tier, steps, counters, planes))
        })?;
        let entities = postings.entities().next_multiple_of(select::GROUP);
        for (planes, counters) in planes.iter_mut().zip(&mut *counters) {
            vectorized!(kernel, planes.drain_into(&mut counters[..entities]));
        }
        vectorized!(kernel, select::select(context, stripe, counters, entities))?;
        counters.iter_mut().for_each(|level| level[..entities].fill(C::default()));
    }
    Ok(())
}
