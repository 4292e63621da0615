//! The paper's mobility model, and its experiments repeated on this engine.
//!
//! [`Mobility`] makes synthetic traces. A [`Runner`] runs an [`Experiment`] on those or on an index, and writes a
//! table, a plot and a page.

mod baseline;
mod context;
mod kendall;
mod mobility;
mod prediction;
mod pruned_sets;
mod report;
mod runner;
mod sample;
mod shuffle;
mod suite;
mod traces;
mod workload;

pub use mobility::Mobility;
pub use runner::Runner;
pub use suite::Experiment;
