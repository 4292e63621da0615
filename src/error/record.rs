//! The reasons for which one record is refused.

use crate::limits::{MAX_RECORD_SLOTS, MAX_TEXT_BYTES};

/// Why a record was refused. Levels count from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RecordError {
    /// The id is empty.
    #[error("the entity's id is empty")]
    EmptyId,
    /// The id is longer than 1 KiB.
    #[error("the entity's id is longer than {MAX_TEXT_BYTES} bytes")]
    LongId,
    /// The path has no name at all.
    #[error("the record names no place")]
    NoPlace,
    /// An empty name stands before a filled one.
    #[error("the place's name at level {} is empty, though a finer level is filled", level + 1)]
    #[non_exhaustive]
    EmptyName {
        /// The level of the empty name.
        level: usize,
    },
    /// A name is longer than 1 KiB.
    #[error("the place's name at level {} is longer than {MAX_TEXT_BYTES} bytes", level + 1)]
    #[non_exhaustive]
    LongName {
        /// The level of the name.
        level: usize,
    },
    /// The path has more names than the index has levels.
    #[error("the place has more names than the index's {levels} levels")]
    #[non_exhaustive]
    TooDeep {
        /// How many levels there are.
        levels: usize,
    },
    /// The start or the end is outside the years 0 to 9999.
    #[error("the time is outside the years 0 to 9999")]
    TimeOutOfRange,
    /// The end lies before the start.
    #[error("the end is before the start")]
    EndBeforeStart,
    /// A coordinate is not a number, or lies outside its range.
    #[error("a coordinate is out of range: longitudes reach 180 or 360, latitudes 90, and x and y 10^12")]
    PositionOutOfRange,
    /// The position is on the sphere and the index's are in the plane, or the other way round.
    #[error("the position and the index do not both have longitude and latitude, or both x and y")]
    WrongSurface,
    /// The record covers more than ten million slots.
    #[error("the record covers {slots} slots, and the limit is {MAX_RECORD_SLOTS}")]
    #[non_exhaustive]
    TooLong {
        /// How many it covers.
        slots: u64,
    },
}
