//! The tree strategy: the paper's Algorithm 2, a best-first search with the corrected bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::compare::Comparer;
use super::context::Context;
use super::pruning::Pruner;
use crate::error::Result;
use crate::model::{Counts, MAX_LEVELS};
use crate::segment::{Position, TreeReader};
use crate::signature::{HashFamily, Route};

/// Past this many waiting nodes and remembered steps, a node's subtree is searched depth first, which needs no memory.
const MAX_FRONTIER: usize = 1 << 19;
const ROOT: u32 = u32::MAX;

/// A node whose children have not been looked at. The greatest goes first: among equal bounds, the deepest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    /// Bounds are positive, so their bits order as they do.
    bound_bits: u64,
    /// The level of its children; for a leaf, the number of levels.
    depth: u8,
    first_child: Reverse<u32>,
    end_child: u32,
    /// The last step of its path; for a leaf, of its parent's.
    step: u32,
}

pub(super) struct TreeSearch<'a> {
    tree: TreeReader<'a>,
    pruner: Pruner<'a>,
    frontier: BinaryHeap<Waiting>,
    /// The route of an inner node, and the step before it.
    steps: Vec<(Route, u32)>,
    pub nodes_visited: u64,
    entities_visited: u64,
}

impl<'a> TreeSearch<'a> {
    pub fn new(context: &Context<'a>, hashes: &'a dyn HashFamily) -> Result<Self> {
        let tree = TreeReader::new(context.segment, context.reader, hashes.count())?;
        let root = Waiting {
            bound_bits: f64::MAX.to_bits(),
            depth: 0,
            first_child: Reverse(0),
            end_child: tree.width(0),
            step: ROOT,
        };
        Ok(Self {
            tree,
            pruner: Pruner::new(context.probe, context.subject.labels(context.reader)?, hashes, context.segment.levels),
            frontier: BinaryHeap::from([root]),
            steps: Vec::new(),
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
        let matters =
            |node: &Waiting, context: &Context<'_>| f64::from_bits(node.bound_bits) >= context.best.threshold();
        while self.frontier.peek().is_some_and(|node| matters(node, context)) {
            if !may_go_on(self.nodes_visited, self.entities_visited) {
                return Ok(false);
            }
            let (is_full, kept_steps) = (self.frontier.len() + self.steps.len() >= MAX_FRONTIER, self.steps.len());
            children.extend(self.frontier.pop());
            while let Some(node) = children.pop() {
                self.steps.truncate(kept_steps.max(node.step.wrapping_add(1) as usize));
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
        let (level, mut rows) = (usize::from(node.depth), node.first_child.0..node.end_child);
        let is_leaf = level == context.segment.levels;
        *(if is_leaf { &mut self.entities_visited } else { &mut self.nodes_visited }) += rows.len() as u64;
        if self.nodes_visited > context.segment.nodes() || self.entities_visited > context.segment.entities().into() {
            return Err(context.segment.damaged("nodes of the tree share children"));
        }
        if is_leaf {
            return rows.try_for_each(|position| comparer.check(context, Position(position)));
        }
        let (mut path, mut step) = ([Route::default(); MAX_LEVELS], node.step);
        for route in path[..level].iter_mut().rev() {
            (*route, step) = self.steps[step as usize];
        }
        self.pruner.follow(&path[..level]);
        for row in rows {
            let child = self.tree.node(level, row)?;
            let bound = context.scorer.upper_bound(&self.pruner.left_below(level, child.route), &Counts::default());
            if bound >= context.best.threshold() {
                let mut step = node.step;
                if level + 1 < context.segment.levels {
                    self.steps.push((child.route, node.step));
                    step = self.steps.len() as u32 - 1;
                }
                let (first_child, end_child) = (Reverse(child.children.start), child.children.end);
                children.push(Waiting {
                    bound_bits: bound.to_bits(),
                    depth: node.depth + 1,
                    first_child,
                    end_child,
                    step,
                });
            }
        }
        Ok(())
    }

    /// The upper bounds along the path to one entity, from level 0 to its leaf.
    pub fn bounds_above(&mut self, context: &Context<'_>, position: Position) -> Result<Vec<f64>> {
        let (mut path, mut row) = (vec![Route::default(); context.segment.levels], position.0);
        for (level, route) in path.iter_mut().enumerate().rev() {
            row = self.tree.parent(level, row)?;
            *route = self.tree.node(level, row)?.route;
        }
        let bound = |depth| {
            self.pruner.follow(&path[..depth]);
            context.scorer.upper_bound(self.pruner.left(), &Counts::default())
        };
        Ok((1..=path.len()).map(bound).collect())
    }

    /// The number of nodes at a level.
    pub fn width(&self, level: usize) -> u32 {
        self.tree.width(level)
    }
}
