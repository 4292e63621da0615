//! The paper's mobility model.

mod mobility;

pub use mobility::Mobility;
