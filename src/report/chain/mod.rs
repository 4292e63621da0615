//! The page of a chain: who reached whom, along a time axis. It has no script, and loads nothing.

mod layout;
mod page;
mod steps;
mod tree;

pub use page::ChainPage;
