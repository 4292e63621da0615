//! Exact top-k queries over digital traces.

mod error;
#[cfg(feature = "experiment")]
pub mod experiment;
#[cfg(feature = "input")]
pub mod input;
mod model;

pub use error::{Error, Result};
pub use model::{Record, RecordError, Schema, Time};
