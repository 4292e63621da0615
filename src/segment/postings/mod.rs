//! Postings: for a block of time and a unit, who was there and when.
//!
//! There is one entry for a piece of a trace in each block that it touches, under its finest unit only. Entries are
//! sorted by block and then by unit in preorder, so the postings of a unit at any level are one range of keys.

mod bitmaps;
mod dense;
pub(super) mod key;
mod key_column;
mod page;
mod reader;
mod sweep;
mod tiles;
mod writer;

pub(crate) use dense::{Bitmap, DenseGroup};
pub(crate) use key::{BlockCensus, KeySpace, Tier, mask_of};
pub(crate) use page::{Entry, EntryPage};
pub(crate) use reader::PostingsReader;
pub(crate) use sweep::{SweptList, sweep};
pub(crate) use tiles::{BITMAPS_PER_BATCH, Batch, TILE_BYTES};
#[cfg(test)]
pub(crate) use tiles::{BitmapPlace, for_each_batch};
pub(super) use writer::PostingsWriter;
