//! A record on its way from its row to a sink.

use super::Result;
use crate::Record;

/// Latitude and longitude, or x and y, as they were read.
pub(super) type Coordinates = [f64; 2];

pub(super) struct Sighting<'a> {
    pub record: Record<'a>,
    /// What the record's cells were made from. With a table of locations, the location's.
    pub coordinates: Option<Coordinates>,
    /// The text that the record's id and names may be slices of.
    pub row: &'a str,
}

pub(super) type Emit<'a> = dyn FnMut(&Sighting<'_>) -> Result<()> + 'a;
