//! The ways in which the top k by cells can be found.

use std::fmt;

/// How an answer is found. Every strategy gives the same answer, bit for bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Whichever of the others is estimated to be cheapest.
    #[default]
    Auto,
    /// Best-first search of the MinSigTree. It prunes when the k-th score is close to 1.
    Tree,
    /// Counts overlaps from the lists of who was where, without reading traces.
    Postings,
    /// Compares every trace.
    Scan,
}

/// The name in lower case.
impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Auto => "auto",
            Self::Tree => "tree",
            Self::Postings => "postings",
            Self::Scan => "scan",
        })
    }
}
