//! Writes a segment.

mod plan;
mod signed;
mod stripes;
mod whole;

pub(crate) use plan::SegmentPlan;
pub(crate) use signed::{SignedEntity, SignedTraces, TraceTotals};
pub(crate) use whole::write_segment;
