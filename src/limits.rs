//! The stated limits on a record.

pub(crate) const MAX_LEVELS: usize = 16;
/// The longest id, and the longest name of a place.
pub(crate) const MAX_TEXT_BYTES: usize = 1024;
pub(crate) const MAX_RECORD_SLOTS: u64 = 10_000_000;
