//! The processor's vector instructions and its cache: which instruction set to use, and how to ask for memory early.

mod kernel;
mod prefetch;

pub(crate) use kernel::{Kernel, vectorized};
pub(crate) use prefetch::prefetch;
