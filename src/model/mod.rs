//! What the data means: times, records, places, traces and measures. Nothing here does I/O.

mod dictionary;
mod difference;
mod entity;
mod forest;
mod measure;
mod piece;
mod places;
mod record;
mod schema;
mod span;
mod time;
mod trace;

pub(crate) use dictionary::Dictionary;
pub(crate) use difference::HeldCells;
pub(crate) use entity::{EntityNumber, MAX_STRIPE_ENTITIES, Striping};
pub(crate) use forest::{Forest, NO_UNIT, Unit, UnitId};
pub use measure::Measure;
pub(crate) use measure::{Counts, Scorer, add_counts};
pub(crate) use piece::{Piece, Run, add_sizes, join_pieces, join_runs, normalize};
pub(crate) use places::{Places, mix, unit_hash};
pub use record::Record;
pub(crate) use record::{clean_id, trim};
pub(crate) use schema::Checked;
pub use schema::Schema;
pub(crate) use span::{Slot, Span};
pub use time::Time;
pub use trace::{Stay, Trace};

pub use crate::error::RecordError;
pub(crate) use crate::limits::{MAX_LEVELS, MAX_RECORD_SLOTS, MAX_TEXT_BYTES};
