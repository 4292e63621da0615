//! Where the records of one command come from.

use std::path::PathBuf;

#[cfg(feature = "arrow")]
use super::table::Batches;
use super::table::file_name;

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
        assert_eq!(Origin::Paths(&paths).names(), ["monday.csv", "standard input", r"red\u{1b}[31m.csv"]);
    }
}
