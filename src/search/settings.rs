//! What a search needs beside the index and the query.

use crate::signature::HashFamily;

/// Past this many waiting nodes and remembered steps, a node's subtree is searched depth first, which needs no memory.
pub(crate) const MAX_FRONTIER: usize = 1 << 19;
/// The most hits that are held for one stretch of time, unless a single slot has more.
pub(crate) const MAX_HITS: usize = 1 << 17;

#[derive(Clone, Copy)]
pub(crate) struct SearchSettings<'a> {
    pub hashes: &'a dyn HashFamily,
    /// At most [`MAX_FRONTIER`].
    pub max_frontier: usize,
    /// At most [`MAX_HITS`].
    pub max_hits: usize,
}
