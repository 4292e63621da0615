//! What the steps of a search cost, in nanoseconds on one core with pages in the pool. Only the ratios matter.

use crate::segment::Segment;

/// Finding the postings of one block and unit.
pub(super) const LOOKUP: f64 = 150.0;
/// Bounding and clearing one entity's counter at one level.
pub(super) const COUNTER: f64 = 0.1;
/// Adding up all entries of a page of postings.
pub(super) const POSTINGS_PAGE: f64 = 4000.0;
/// Fetching one entity's stored sizes, and the same for each entity of a stripe in turn.
pub(super) const ROW_AT_RANDOM: f64 = 60.0;
pub(super) const ROW_IN_ORDER: f64 = 20.0;
/// Reading and bounding one node of the tree.
pub(super) const NODE: f64 = 100.0;
/// Hashing one cell under one function.
pub(super) const HASH: f64 = 1.5;
/// One level of a path that the planner samples.
pub(super) const SAMPLED_LEVEL: f64 = 250.0;

const PIECE: f64 = 3.5;
const REFINED_PIECE: f64 = 10.0;
const TRACE_IN_ORDER: f64 = 30.0;
const TRACE_AT_RANDOM: f64 = 120.0;
/// Copying a page from the operating system's cache, and checking it.
const PAGE_FROM_SYSTEM: f64 = 1500.0;

/// Fetching and decoding one trace of average length.
pub(super) fn one_trace(segment: &Segment) -> f64 {
    TRACE_AT_RANDOM + PIECE * segment.pieces() as f64 / f64::from(segment.entities())
}

/// What fetching a trace at random takes besides, where the pool cannot hold the index.
pub(super) fn missed_page(segment: &Segment) -> f64 {
    if segment.file.is_resident() { 0.0 } else { PAGE_FROM_SYSTEM }
}

/// Fetching a trace of so many pieces, and working out its exact terms.
pub(super) fn refining(pieces: f64) -> f64 {
    TRACE_AT_RANDOM + REFINED_PIECE * pieces
}

/// Decoding all traces in the order in which they lie.
pub(super) fn all_traces(segment: &Segment) -> f64 {
    segment.pieces() as f64 * PIECE + f64::from(segment.entities()) * TRACE_IN_ORDER
}
