//! Checks a segment's tree against the signatures of its traces.

use crate::error::Result;
use crate::segment::{LeafPosition, TreeReader};
use crate::signature::Route;

#[derive(Clone, Copy)]
struct OpenNode {
    /// How many nodes of the level have been entered, this one included.
    entered: u32,
    route: Route,
    /// Whether some entity below it has exactly its value.
    is_reached: bool,
}

/// Walks the tree beside the entities in leaf order.
pub(super) struct TreeCheck<'a> {
    tree: TreeReader<'a>,
    /// The path to the entity last pushed.
    path: Vec<OpenNode>,
}

impl<'a> TreeCheck<'a> {
    pub fn new(tree: TreeReader<'a>, levels: usize) -> Self {
        Self { tree, path: vec![OpenNode { entered: 0, route: Route::default(), is_reached: true }; levels] }
    }

    pub fn push(&mut self, position: LeafPosition, route_at: impl Fn(usize) -> Route) -> Result<()> {
        let mut has_branched = position.0 == 0;
        for level in 0..self.path.len() {
            let first_child = self.path.get(level + 1).map_or(position.0, |below| below.entered);
            let route = route_at(level);
            let open = &mut self.path[level];
            let is_in_order = has_branched || route.routing_index >= open.route.routing_index;
            has_branched |= route.routing_index != open.route.routing_index;
            if has_branched {
                let node = self.tree.node(level, open.entered)?;
                if !(is_in_order && open.is_reached && node.children.start == first_child) {
                    return Err(self.tree.damaged(level, "the tree does not group the traces by their signatures"));
                }
                *open = OpenNode { entered: open.entered + 1, route: node.route, is_reached: false };
            }
            if route.routing_index != open.route.routing_index || route.value < open.route.value {
                return Err(self.tree.damaged(level, "a node does not cover the signatures below it"));
            }
            open.is_reached |= route.value == open.route.value;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        for (level, open) in self.path.iter().enumerate() {
            if open.entered != self.tree.width(level) || !open.is_reached {
                return Err(self.tree.damaged(level, "the tree has a node that no trace accounts for"));
            }
        }
        Ok(())
    }
}
