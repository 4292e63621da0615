//! Bytes at rest: backends, checksummed pages, the buffer pool, the manifest, and external sorting.

mod arena;
pub(crate) mod backend;
mod cursor;
mod keys;
mod loan;
mod manifest;
pub(crate) mod names;
mod packed;
mod page;
mod paged_file;
mod pool;
mod resident;
mod scratch;
mod sort;
mod sorted_files;
mod store;
pub(crate) mod varint;

pub(crate) use cursor::Cursor;
pub(crate) use keys::{KeyCursor, KeyWriter, write_keys};
pub(crate) use loan::Loan;
pub(crate) use manifest::{Drift, FORMAT_VERSION, IdTableEntry, MAX_FILE_NUMBER, Manifest, SegmentEntry};
pub(crate) use packed::{PackedReader, PackedTable, Widths, unpack};
#[cfg(any(test, fuzzing, feature = "experiment"))]
pub(crate) use page::seal;
pub(crate) use page::{FileRef, PAGE_BYTES, PAYLOAD_BYTES, Section};
pub(crate) use paged_file::{PageWriter, PagedFile};
pub(crate) use pool::{LruPool, Pool, Reader};
pub(crate) use scratch::{Scratch, Spool};
pub(crate) use sort::{FixedSorter, NumberSorter, Pair, PairSorter, SortedPairs};
pub(crate) use sorted_files::{Item, Merge};
pub use store::Store;
