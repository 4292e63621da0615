//! Damage and failure on purpose. Compiled only for tests and for the targets in `fuzz/`.
//!
//! A fuzzer's input is a list of edits to an index that is built at start-up, so a corpus outlives changes of layout.
//! With checksums as found, every answer must be right or an error. With checksums repaired, which lets the edits reach
//! the decoders, nothing may panic, and an index that still passes `verify` must behave as a sound one.

#[cfg(test)]
mod backends;
#[cfg(test)]
mod crashes;
#[cfg(test)]
mod disk;
mod edit;
mod exercise;
mod image;
#[cfg(test)]
mod scenario;
#[cfg(test)]
#[cfg(feature = "sled")]
mod sled_trees;
mod specimen;
#[cfg(test)]
mod structure;
mod targets;

pub use targets::{index, manifest, pages};
