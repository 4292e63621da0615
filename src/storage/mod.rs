//! Bytes at rest: backends, checksummed pages, the buffer pool, the manifest, and external sorting.

pub(crate) mod backend;
mod keys;
mod manifest;
pub(crate) mod names;
mod page;
mod pool;
mod prefetch;
mod runs;
mod scratch;
mod shelf;
mod sort;
mod store;
mod table;
pub(crate) mod varint;

pub(crate) use keys::{KeyCursor, write_keys};
pub(crate) use manifest::{FORMAT_VERSION, MAX_FILE_NUMBER, Manifest, SegmentEntry};
#[cfg(any(test, fuzzing))]
pub(crate) use page::seal;
pub(crate) use page::{FileRef, PAGE_BYTES, PAYLOAD_BYTES, PageWriter, PagedFile};
pub(crate) use pool::{Pool, Reader};
pub(crate) use prefetch::prefetch;
pub(crate) use runs::Merge;
pub(crate) use scratch::{Scratch, Spool};
pub(crate) use sort::{NumberSorter, Pair, PairSorter};
pub use store::Store;
pub(crate) use table::{Cursor, Section};
