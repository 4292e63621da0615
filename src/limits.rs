//! The stated limits on a record, and on a question.

pub(crate) const MAX_LEVELS: usize = 16;
/// The longest id, and the longest name of a place.
pub(crate) const MAX_TEXT_BYTES: usize = 1024;
pub(crate) const MAX_RECORD_SLOTS: u64 = 10_000_000;
/// The members of all the candidates for convoys in one gathering.
pub(crate) const MAX_CANDIDATE_MEMBERS: usize = 100_000;
