//! What a segment keeps by entity number, a stripe at a time: who is there, each one's sizes, and where its trace is.

mod directory;
mod members;
mod rows;

pub(crate) use directory::StripeDirectory;
pub(super) use rows::RowWriter;
pub(crate) use rows::{EntityRow, RowReader, TrackRow};
