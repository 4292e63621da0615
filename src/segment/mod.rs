//! An immutable segment: ids, units, traces, the tree and the postings, each with its layout on pages.
//!
//! `storage-format.md` describes every byte. Each part's writer and reader share a file here.

#[cfg(any(test, fuzzing))]
mod atlas;
mod file;
mod ids;
mod name;
pub(crate) mod postings;
mod stripe;
mod tombstones;
mod traces;
mod tree;
mod units;
mod verify;
mod writer;

pub(crate) use file::Segment;
pub(crate) use ids::{IdReader, Rank};
pub(crate) use stripe::{Entities, Position, STRIPE_ENTITIES};
pub(crate) use tombstones::Tombstones;
pub(crate) use traces::encode_trace;
pub(crate) use tree::TreeReader;
pub(crate) use units::{UnitImporter, UnitReader};
pub(crate) use writer::{Outline, SegmentWriter};
