//! The tree strategy: the paper's Algorithm 2, a best-first search with the corrected bound.
//!
//! Each segment has its own tree, which knows only that segment's cells. So a bound takes all the query's cells in the
//! segments still to come as shared. The segment with the most entities goes last, when none is left to allow for.

use std::collections::BinaryHeap;
use std::ops::Range;
use std::rc::Rc;

use super::compare::Comparer;
use super::context::Context;
use super::pruning::Pruner;
use super::settings::SearchSettings;
use crate::error::Result;
use crate::model::{Counts, MAX_LEVELS, Scorer, add_counts};
use crate::segment::{LeafPosition, Segment, TreeReader, UnitReader};
use crate::signature::Route;

/// The first step stands for the root, which has no route.
const ROOT: u32 = 0;

/// A node whose children have not been looked at, as one number, which a heap compares without a branch.
///
/// The greatest goes first: the highest bound; among equal bounds the deepest, and then the first in leaf order. From
/// the top, it has the bound (32 bits), the depth (8), the first child inverted (32), the end of the children (32) and
/// the step (24).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct WaitingNode(u128);

impl WaitingNode {
    /// `depth` is the level of the children, or for a leaf the number of levels. `step` is the last of the node's path,
    /// or for a leaf of its parent's; the limit on the frontier keeps it within 24 bits.
    #[inline]
    fn new(bound: f64, depth: usize, children: Range<u32>, step: u32) -> Self {
        // Rounded up it is still a bound, and the bits of positive floats order as they do.
        let bound_bits = u128::from((bound as f32).next_up().to_bits());
        let inverted_first = u128::from(!children.start);
        let end = u128::from(children.end);
        Self(bound_bits << 96 | (depth as u128) << 88 | inverted_first << 56 | end << 24 | u128::from(step))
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

/// The search of one segment's tree.
pub(super) struct TreeSearch<'a> {
    segment: &'a Segment,
    comparer: Rc<Comparer<'a>>,
    turn: usize,
    tree: TreeReader<'a>,
    pruner: Pruner<'a>,
    query_sizes: Counts,
    /// The query's cells in the segments of later turns, if there are any.
    later_cells: Option<Counts>,
    max_frontier: usize,
    frontier: BinaryHeap<WaitingNode>,
    /// The paths to the waiting nodes. A step is the route of an inner node and the index of its parent's step.
    steps: Vec<(Route, u32)>,
    nodes_visited: u64,
    entities_visited: u64,
}

impl<'a> TreeSearch<'a> {
    pub fn search_all<'c: 'a>(context: &mut Context<'c>, settings: SearchSettings<'a>) -> Result<()> {
        if let Some(mut largest) = Self::search_all_but_largest(context, settings)? {
            largest.run(context, |_, _| true)?;
        }
        Ok(())
    }

    /// Returns the search of the last tree, not yet begun, unless the query has cells in no segment.
    pub fn search_all_but_largest<'c: 'a>(
        context: &mut Context<'c>,
        settings: SearchSettings<'a>,
    ) -> Result<Option<Self>> {
        let mut views = context.views_with_cells();
        views.reverse();
        let comparer = Rc::new(Comparer::new(context, &views));
        for turn in 0..views.len() {
            let mut search = Self::new(context, settings, comparer.clone(), &views, turn)?;
            if turn + 1 == views.len() {
                return Ok(Some(search));
            }
            search.run(context, |_, _| true)?;
        }
        Ok(None)
    }

    fn new<'c: 'a>(
        context: &Context<'c>,
        settings: SearchSettings<'a>,
        comparer: Rc<Comparer<'a>>,
        views: &[usize],
        turn: usize,
    ) -> Result<Self> {
        let view = &context.views[views[turn]];
        let tree = TreeReader::new(view.segment, context.reader, settings.hashes.count())?;
        let root = WaitingNode::new(1.0, 0, 0..tree.width(0), ROOT);
        let mut later_cells = None;
        for &later in &views[turn + 1..] {
            add_counts(later_cells.get_or_insert_default(), &context.views[later].cells.sizes);
        }
        let mut units = UnitReader::new(view.segment, context.reader)?;
        Ok(Self {
            segment: view.segment,
            comparer,
            turn,
            tree,
            pruner: Pruner::new(&view.cells, &mut units, settings.hashes)?,
            query_sizes: context.subject.sizes,
            later_cells,
            max_frontier: settings.max_frontier,
            frontier: BinaryHeap::from([root]),
            steps: vec![(Route::default(), ROOT)],
            nodes_visited: 0,
            entities_visited: 0,
        })
    }

    pub fn segment(&self) -> &'a Segment {
        self.segment
    }

    /// The number of nodes at a level.
    pub fn width(&self, level: usize) -> u32 {
        self.tree.width(level)
    }

    /// Searches on until the answer is certain, and returns true; or until `may_go_on`, which is given the numbers of
    /// nodes and entities that the next step would bring it to, says to pause.
    pub fn run(&mut self, context: &mut Context<'_>, may_go_on: impl Fn(u64, u64) -> bool) -> Result<bool> {
        let mut children = Vec::new();
        // An equal bound may hide an equal score with an earlier id, so only a lower one ends the search.
        let matters = |node: &WaitingNode, context: &Context<'_>| node.upper_bound() >= context.best.threshold();
        while let Some(next) = self.frontier.peek().filter(|node| matters(node, context)) {
            // One leaf can hold half of all entities, so a node counts before it is visited.
            let (nodes, entities) = self.visited_after(next);
            if !may_go_on(nodes, entities) {
                return Ok(false);
            }
            let goes_depth_first = self.frontier.len() + self.steps.len() >= self.max_frontier;
            let kept_steps = self.steps.len();
            children.extend(self.frontier.pop());
            while let Some(node) = children.pop() {
                // Going depth first, the steps after this node's belong to subtrees that are finished.
                self.steps.truncate(kept_steps.max(node.step() as usize + 1));
                if matters(&node, context) {
                    self.visit(&node, context, &mut children)?;
                }
                if !goes_depth_first {
                    for child in children.drain(..) {
                        self.frontier.push(child);
                    }
                }
            }
        }
        Ok(true)
    }

    /// How many nodes and entities will have been visited, with the children of this node.
    fn visited_after(&self, node: &WaitingNode) -> (u64, u64) {
        let children = node.children().len() as u64;
        if node.depth() == self.segment.levels {
            (self.nodes_visited, self.entities_visited + children)
        } else {
            (self.nodes_visited + children, self.entities_visited)
        }
    }

    fn visit(&mut self, node: &WaitingNode, context: &mut Context<'_>, children: &mut Vec<WaitingNode>) -> Result<()> {
        let level = node.depth();
        let mut rows = node.children();
        let is_leaf = level == self.segment.levels;
        (self.nodes_visited, self.entities_visited) = self.visited_after(node);
        if self.nodes_visited > self.segment.nodes() || self.entities_visited > self.segment.entities().into() {
            return Err(self.segment.damaged("nodes of the tree share children"));
        }
        if is_leaf {
            return rows.try_for_each(|position| self.comparer.check(context, self.turn, LeafPosition(position)));
        }
        let mut path = [Route::default(); MAX_LEVELS];
        let mut step = node.step();
        for route in path[..level].iter_mut().rev() {
            (*route, step) = self.steps[step as usize];
        }
        self.pruner.follow(&path[..level]);
        for row in rows {
            let child = self.tree.node(level, row)?;
            let cells_left = self.pruner.left_below(level, child.route);
            let bound = self.upper_bound(context.scorer, cells_left);
            if bound >= context.best.threshold() {
                let mut child_step = node.step();
                if level + 1 < self.segment.levels {
                    self.steps.push((child.route, node.step()));
                    child_step = self.steps.len() as u32 - 1;
                }
                children.push(WaitingNode::new(bound, level + 1, child.children, child_step));
            }
        }
        Ok(())
    }

    /// The best score of an entity that shares at most `cells_left` in this segment.
    #[inline]
    fn upper_bound(&self, scorer: &Scorer<'_>, mut cells_left: Counts) -> f64 {
        if let Some(later_cells) = &self.later_cells {
            for level in 0..self.segment.levels {
                cells_left[level] = (cells_left[level] + later_cells[level]).min(self.query_sizes[level]);
            }
        }
        scorer.upper_bound(&cells_left, &Counts::default())
    }

    /// The upper bounds along the path to one entity, from level 0 to its leaf.
    pub fn bounds_above(&mut self, scorer: &Scorer<'_>, position: LeafPosition) -> Result<Vec<f64>> {
        let mut path = vec![Route::default(); self.segment.levels];
        let mut row = position.0;
        for (level, route) in path.iter_mut().enumerate().rev() {
            row = self.tree.parent(level, row)?;
            *route = self.tree.node(level, row)?.route;
        }
        let mut bounds = Vec::new();
        for depth in 1..=path.len() {
            self.pruner.follow(&path[..depth]);
            bounds.push(self.upper_bound(scorer, *self.pruner.left()));
        }
        Ok(bounds)
    }
}

/// The bounds that a search for one entity meets on the way to a position, in an index of one segment.
#[cfg(test)]
pub(crate) fn bounds_for_pair(
    searcher: &super::Searcher<'_>,
    own: crate::model::EntityNumber,
    other: LeafPosition,
) -> Result<Vec<f64>> {
    let subject = super::subject::Subject::indexed(searcher, own)?;
    let scorer = searcher.checked.measure.scorer(searcher.set.levels, subject.sizes)?;
    let mut context = Context::new(searcher, &subject, &scorer, None, [None; 2])?;
    TreeSearch::search_all_but_largest(&mut context, searcher.settings)?.unwrap().bounds_above(&scorer, other)
}
