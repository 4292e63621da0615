//! What can go wrong, in a form that a program can match on and a person can act on.

mod engine;
mod record;

pub use engine::{Error, Result};
pub use record::RecordError;
