//! The failures of the engine.

use std::io;
use std::time::Duration;

use super::RecordError;
use crate::limits::MAX_CANDIDATE_MEMBERS;
use crate::path_text::path_text;

/// The result of anything the engine does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of the engine.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A record was refused. The writer it was offered to is as it was.
    #[error(transparent)]
    Record(#[from] RecordError),

    /// A setting or an argument is outside what the engine accepts.
    #[error("{setting}: {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The name of the setting, such as `weights`.
        setting: &'static str,
        /// What is wrong with its value.
        problem: String,
    },

    /// A lag or a period is not a whole number of slots.
    #[error("{setting}: {length:?} is not a whole number of slots of {slot:?}")]
    #[non_exhaustive]
    PartOfSlot {
        /// The name of the setting, such as `lag`.
        setting: &'static str,
        /// Its length.
        length: Duration,
        /// That of a slot.
        slot: Duration,
    },

    /// The index does not hold this entity.
    #[error("unknown entity {id:?}")]
    #[non_exhaustive]
    UnknownEntity {
        /// The id that was asked for.
        id: String,
    },

    /// A query is limited to a place that the index does not know.
    #[error("unknown place {:?}", path_text(path))]
    #[non_exhaustive]
    UnknownPlace {
        /// Its names, coarsest first.
        path: Vec<String>,
    },

    /// A question by distance was put to an index that keeps no positions.
    #[error("the index keeps no positions, so it cannot measure distances")]
    NoPositions,

    /// There is no index where one was expected.
    #[error("there is no index at {location}")]
    #[non_exhaustive]
    NoIndex {
        /// The folder or store.
        location: String,
    },

    /// A new index was to be created where one stands already.
    #[error("{location} already holds an index")]
    #[non_exhaustive]
    AlreadyExists {
        /// The folder or store.
        location: String,
    },

    /// A new index was to be created among somebody else's files.
    #[error("{location} holds files that are not an index, such as {example:?}; choose a new or empty folder")]
    #[non_exhaustive]
    Occupied {
        /// The folder or store.
        location: String,
        /// One of the files in it.
        example: String,
    },

    /// Another writer is at work on the index.
    #[error("another writer is changing {location}; try again when it has finished")]
    #[non_exhaustive]
    Locked {
        /// The folder or store.
        location: String,
    },

    /// The index was written in a format that this release does not know.
    #[error("{file} is in format {found}, which is newer than format {supported}; upgrade minsigtree to open it")]
    #[non_exhaustive]
    NewerFormat {
        /// The manifest.
        file: String,
        /// The version in it.
        found: u32,
        /// The newest version that this release reads.
        supported: u32,
    },

    /// Stored bytes are not what was written.
    #[error("{file} is damaged{}: {problem}", page.map(|page| format!(" at page {page}")).unwrap_or_default())]
    #[non_exhaustive]
    Damaged {
        /// The file that holds the damage.
        file: String,
        /// The page, counted from 0, where the damage has one.
        page: Option<u64>,
        /// What was found.
        problem: String,
    },

    /// The work cannot be done inside the memory budget.
    #[error("{what} need more than the {} MiB that the memory budget leaves them", allowed >> 20)]
    #[non_exhaustive]
    OverBudget {
        /// What has to be held in memory.
        what: String,
        /// The bytes it may take.
        allowed: u64,
    },

    /// So many entities have come to one gathering at different times that its convoys are past the limit.
    #[error(
        "the gathering of {size} entities at {time} has too many candidates for convoys, with more than \
         {MAX_CANDIDATE_MEMBERS} members in all"
    )]
    #[non_exhaustive]
    TooManyConvoys {
        /// Its members, but for those who were in gatherings for less than the least duration.
        size: usize,
        /// When it begins, in ISO 8601.
        time: String,
    },

    /// The last step of a commit failed, and so did undoing it. The index is whole, in the old state or the new.
    #[error("{cause}; {location} now holds either all of this change or none of it")]
    #[non_exhaustive]
    InDoubt {
        /// The folder or store.
        location: String,
        /// The first failure.
        cause: Box<Error>,
    },

    /// The function given to [`Options::interrupt_when`](crate::Options::interrupt_when) asked to stop. Nothing has
    /// changed.
    #[error("the work was interrupted")]
    Interrupted,

    /// The operating system or the backend reported a failure.
    #[error("cannot {action} {file}: {cause}")]
    #[non_exhaustive]
    Io {
        /// What was attempted, such as `read`.
        action: &'static str,
        /// The file it was attempted on.
        file: String,
        /// What the system said.
        cause: io::Error,
    },
}

impl Error {
    pub(crate) fn invalid(setting: &'static str, problem: impl Into<String>) -> Self {
        Self::Invalid { setting, problem: problem.into() }
    }

    pub(crate) fn io(action: &'static str, file: impl Into<String>, cause: io::Error) -> Self {
        Self::Io { action, file: file.into(), cause }
    }

    /// A temporary file did not read back as it was written.
    pub(crate) fn temporary_file() -> Self {
        Self::damaged("a temporary file", None, "it does not read back as it was written")
    }

    pub(crate) fn damaged(file: impl Into<String>, page: Option<u64>, problem: impl Into<String>) -> Self {
        Self::Damaged { file: file.into(), page, problem: problem.into() }
    }
}
