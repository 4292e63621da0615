//! Exact top-k queries over digital traces.

mod error;
mod model;

pub use error::{Error, Result};
pub use model::{Record, RecordError, Schema, Time};
