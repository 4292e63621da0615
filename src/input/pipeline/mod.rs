//! Takes all the files or batches of one command through to their records, and those into an index.

pub(crate) mod files;
pub(crate) mod files_or_batches;
pub(crate) mod gaps;
mod handover;
pub(crate) mod ingest;
pub(crate) mod input;
pub(crate) mod opening;
pub(crate) mod queue;
pub(crate) mod spellings;
pub(crate) mod target;
