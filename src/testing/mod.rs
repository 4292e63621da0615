//! What only tests and the targets in `fuzz/` compile: damage and failure on purpose, and tests of the engine's inside.
//!
//! A fuzzer's input is a list of edits to an index that is built at start-up, so a corpus outlives changes of layout.
//! With checksums as found, every answer must be right or an error. With checksums repaired, which lets the edits reach
//! the decoders, nothing may panic, and an index that still passes `verify` must behave as a sound one.

#[cfg(test)]
mod awkward_shapes;
#[cfg(test)]
mod backends;
#[cfg(test)]
#[path = "../../tests/common/mod.rs"]
mod brute_force;
#[cfg(test)]
mod combinations;
#[cfg(test)]
mod companions;
#[cfg(test)]
mod crashes;
#[cfg(test)]
mod disk;
#[cfg(test)]
mod distances;
mod edit;
mod exercise;
#[cfg(test)]
mod filtered;
mod image;
#[cfg(test)]
mod nations;
mod page_kinds;
#[cfg(test)]
mod paper;
mod questions;
#[cfg(test)]
mod scenario;
#[cfg(test)]
#[cfg(feature = "sled")]
mod sled_trees;
mod sound_index;
#[cfg(test)]
mod structure;
#[cfg(test)]
mod sweeps;
mod targets;
#[cfg(test)]
mod threads;

pub use targets::{index, manifest, pages};
