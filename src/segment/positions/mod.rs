//! Positions, kept twice: by entity as tracks, and by time and space on pages under a tree of boxes.
//!
//! The second form has the coordinates inline, so deciding who was near needs no track.

mod encoding;
mod order;
mod page;
mod tree;
mod writer;

pub(super) use encoding::decode_track;
pub(crate) use encoding::{TrackLimits, encode_track};
pub(crate) use order::OrderedFix;
use page::PositionPage;
pub(crate) use tree::{BoxTree, FAN_OUT};
pub(super) use writer::write_positions;
