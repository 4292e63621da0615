//! Who counts, and which places and times count.

mod entities;
mod occasions;
mod places;

pub(super) use entities::{Eligible, NumberSet};
pub(crate) use occasions::PlaceOrArea;
pub(super) use occasions::{Occasions, Seen};
pub(super) use places::{KeptUnits, PlaceCutter, PlaceFilter};

use std::sync::Arc;

use crate::model::{Areas, Week};

/// A query's filters, by ids and names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Filters {
    pub among: Option<Vec<String>>,
    pub except: Vec<String>,
    pub places: PlaceFilter,
    pub allows_unknown_places: bool,
    pub week: Option<Week>,
    pub areas: Option<Arc<Areas>>,
    pub occasions: Occasions,
}

impl Filters {
    /// About what their ids, names and shapes take in memory.
    pub fn bytes(&self) -> usize {
        let names = self.places.kept.iter().chain(&self.places.dropped).flatten();
        let texts = self.among.iter().flatten().chain(&self.except).chain(names);
        let of_texts: usize = texts.map(|text| text.len() + 2 * size_of::<String>()).sum();
        let of_areas: usize = self.areas.iter().chain(self.occasions.areas()).map(|areas| areas.bytes).sum();
        of_texts + of_areas
    }
}
