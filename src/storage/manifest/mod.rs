//! The manifest: the schema and the list of live files. Replacing it is what commits a change.

mod contents;
mod fields;
mod file;

pub(crate) use contents::{Drift, FORMAT_VERSION, IdTableEntry, MAX_FILE_NUMBER, Manifest, SegmentEntry};
