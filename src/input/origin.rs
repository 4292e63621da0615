//! Where the records of one command come from.

use std::path::PathBuf;

#[cfg(feature = "arrow")]
use super::table::Batches;

pub(super) enum Origin<'a> {
    /// Files, and folders of them.
    Paths(&'a [PathBuf]),
    #[cfg(feature = "arrow")]
    Batches(Batches),
}

impl Origin<'_> {
    /// What messages call it.
    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Paths(paths) => paths.iter().map(|path| path.display().to_string()).collect(),
            #[cfg(feature = "arrow")]
            Self::Batches(batches) => vec![batches.name.clone()],
        }
    }
}
