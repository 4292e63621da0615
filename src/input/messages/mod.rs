//! What users are told: errors, warnings, and the account of what was read.

pub(crate) mod commit_warnings;
mod engine;
pub(crate) mod error;
pub(crate) mod message;
pub(crate) mod report;
