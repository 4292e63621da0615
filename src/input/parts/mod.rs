//! Reads the files or partitions of one change in separate processes, with the result of reading them in one.
//!
//! A `Plan` settles the columns on the first part. Each part is then routed on its own, into a file that has
//! its records by shard. What a part needs to know of others, such as whether the day or the month comes first, is
//! rarely anything. So it is read as if there were nothing to know, and a `review` names the parts for which that was
//! wrong. Those are read again.

mod account;
mod plan;
mod review;
mod route;
mod routed;
pub(crate) mod wire;

pub use plan::{Part, Plan};
pub use review::{Conclusion, conclude, review};
pub use route::{Context, Outcome, Records, fill_gaps, load, route};
pub use routed::shard_of;
