//! Traces on pages, in the order of the tree's leaves.

mod encoding;
mod stream;

pub(crate) use encoding::encode_trace;
pub(super) use encoding::{PADDING, TraceLimits, decode_trace};
pub(super) use stream::TraceWriter;
pub(crate) use stream::{LeafPosition, TraceReader};
