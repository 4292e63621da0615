//! Sizes and choices that users never set. Tests shrink them, so that small data reaches the paths of large data.

use std::sync::Arc;

use crate::model::Striping;
use crate::search::sweep::SweepSizes;
use crate::search::{MAX_FRONTIER, MAX_HITS};
use crate::signature::HashFamily;
use crate::vector::Kernel;

#[derive(Clone)]
pub(crate) struct Tuning {
    pub kernel: Kernel,
    /// Stands in for the format's hash family, so that the paper's examples can run with its own table.
    pub hashes: Option<Arc<dyn HashFamily>>,
    /// Signs every cell of a long stay too, as the paper does. Such an index answers exactly, but does not verify.
    pub signs_every_cell: bool,
    /// Has questions read ahead as they do from a cold disk.
    pub is_disk_cold: bool,
    /// For a new index.
    pub striping: Striping,
    /// The nodes that a search of the tree keeps waiting before it goes depth first.
    pub max_frontier: usize,
    /// The hits that a search for contacts holds at a time.
    pub max_hits: usize,
    /// In place of the sizes that follow from the index and the budget.
    pub sweep: Option<SweepSizes>,
    /// The memory for the places of one segment, in place of the share that follows from the budget.
    pub places_budget: Option<usize>,
    /// The stays that one entity may have in a segment, in place of the limit that follows from the budget.
    pub max_runs: Option<usize>,
    /// Segments that together are no larger than this are cheaper to merge than to visit in every query.
    pub small_bytes: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            kernel: Kernel::best(),
            hashes: None,
            signs_every_cell: false,
            is_disk_cold: false,
            striping: Striping::LARGEST,
            max_frontier: MAX_FRONTIER,
            max_hits: MAX_HITS,
            sweep: None,
            places_budget: None,
            max_runs: None,
            small_bytes: 64 << 10,
        }
    }
}
