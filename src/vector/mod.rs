//! The processor's vector instructions and its cache: which instruction set to use, and how to ask for memory early.

mod kernel;
mod prefetch;
mod sieve;
#[cfg(target_arch = "x86_64")]
mod sieve_x86;
mod window;

pub(crate) use kernel::{Kernel, vectorized};
pub(crate) use prefetch::prefetch;
pub(crate) use sieve::{Columns, SPARE_ENTRIES, Sieve, Sieved};
pub(crate) use window::{Key, WINDOW};
