//! An index in shards: its manifest, its changes and its questions, as steps that each run in one process. What runs
//! them, and where, is up to the caller. Every step may run twice, or be killed, without harm.
//!
//! Each shard is an ordinary index of the entities that a hash of their ids gives it. This module serves the Python
//! package of the same version, and may change in any release.

#![allow(missing_docs, reason = "it is no part of the public API")]

mod chain;
mod cluster;
mod coordinator;
mod files;
pub mod folder;
mod groups;
mod in_order;
pub mod manifest;
mod on_shards;
pub mod opened;
mod parts;
pub mod result_folder;
mod steps;
mod subjects;
#[cfg(test)]
mod tests;
mod time_bytes;
mod whole;
pub mod wire;
mod worker;
pub mod writing;

pub use cluster::{Cluster, Sizes, Task};
pub use coordinator::Sharded;
pub use parts::{
    Conclusion, Context, Filled, Outcome, Part, Plan, Records, conclude, fill_gaps, review, route, shard_of,
};
pub use subjects::outside_subject;
pub use whole::info_json;
pub use worker::take_step;

use crate::request::Result;
