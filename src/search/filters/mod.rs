//! Who counts, and which places count.

mod entities;
mod places;

pub(super) use entities::{Eligible, NumberSet};
pub(super) use places::{KeptUnits, PlaceFilter};

/// A query's filters, by ids and names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Filters {
    pub among: Option<Vec<String>>,
    pub except: Vec<String>,
    pub places: PlaceFilter,
    pub allows_unknown_places: bool,
}

impl Filters {
    /// About what they take in memory, with what is prepared from them.
    pub fn bytes(&self) -> usize {
        let names = self.places.kept.iter().chain(&self.places.dropped).flatten();
        let texts = self.among.iter().flatten().chain(&self.except).chain(names);
        texts.map(|text| text.len() + 2 * size_of::<String>()).sum()
    }
}
