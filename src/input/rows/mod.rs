//! Turns the rows of one table into records: which columns to take, and what their fields mean.

pub(crate) mod column_names;
pub(crate) mod columns;
pub(crate) mod condition;
mod convert;
mod finder;
pub(crate) mod number;
pub(crate) mod optional_columns;
pub(crate) mod place;
pub(crate) mod reading;
pub(crate) mod recognise;
pub(crate) mod record_reader;
#[cfg(feature = "shards")]
pub(crate) mod settled;
pub(crate) mod sighting;
pub(crate) mod time;
pub(crate) mod watch;
