//! An index as its users see it: a reader on a snapshot, and the one writer.

mod batch;
mod build;
mod gather;
mod ids;
mod inbox;
mod info;
#[cfg(feature = "input")]
mod known_names;
mod old;
mod options;
#[cfg(test)]
mod paper;
mod policy;
mod reader;
mod snapshot;
mod transaction;
mod writer;

pub use info::Info;
pub use options::{Options, Progress, Stage};
pub use reader::Index;
pub use writer::{Summary, Writer};
