//! What the writer of a segment is given.

use crate::model::{Forest, Places, Schema, Striping, UnitId};
use crate::storage::Scratch;

/// Everything about a segment but its traces.
pub(crate) struct SegmentPlan<'a> {
    pub schema: &'a Schema,
    pub striping: Striping,
    pub places: &'a Places,
    pub forest: &'a Forest,
    /// The unit of each of the places.
    pub unit_of: &'a [UnitId],
    pub scratch: &'a Scratch,
    /// The memory for sorting.
    pub budget: usize,
}
