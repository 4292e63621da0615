//! What the data means: times, records, places, traces and measures. Nothing here does I/O.

mod record;
mod schema;
mod time;

pub(crate) use record::{MAX_LEVELS, MAX_RECORD_SLOTS, MAX_TEXT_BYTES};
pub use record::{Record, RecordError};
pub use schema::Schema;
pub use time::Time;
pub(crate) use time::{Slot, Span};
