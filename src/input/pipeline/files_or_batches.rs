//! Where the records of one command come from.

use std::path::PathBuf;

#[cfg(feature = "arrow")]
use crate::input::table::Batches;
use crate::input::table::file_name;

pub(crate) enum FilesOrBatches<'a> {
    /// Files, and folders of them.
    Paths(&'a [PathBuf]),
    #[cfg(feature = "arrow")]
    Batches(Batches),
}

impl FilesOrBatches<'_> {
    /// What messages call it.
    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Paths(paths) => paths.iter().map(|path| file_name(path)).collect(),
            #[cfg(feature = "arrow")]
            Self::Batches(batches) => vec![batches.name.clone()],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_safe_to_print() {
        let paths = ["monday.csv", "-", "red\u{1b}[31m.csv"].map(PathBuf::from);
        assert_eq!(FilesOrBatches::Paths(&paths).names(), ["monday.csv", "standard input", r"red\u{1b}[31m.csv"]);
    }
}
