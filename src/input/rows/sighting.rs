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
    pub standing: Standing,
}

/// Whether a sighting is a record. Those that are not have no place, and get no further than the filling of gaps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Standing {
    Kept = 0,
    /// It failed a condition of `--only-while`, so no gap is filled across it.
    Barrier = 1,
    /// It failed a condition of `--where`. A gap is filled across it, with a warning.
    Dropped = 2,
}

impl Standing {
    pub fn from_byte(byte: u8) -> Option<Self> {
        [Self::Kept, Self::Barrier, Self::Dropped].get(usize::from(byte)).copied()
    }
}

impl<'a> Sighting<'a> {
    /// A record whose texts are not part of a row.
    pub fn of(record: Record<'a>, coordinates: Option<Coordinates>) -> Self {
        Self { record, coordinates, row: "", standing: Standing::Kept }
    }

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
    schema.positions().zip(coordinates).map(|(surface, point)| position_on(surface, point)).transpose()
}

/// `None` if a point lies outside what an index can keep.
pub(crate) fn metres_between(points: [Coordinates; 2], surface: Surface) -> Option<f64> {
    let [from, to] = points.map(|point| position_on(surface, point).ok());
    from?.distance_to(to?)
}

#[inline]
fn position_on(surface: Surface, coordinates: Coordinates) -> Result<Position, RecordError> {
    match (surface, coordinates) {
        (Surface::Sphere, [lat, lon]) => Position::lon_lat(lon, lat),
        (Surface::Plane, [x, y]) => Position::xy(x, y),
    }
}
