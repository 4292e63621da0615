//! The paper's mobility model.

mod kendall;
mod mobility;
mod prediction;
mod report;

pub use mobility::Mobility;
