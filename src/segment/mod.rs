//! The files of an index, each part with its layout on pages: id tables, and segments of units, traces, the tree,
//! postings, maxima and positions.
//!
//! `storage-format.md` describes every byte. Each part's writer and reader sit together here.

mod file;
pub(crate) mod footer;
pub(crate) mod format_1;
pub(crate) mod ids;
mod last_slot;
mod maxima;
mod name;
mod named_trace;
pub(crate) mod positions;
pub(crate) mod postings;
mod reader;
mod set;
mod stripes;
mod traces;
mod tree;
mod units;
mod verify;
mod writer;

pub(crate) use file::Segment;
pub(crate) use ids::{IdLookup, IdTable, LiveEntity};
pub(crate) use maxima::{MaximaReader, Visitors};
pub(crate) use named_trace::NamedTraceReader;
pub(crate) use reader::SegmentReader;
pub(crate) use set::SegmentSet;
pub(crate) use stripes::{RowReader, StripeDirectory};
pub(crate) use traces::{LeafPosition, TraceReader, encode_trace};
pub(crate) use tree::{NODE_BYTES, TreeReader};
pub(crate) use units::{KnownUnits, UnitFinder, UnitImporter, UnitReader};
pub(crate) use writer::{SegmentPlan, SignedEntity, SignedTraces, TraceTotals, write_segment};
