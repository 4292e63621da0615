//! What a commit reports.

use crate::error::Error;

/// What a commit did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The records that the change took.
    pub records: u64,
    /// The entities that the index now holds.
    pub entities: u64,
    /// The bytes written to the index's files.
    pub bytes_written: u64,
    /// The bytes written to temporary files, and read back.
    pub temporary_bytes: u64,
    /// Why a file that is no longer in use could not be removed. The commit stands, and the next writer tries again.
    pub cleanup_error: Option<Error>,
    /// Why segments that were due for merging were left as they are. The commit stands, and the next one tries again.
    pub merge_error: Option<Error>,
}
