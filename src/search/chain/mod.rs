//! Follows contacts forward in time.

mod exhausted;
mod passing_on;
mod presence;
mod rounds;

pub(crate) use exhausted::{Exhausted, Passed};
pub(crate) use rounds::ChainRounds;
pub use rounds::Link;
