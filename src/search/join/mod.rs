//! A question by distance about everybody, in one sweep and not one search for each entity.
//!
//! The sweep finds each pair's runs of slots together once, and files them under both entities in a temporary file. Each
//! entity's answer is then made of its own runs. It is the answer that a search gives, bit for bit.

mod answers;
mod open_runs;
mod pairs;
mod roster;
mod runs;

pub(crate) use answers::{JoinAnswers, Joined, JoinedContact};
pub(crate) use pairs::PairFinder;
pub(crate) use roster::Roster;
pub(crate) use runs::{Batch, Batches, RunFiler};

/// What a join is to answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joining {
    Matches,
    Contacts,
}
