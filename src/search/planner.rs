//! Runs a query over each segment in turn, by the strategy that is estimated to be cheapest there.
//!
//! The cost of postings or a scan follows from sizes. That of the tree depends on the k-th score, which is not known
//! beforehand. So where there is enough to gain, the tree gets a short trial, which finds the close matches if there
//! are any; a sample of paths then tells how much of it is left to search.

use super::best::Best;
use super::compare::Comparer;
use super::context::Context;
use super::postings::{self, Workspace};
use super::tree::TreeSearch;
use super::{Address, Answer, Query, Stats, Strategy, Subject};
use crate::error::Result;
use crate::model::Span;
use crate::segment::postings::Tier;
use crate::segment::{Entities, IdReader, Position, STRIPE_ENTITIES, Segment};
use crate::signature::HashFamily;
use crate::storage::Reader;

// Costs in nanoseconds on one core with pages in the pool. Only their ratios matter.
const LOOKUP: f64 = 150.0;
const COUNTER: f64 = 0.1;
const PIECE: f64 = 3.5;
const TRACE_IN_ORDER: f64 = 30.0;
const TRACE_AT_RANDOM: f64 = 120.0;
const NODE: f64 = 100.0;
const HASH: f64 = 1.5;
const SAMPLED_LEVEL: f64 = 250.0;

const SAMPLES: u32 = 48;
/// The share of the other strategy's cost that the tree's trial may spend on nodes and traces.
const TRIAL_SHARE: f64 = 0.03;
/// The share that its fixed costs may come to.
const SETUP_SHARE: f64 = 0.06;

/// The parts of an open index that a search needs.
pub(crate) struct Searcher<'a> {
    pub segments: &'a [Segment],
    pub reader: &'a Reader<'a>,
    pub hashes: &'a dyn HashFamily,
    pub levels: usize,
    pub has_postings: bool,
}

impl Searcher<'_> {
    /// Leaves the counts of pages and the time in the stats for the caller to fill in.
    pub fn search(
        &self,
        subject: &Subject<'_>,
        query: &Query,
        window: Span,
        excluded: [Option<Address>; 2],
        workspace: &mut Workspace,
    ) -> Result<Answer> {
        let probe = &subject.probe;
        let scorer = query.measure.scorer(self.levels, probe.sizes)?;
        let mut best = Best::new(query.k, query.min_score);
        let mut stats = Stats { strategy: query.strategy, ..Stats::default() };
        // The largest first: it is likeliest to raise the threshold for the others.
        let mut order: Vec<_> = self.segments.iter().enumerate().collect();
        order.sort_by_key(|(_, segment)| std::cmp::Reverse(segment.live_entities()));
        for (turn, (number, segment)) in order.into_iter().enumerate() {
            let mut context = Context {
                segment,
                reader: self.reader,
                subject,
                probe,
                units: &subject.units_in(segment, self.reader)?,
                scorer: &scorer,
                window: (window.intersect(segment.slots()) != segment.slots()).then_some(window),
                excluded: excluded.map(|address| address.filter(|at| at.segment == number).map(|at| at.position)),
                entities: Entities::new(segment, self.reader)?,
                best: &mut best,
                entities_checked: 0,
            };
            let strategy = self.search_segment(&mut context, query.strategy, workspace)?;
            stats.entities_checked += context.entities_checked;
            stats.strategy = if turn == 0 { strategy } else { stats.strategy };
            best.finish_segment(&mut IdReader::new(segment, self.reader)?)?;
        }
        Ok(Answer { matches: best.into_matches(), sizes: probe.sizes[..self.levels].to_vec(), stats })
    }

    fn search_segment(
        &self,
        context: &mut Context<'_>,
        asked: Strategy,
        workspace: &mut Workspace,
    ) -> Result<Strategy> {
        let mut strategy = asked;
        if asked == Strategy::Auto {
            let scan = scan_cost(context.segment);
            let postings = if self.has_postings { postings_cost(context) } else { f64::INFINITY };
            if self.tree_finishes_within(context, scan.min(postings))? {
                return Ok(Strategy::Tree);
            }
            strategy = if postings <= scan { Strategy::Postings } else { Strategy::Scan };
        }
        match strategy {
            Strategy::Postings => postings::search(context, workspace)?,
            Strategy::Tree => _ = self.tree(context)?.run(context, &Comparer::new(context), |_, _| true)?,
            Strategy::Scan | Strategy::Auto => Comparer::new(context).scan(context)?,
        }
        Ok(strategy)
    }

    fn tree<'c>(&'c self, context: &Context<'c>) -> Result<TreeSearch<'c>> {
        TreeSearch::new(context.segment, context.reader, context.subject, self.hashes)
    }

    /// Answers by the tree if that looks cheaper than `rival`. If not, the threshold it reached is kept.
    fn tree_finishes_within(&self, context: &mut Context<'_>, rival: f64) -> Result<bool> {
        let segment = context.segment;
        let cells: f64 = context.probe.sizes.iter().map(|&size| size as f64).sum();
        let hashing = cells * (self.hashes.count() * self.levels) as f64 * HASH;
        if hashing + f64::from(SAMPLES) * self.levels as f64 * SAMPLED_LEVEL > rival * SETUP_SHARE {
            return Ok(false);
        }
        let trace = TRACE_AT_RANDOM + PIECE * segment.pieces() as f64 / f64::from(segment.entities());
        let (comparer, mut tree) = (Comparer::new(context), self.tree(context)?);
        let is_cheap = |nodes: u64, traces: u64| nodes as f64 * NODE + traces as f64 * trace < rival * TRIAL_SHARE;
        if tree.run(context, &comparer, is_cheap)? {
            return Ok(true);
        }
        // A path that is still open at a level stands for its share of the nodes, or traces, of the next.
        let mut cost = 0.0;
        for sample in 0..SAMPLES {
            let position = (2 * u64::from(sample) + 1) * u64::from(segment.entities()) / u64::from(2 * SAMPLES);
            for (level, bound) in
                tree.bounds_above(context.scorer, self.levels, Position(position as u32))?.into_iter().enumerate()
            {
                let each = if level + 1 == self.levels { trace } else { NODE };
                if bound >= context.best.threshold() {
                    cost += each * f64::from(tree.width(level + 1)) / f64::from(SAMPLES);
                }
            }
        }
        // A sample that finds nothing open vouches for no more than one part in its size.
        if cost + trace * f64::from(segment.entities()) / f64::from(SAMPLES) < rival {
            return tree.run(context, &comparer, |_, _| true);
        }
        context.best.restart_segment();
        Ok(false)
    }
}

fn scan_cost(segment: &Segment) -> f64 {
    segment.pieces() as f64 * PIECE + f64::from(segment.entities()) * TRACE_IN_ORDER
}

/// Leaves out the entries themselves: each costs less than the piece that a scan would decode in its place.
fn postings_cost(context: &Context<'_>) -> f64 {
    let (segment, probe) = (context.segment, context.probe);
    let shifts = Tier::ALL.into_iter().filter(|&tier| segment.has_tier(tier)).map(|tier| segment.key_space.shift(tier));
    let roots = || probe.sites.iter().zip(context.units).filter(|(site, units)| site.level == 0 && !units.is_empty());
    let lookups: f64 =
        shifts.flat_map(|shift| roots().map(move |(site, _)| probe.blocks(site, segment.slots(), shift) as f64)).sum();
    let entities = f64::from(segment.entities());
    lookups * LOOKUP * (entities / STRIPE_ENTITIES as f64).ceil() + entities * segment.levels as f64 * COUNTER
}
