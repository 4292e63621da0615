//! Maxima: for each unit and each band of entity numbers, the most slots that any one entity has there.
//!
//! They bound the overlap of a whole band with a query. They lie unit by unit, so a band that was never at the query's
//! places costs nothing at all.

mod reader;
mod tally;
mod visitors;
mod writer;

pub(crate) use reader::MaximaReader;
pub(super) use tally::BandTally;
pub(crate) use visitors::Visitors;
pub(super) use writer::MaximaWriter;

/// A stored number of slots that stands for any number.
const ANY_SLOTS: u32 = u32::MAX - 1;
