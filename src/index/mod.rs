//! An index as its users see it: a reader on a snapshot, and the one writer.

mod options;
mod progress;
mod read;
mod snapshot;
mod tuning;
mod write;

pub use options::Options;
pub use progress::{Progress, Stage};
#[cfg(feature = "serve")]
pub(crate) use read::MAX_COMPARED_UNITS;
#[cfg(feature = "shards")]
pub(crate) use read::distinct_units;
pub use read::{Index, Info};
#[cfg(feature = "input")]
pub(crate) use read::{Join, run_in_order, split_place};
pub use write::{Summary, Writer};
