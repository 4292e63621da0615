//! Hierarchical MinHash signatures.

mod family;
mod seeded;

pub(crate) use family::{HashFamily, Route, Signature};
pub(crate) use seeded::SeededHashes;
