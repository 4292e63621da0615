//! The tree strategy: the paper's Algorithm 2, a best-first search with the corrected bound.

use std::collections::BinaryHeap;
use std::ops::Range;

use super::Subject;
use super::compare::Comparer;
use super::context::Context;
use super::pruning::Pruner;
use crate::error::Result;
use crate::model::{Counts, MAX_LEVELS, Scorer};
use crate::segment::{Position, Segment, TreeReader};
use crate::signature::{HashFamily, Route};
use crate::storage::Reader;

/// Past this many waiting nodes and remembered steps, a node's subtree is searched depth first, which needs no memory.
const MAX_FRONTIER: usize = 1 << 19;
/// The first step stands for the root, which has no route.
const ROOT: u32 = 0;

/// A node whose children have not been looked at, as one number, which a heap compares without a branch.
///
/// The greatest goes first: the highest bound; among equal bounds the deepest, and then the first in leaf order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting(u128);

impl Waiting {
    /// `depth` is the level of the children, or for a leaf the number of levels. `step` is the last of the node's path,
    /// or for a leaf of its parent's; [`MAX_FRONTIER`] keeps it within 24 bits.
    #[inline]
    fn new(bound: f64, depth: usize, children: Range<u32>, step: u32) -> Self {
        // Rounded up it is still a bound, and the bits of positive floats order as they do.
        let bound = (bound as f32).next_up().to_bits();
        let [bound, first, end, step] = [bound, !children.start, children.end, step].map(u128::from);
        Self(bound << 96 | (depth as u128) << 88 | first << 56 | end << 24 | step)
    }

    fn upper_bound(self) -> f64 {
        f32::from_bits((self.0 >> 96) as u32).into()
    }

    fn depth(self) -> usize {
        usize::from((self.0 >> 88) as u8)
    }

    fn children(self) -> Range<u32> {
        !(self.0 >> 56) as u32..(self.0 >> 24) as u32
    }

    fn step(self) -> u32 {
        self.0 as u32 & 0xFF_FFFF
    }
}

pub(super) struct TreeSearch<'a> {
    tree: TreeReader<'a>,
    pruner: Pruner<'a>,
    frontier: BinaryHeap<Waiting>,
    /// The route of an inner node, and the step before it.
    steps: Vec<(Route, u32)>,
    nodes_visited: u64,
    entities_visited: u64,
}

impl<'a> TreeSearch<'a> {
    pub fn new(
        segment: &'a Segment,
        reader: &'a Reader<'a>,
        subject: &Subject<'_>,
        hashes: &'a dyn HashFamily,
    ) -> Result<Self> {
        let tree = TreeReader::new(segment, reader, hashes.count())?;
        let root = Waiting::new(1.0, 0, 0..tree.width(0), ROOT);
        Ok(Self {
            tree,
            pruner: Pruner::new(&subject.probe, subject.labels(reader)?, hashes, segment.levels),
            frontier: BinaryHeap::from([root]),
            steps: vec![(Route::default(), ROOT)],
            nodes_visited: 0,
            entities_visited: 0,
        })
    }

    /// Searches on until the answer is certain, and returns true; or until `may_go_on`, which is given the numbers of
    /// nodes and entities visited so far, says to pause.
    pub fn run(
        &mut self,
        context: &mut Context<'_>,
        comparer: &Comparer<'_>,
        may_go_on: impl Fn(u64, u64) -> bool,
    ) -> Result<bool> {
        let mut children = Vec::new();
        // An equal bound may hide an equal score with an earlier id, so only a lower one ends the search.
        let matters = |node: &Waiting, context: &Context<'_>| node.upper_bound() >= context.best.threshold();
        while self.frontier.peek().is_some_and(|node| matters(node, context)) {
            if !may_go_on(self.nodes_visited, self.entities_visited) {
                return Ok(false);
            }
            let (is_full, kept_steps) = (self.frontier.len() + self.steps.len() >= MAX_FRONTIER, self.steps.len());
            children.extend(self.frontier.pop());
            while let Some(node) = children.pop() {
                self.steps.truncate(kept_steps.max(node.step() as usize + 1));
                if matters(&node, context) {
                    self.visit(&node, context, comparer, &mut children)?;
                }
                if !is_full {
                    children.drain(..).for_each(|child| self.frontier.push(child));
                }
            }
        }
        Ok(true)
    }

    fn visit(
        &mut self,
        node: &Waiting,
        context: &mut Context<'_>,
        comparer: &Comparer<'_>,
        children: &mut Vec<Waiting>,
    ) -> Result<()> {
        let (level, mut rows) = (node.depth(), node.children());
        let is_leaf = level == context.segment.levels;
        *(if is_leaf { &mut self.entities_visited } else { &mut self.nodes_visited }) += rows.len() as u64;
        if self.nodes_visited > context.segment.nodes() || self.entities_visited > context.segment.entities().into() {
            return Err(context.segment.damaged("nodes of the tree share children"));
        }
        if is_leaf {
            return rows.try_for_each(|position| comparer.check(context, Position(position)));
        }
        let (mut path, mut step) = ([Route::default(); MAX_LEVELS], node.step());
        for route in path[..level].iter_mut().rev() {
            (*route, step) = self.steps[step as usize];
        }
        self.pruner.follow(&path[..level]);
        for row in rows {
            let child = self.tree.node(level, row)?;
            let bound = context.scorer.upper_bound(&self.pruner.left_below(level, child.route), &Counts::default());
            if bound >= context.best.threshold() {
                let mut step = node.step();
                if level + 1 < context.segment.levels {
                    self.steps.push((child.route, step));
                    step = self.steps.len() as u32 - 1;
                }
                children.push(Waiting::new(bound, level + 1, child.children, step));
            }
        }
        Ok(())
    }

    /// The upper bounds along the path to one entity, from level 0 to its leaf.
    pub fn bounds_above(&mut self, scorer: &Scorer<'_>, levels: usize, position: Position) -> Result<Vec<f64>> {
        let (mut path, mut row) = (vec![Route::default(); levels], position.0);
        for (level, route) in path.iter_mut().enumerate().rev() {
            row = self.tree.parent(level, row)?;
            *route = self.tree.node(level, row)?.route;
        }
        let bound = |depth| {
            self.pruner.follow(&path[..depth]);
            scorer.upper_bound(self.pruner.left(), &Counts::default())
        };
        Ok((1..=levels).map(bound).collect())
    }

    /// The number of nodes at a level.
    pub fn width(&self, level: usize) -> u32 {
        self.tree.width(level)
    }
}

/// The bounds that a search for one entity meets on the way to another.
#[cfg(test)]
pub(crate) fn bounds_for_pair(
    segment: &Segment,
    reader: &Reader<'_>,
    hashes: &dyn HashFamily,
    measure: &crate::Measure,
    own: Position,
    other: Position,
) -> Result<Vec<f64>> {
    let subject = Subject::indexed(segment, reader, own, crate::model::Span::ALL)?;
    let scorer = measure.scorer(segment.levels, subject.probe.sizes)?;
    TreeSearch::new(segment, reader, &subject, hashes)?.bounds_above(&scorer, segment.levels, other)
}
