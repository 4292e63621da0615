//! How many entities have each of the query's cells, and the weights that follow from that.

mod counts;
mod from_index;
mod weights;

pub use counts::Crowd;
pub(super) use counts::CrowdCounter;
pub(super) use weights::CellWeights;
