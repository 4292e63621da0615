//! A record together with the coordinates that it was read with, on its way from its row to a sink.

use crate::input::Result;
use crate::{Position, Record, RecordError, Schema, Surface};

/// Latitude and longitude, or x and y, as they were read.
pub(crate) type Coordinates = [f64; 2];

pub(crate) struct Sighting<'a> {
    pub record: Record<'a>,
    /// What the record's cells or its position were made from. With a table of locations, the location's.
    pub coordinates: Option<Coordinates>,
    /// The text that the record's id and names may be slices of.
    pub row: &'a str,
}

impl<'a> Sighting<'a> {
    /// The record with its position, for a sighting that was read back from a file that keeps only the coordinates.
    pub fn record_with_position(&self, schema: &Schema) -> crate::Result<Record<'a>> {
        Ok(self.record.at(position_of(self.coordinates, schema)?))
    }
}

/// Takes the sightings, one at a time.
pub(crate) type Emit<'a> = dyn FnMut(&Sighting<'_>) -> Result<()> + 'a;

/// The position that an index with this schema keeps for the coordinates.
#[inline]
pub(crate) fn position_of(coordinates: Option<Coordinates>, schema: &Schema) -> Result<Option<Position>, RecordError> {
    match schema.positions().zip(coordinates) {
        Some((Surface::Sphere, [lat, lon])) => Position::lon_lat(lon, lat).map(Some),
        Some((Surface::Plane, [x, y])) => Position::xy(x, y).map(Some),
        None => Ok(None),
    }
}
