//! The steps that a sharded index takes in one process. What runs them, and where, is up to the caller.
//!
//! Each shard is an ordinary index of the entities that [`shard_of`] gives it. This module serves the Python package of
//! the same version, and may change in any release.

mod parts;
mod questions;
mod subjects;
mod whole;

pub use questions::{Knowledge, PassedOn, describe_unknown, evidence_page, passes_on};
pub use subjects::Subject;
pub use whole::{first_kept, info, sharing_one_pool};

pub use parts::{
    Conclusion, Context, Outcome, Part, Plan, Records, conclude, fill_gaps, load, review, route, shard_of,
};
