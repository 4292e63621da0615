//! What the data means: times, records, places, traces and measures. Nothing here does I/O.

mod dictionary;
mod forest;
mod measure;
mod piece;
mod places;
mod record;
mod schema;
mod time;
mod trace;

pub(crate) use dictionary::Dictionary;
pub(crate) use forest::{Forest, NO_UNIT, Unit, UnitId};
pub use measure::Measure;
pub(crate) use measure::{Counts, Scorer};
pub(crate) use piece::{Piece, add_sizes, normalize};
pub(crate) use places::{Places, mix, unit_hash};
pub(crate) use record::{MAX_LEVELS, MAX_RECORD_SLOTS, MAX_TEXT_BYTES, clean_id, trim};
pub use record::{Record, RecordError};
pub(crate) use schema::Checked;
pub use schema::Schema;
pub use time::Time;
pub(crate) use time::{Slot, Span};
pub use trace::{Stay, Trace};
