//! Who counts, and which places count.

mod entities;
mod places;

pub(super) use entities::{Eligible, NumberSet};
pub(super) use places::{KeptUnits, PlaceFilter};

/// A query's filters, by ids and names.
#[derive(Clone, Debug, Default)]
pub(super) struct Filters {
    pub among: Option<Vec<String>>,
    pub except: Vec<String>,
    pub places: PlaceFilter,
    pub allows_unknown_places: bool,
}
