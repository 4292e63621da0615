//! What lasts from one file of a command to the next.

use std::sync::Arc;

use super::Format;
use super::optional::OptionalColumns;
use super::place::{DegreeWatch, Hierarchy};
use super::report::Tally;

pub(super) struct Reading {
    /// With what the files so far have settled.
    pub format: Format,
    pub hierarchy: Option<Arc<Hierarchy>>,
    pub tally: Tally,
    pub optional: OptionalColumns,
    pub degrees: DegreeWatch,
}

impl Reading {
    pub fn new(format: Format, hierarchy: Option<Arc<Hierarchy>>) -> Self {
        let tally = Tally::new(&format);
        Self { format, hierarchy, tally, optional: OptionalColumns::default(), degrees: DegreeWatch::default() }
    }
}
