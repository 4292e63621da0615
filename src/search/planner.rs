//! Runs a query by the strategy that is estimated to be cheapest.
//!
//! The cost of postings or a scan follows from sizes. That of the tree depends on the k-th score, which is not known
//! beforehand. So where postings are absent or lose, and there is enough to gain, the tree gets a short trial. That
//! finds the close matches if there are any, and a sample of paths then tells how much of the tree is left to search.

use super::compare::scan;
use super::context::Context;
use super::postings::{self, Workspace};
use super::searcher::Searcher;
use super::settings::SearchSettings;
use super::subject::SegmentView;
use super::tree::TreeSearch;
use super::{Strategy, costs};
use crate::error::Result;
use crate::segment::LeafPosition;

const SAMPLES: u32 = 48;
/// The share of the other strategy's cost that the tree's trial may spend on nodes and traces.
const TRIAL_SHARE: f64 = 0.03;
/// The share that its fixed costs may come to.
const SETUP_SHARE: f64 = 0.06;

/// Runs the strategy that the query asks for, or else the cheapest. Returns the one that gave the answer.
pub(super) fn run_cheapest(
    searcher: &Searcher<'_>,
    context: &mut Context<'_>,
    workspace: &mut Workspace,
) -> Result<Strategy> {
    let mut strategy = searcher.query.strategy;
    if strategy == Strategy::Auto {
        let views = || context.views.iter().filter(|view| !view.cells.is_empty());
        let scan_cost: f64 = views().map(|view| costs::all_traces(view.segment)).sum();
        if searcher.uses_postings() && views().map(postings_cost).sum::<f64>() <= scan_cost {
            strategy = Strategy::Postings;
        } else if context.team.is_none() && tree_finishes_within(context, searcher.settings, scan_cost)? {
            return Ok(Strategy::Tree);
        } else {
            strategy = Strategy::Scan;
        }
    }
    match strategy {
        // Only postings are shared out among a team.
        Strategy::Scan if !context.is_leader => {}
        Strategy::Postings => postings::search(context, workspace)?,
        Strategy::Tree => TreeSearch::search_all(context, searcher.settings)?,
        Strategy::Scan | Strategy::Auto => scan(context)?,
    }
    Ok(strategy)
}

/// Answers by the tree if that looks cheaper than `rival_cost`. If not, the threshold it reached is kept.
fn tree_finishes_within(context: &mut Context<'_>, settings: SearchSettings<'_>, rival_cost: f64) -> Result<bool> {
    if tree_setup_cost(context, settings) >= rival_cost * SETUP_SHARE {
        return Ok(false);
    }
    let Some(mut tree) = TreeSearch::search_all_but_largest(context, settings)? else { return Ok(false) };
    let trace_cost = costs::one_trace(tree.segment());
    let is_cheap =
        |nodes: u64, traces: u64| nodes as f64 * costs::NODE + traces as f64 * trace_cost < rival_cost * TRIAL_SHARE;
    if tree.run(context, is_cheap)? {
        return Ok(true);
    }
    if remaining_cost(&mut tree, context)? < rival_cost {
        return tree.run(context, |_, _| true);
    }
    context.best.restart();
    Ok(false)
}

/// The trees of all segments but the largest rule out little, so their entities count as fixed costs.
fn tree_setup_cost(context: &Context<'_>, settings: SearchSettings<'_>) -> f64 {
    let views = || context.views.iter().filter(|view| !view.cells.is_empty());
    let levels = context.levels as f64;
    let cells: f64 = views().flat_map(|view| view.cells.sizes).map(|size| size as f64).sum();
    let hashing = cells * settings.hashes.count() as f64 * levels * costs::HASH;
    let sampling = f64::from(SAMPLES) * levels * costs::SAMPLED_LEVEL;
    let other_entities: f64 = views().skip(1).map(|view| f64::from(view.segment.entities())).sum();
    let whole_trace: f64 = views().map(|view| costs::one_trace(view.segment)).sum();
    hashing + sampling + other_entities * whole_trace
}

/// Estimates from a sample of paths what it costs to finish the search of a tree.
fn remaining_cost(tree: &mut TreeSearch<'_>, context: &Context<'_>) -> Result<f64> {
    let entities = tree.segment().entities();
    let trace_cost = costs::one_trace(tree.segment());
    // The sample can miss a part of the tree as large as the gap between two of its paths, so that much is assumed.
    let mut cost = trace_cost * f64::from(entities) / f64::from(SAMPLES);
    for sample in 0..SAMPLES {
        let position = (2 * u64::from(sample) + 1) * u64::from(entities) / u64::from(2 * SAMPLES);
        let bounds = tree.bounds_above(context.scorer, LeafPosition(position as u32))?;
        for (level, bound) in bounds.into_iter().enumerate() {
            // A path that is still open at a level stands for its share of the nodes, or traces, of the next level.
            if bound >= context.best.threshold() {
                let each = if level + 1 == context.levels { trace_cost } else { costs::NODE };
                cost += each * f64::from(tree.width(level + 1)) / f64::from(SAMPLES);
            }
        }
    }
    Ok(cost)
}

/// Leaves out the entries themselves: each costs less than the piece that a scan would decode in its place.
fn postings_cost(view: &SegmentView<'_>) -> f64 {
    let segment = view.segment;
    let mut lookups = 0.0;
    for tier in segment.tiers() {
        let shift = segment.key_space.shift(tier);
        lookups += view.cells.roots().map(|root| view.cells.blocks(root, view.slots, shift) as f64).sum::<f64>();
    }
    let counters = f64::from(segment.entities()) * segment.levels as f64;
    lookups * costs::LOOKUP * f64::from(segment.stripes()) + counters * costs::COUNTER
}
