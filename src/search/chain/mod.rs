//! Follows contacts forward in time.

mod exhausted;
mod outings;
mod passing_on;
mod rounds;

pub(crate) use exhausted::{Exhausted, Passed};
pub(crate) use rounds::ChainRounds;
pub use rounds::Link;
