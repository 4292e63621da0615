//! What the data means: times, records, places, traces and measures. Nothing here does I/O.

#[cfg_attr(not(feature = "input"), allow(dead_code))]
mod areas;
mod chords;
mod circle;
mod dictionary;
mod difference;
mod entity;
mod forest;
mod measure;
mod piece;
mod places;
#[cfg_attr(not(feature = "input"), allow(dead_code))]
mod polygon;
mod position;
mod record;
mod schema;
mod scorer;
mod span;
mod time;
mod trace;
mod track;
mod week;

pub(crate) use areas::Areas;
#[cfg(any(test, feature = "input", feature = "report"))]
pub(crate) use areas::{Shape, Shapes};
pub(crate) use chords::{Chords, Spot, may_be_nearer, squared_chord};
pub(crate) use circle::{Bounds, Radius};
pub(crate) use dictionary::Dictionary;
pub(crate) use difference::HeldCells;
pub(crate) use entity::{EntityNumber, MAX_STRIPE_BANDS, MAX_STRIPE_ENTITIES, Striping};
pub(crate) use forest::{Forest, NO_UNIT, Unit, UnitId};
pub use measure::Measure;
pub(crate) use piece::{Piece, Run, add_cells, add_sizes, join_pieces, join_runs, normalize};
pub(crate) use places::{Places, mix, unit_hash};
pub(crate) use polygon::Polygon;
#[cfg(feature = "report")]
pub(crate) use position::EARTH_RADIUS;
pub(crate) use position::{Fix, Point};
pub use position::{Position, Surface};
pub use record::Record;
pub(crate) use record::{clean_id, trim};
pub(crate) use schema::Checked;
pub use schema::Schema;
pub(crate) use scorer::{Counts, FULL_WEIGHT, LevelTerms, Needs, Scorer, WeightClass, add_counts};
pub(crate) use span::{Lag, Slot, Span, count_common_slots, count_slots, join_spans, subtract_spans};
pub use time::Time;
pub use trace::{Stay, Trace, TrackPoint};
pub(crate) use track::{Track, join_fixes};
#[cfg(any(test, feature = "experiment", feature = "input", feature = "report"))]
pub(crate) use week::DAY_SECONDS;
pub(crate) use week::{KeptSlots, Week};

pub use crate::error::RecordError;
pub(crate) use crate::limits::{MAX_LEVELS, MAX_RECORD_SLOTS, MAX_TEXT_BYTES};
