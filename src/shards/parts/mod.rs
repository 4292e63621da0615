//! Reads the files or partitions of one change in separate processes, with the result of reading them in one.
//!
//! A `Plan` settles the columns on the first part. Each part is then routed on its own, into a file that has its
//! records by shard. Most parts need to know nothing of the others, such as whether the day or the month comes first.
//! So each is first read without that knowledge, and a `review` names the parts that did need it. Those are read again.
//! Then `conclude` reports on all the parts, and `load` gives each shard its records.

mod account;
mod load;
mod outcome;
mod plan;
mod review;
mod route;
mod routed;

pub use load::{fill_gaps, load};
pub use outcome::{Context, Outcome};
pub use plan::{Part, Plan};
pub use review::{Conclusion, conclude, review};
pub use route::{Records, route};
pub use routed::shard_of;

pub use crate::input::pipeline::gaps::Filled;
