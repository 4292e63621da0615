//! The write side: records are gathered by entity, numbered, signed and written; then days expire and segments merge.

mod append;
mod atlas;
mod carry_over;
mod chunk;
mod commit;
mod dealing;
mod draft;
mod entity_runs;
mod expiry;
mod freed_memory;
mod held;
mod homes;
mod intern_buffer;
mod merge;
mod numbering;
mod parts;
mod policy;
mod resources;
mod segment_builder;
mod sign;
mod stay_limit;
mod summary;
mod transaction;
mod writer;

pub use summary::Summary;
pub use writer::Writer;
