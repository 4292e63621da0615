//! Postings: for a block of time and a unit, who was there and when.
//!
//! There is one entry for a piece of a trace in each block that it touches, under its finest unit only. Entries are
//! sorted by block and then by unit in preorder, so the postings of a unit at any level are one range of keys.

mod dense;
mod key;
mod page;
mod reader;
mod writer;

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

pub(crate) use key::{BlockCensus, KeySpace, Tier, mask_of};
pub(crate) use page::{Entry, EntryPage};
pub(crate) use reader::PostingsReader;
pub(super) use writer::PostingsWriter;

use crate::storage::Section;

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct PostingSections {
    /// Each row is a whole page.
    pages: Section,
    /// The last key on each of those pages.
    last_keys: Section,
    /// The keys of crowded units, and for each the number of its group of bitmaps.
    dense_keys: Section,
    dense_groups: Section,
    bitmaps: Section,
}
