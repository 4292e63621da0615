//! The postings strategy: count every entity's overlap from the lists of who was where, then score the promising ones.
//!
//! An entity has one number in all segments, so all segments add into one stripe's counters, and it is scored once.

mod band_bounds;
mod bound;
mod count;
mod counter;
mod crowd;
mod planes;
mod row_read_ahead;
mod select;
mod sieved;
mod size_recipe;
mod size_table;
mod slopes;
mod slot_ranks;
mod steps;
mod stripe;
mod stripe_queue;
mod table_account;

use self::count::StripeCounts;
use self::counter::{Counter, Counters, GROUP};
pub(super) use self::crowd::count_crowd;
use self::planes::Planes;
use self::select::Selection;
use self::sieved::SievedEntries;
use self::slopes::Slopes;
use self::steps::Plan;
use self::stripe::StripeScorer;
use self::stripe_queue::StripeQueue;
use super::compare::complete_overlaps;
use super::context::Context;
use crate::error::Result;
use crate::segment::postings::PostingsReader;
use crate::vector::{Kernel, vectorized};

/// Up to this k, the levels without weight are not counted, and the matches get those overlaps from their traces.
const MAX_K_FROM_TRACES: usize = 100;

/// Memory that one query leaves for the next, with every counter at zero. It is dropped after an error.
pub(crate) struct Workspace {
    kernel: Kernel,
    narrow: Vec<Counters<u16>>,
    wide: Vec<Counters<u64>>,
    planes: Vec<Planes>,
    sieved: SievedEntries,
}

impl Workspace {
    pub fn new(kernel: Kernel) -> Self {
        Self { kernel, narrow: Vec::new(), wide: Vec::new(), planes: Vec::new(), sieved: SievedEntries::default() }
    }
}

pub(super) fn search(context: &mut Context<'_>, workspace: &mut Workspace) -> Result<()> {
    let Workspace { kernel, narrow, wide, planes, sieved } = workspace;
    planes.resize_with(planes.len().max(context.lane_count()), Planes::default);
    context.size_tables().begin_query();
    let refines = context.refiner.is_some();
    let counts_all = !refines && context.best.k() > MAX_K_FROM_TRACES;
    let levels: Vec<usize> = (0..context.levels).filter(|&level| counts_all || context.scorer.counts(level)).collect();
    // No overlap exceeds the query's own size.
    if context.subject.sizes.iter().all(|&size| size <= u16::MAX.into()) {
        search_with(context, *kernel, &levels, narrow, planes, sieved)?;
    } else {
        search_with(context, *kernel, &levels, wide, planes, sieved)?;
    }
    if levels.len() < context.levels && !refines { complete_overlaps(context) } else { Ok(()) }
}

/// Counts the overlaps at these levels, of which there is at least one.
fn search_with<C: Counter>(
    context: &mut Context<'_>,
    kernel: Kernel,
    levels: &[usize],
    counters: &mut Vec<Counters<C>>,
    planes: &mut [Planes],
    sieved: &mut SievedEntries,
) -> Result<()> {
    let lane_count = context.lane_count();
    let lanes = if context.lanes.is_some() { &(0..lane_count).collect::<Vec<_>>() } else { levels };
    counters.resize_with(counters.len().max(lane_count), Counters::new);
    let (views, searched) = (context.views, context.views_with_cells());
    let mut plans: Vec<_> = searched.iter().map(|&view| Plan::new(&views[view], levels, searched.len())).collect();
    let mut slopes = Slopes::new(context.lane_scorer(), lane_count);
    let mut queue = StripeQueue::new(context, &searched, &slopes.for_any_size)?;
    while let Some(number) = queue.next(context)? {
        let mut stripe = StripeScorer::new(context, number)?;
        context.entities_searched += stripe.rows.iter().flatten().map(|row| row.entities.rows()).max().unwrap_or(0);
        let entities = stripe.extent.next_multiple_of(GROUP);
        planes[..lane_count].iter_mut().for_each(|level| level.start(entities));
        sieved.start(lane_count, entities);
        let mut counts = StripeCounts { kernel, counters, planes, sieved };
        for (&view, plan) in searched.iter().zip(&mut plans) {
            let Some(row) = &stripe.rows[view] else { continue };
            let mut postings = PostingsReader::new(views[view].segment, context.reader, row)?;
            plan.for_each_stretch(|tier, steps| {
                context.reader.count_step()?;
                vectorized!(kernel, counts.add(&views[view], &mut postings, tier, steps))
            })?;
        }
        vectorized!(kernel, counts.finish(lanes));
        share_threshold(context);
        if stripe.table().is_some() {
            slopes.work_out_classes();
        }
        let mut selection = Selection { context, stripe: &mut stripe, slopes: &mut slopes, counters, lanes };
        if sieved.are_all_kept() {
            selection.among_sieved(sieved)?;
        } else {
            vectorized!(kernel, selection.among_all(entities))?;
        }
        stripe.finish(context)?;
        share_threshold(context);
        context.stripes_searched += 1;
    }
    Ok(())
}

fn share_threshold(context: &mut Context<'_>) {
    if let Some(team) = context.team {
        context.best.raise_threshold(team.share_threshold(context.best.threshold()));
    }
}
