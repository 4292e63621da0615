//! Hierarchical MinHash signatures, and the choice of vector instructions that they share with the search.

mod family;
mod kernel;
mod seeded;

pub(crate) use family::{HashFamily, Route, Signature};
pub(crate) use kernel::{Kernel, vectorized};
pub(crate) use seeded::SeededHashes;
