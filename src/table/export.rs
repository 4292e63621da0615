//! The columns and rows of an export.

pub use super::export_rows::ExportRow;
use super::export_rows::PlaceFinder;
use super::layout::{names_of, with_distinct_names};
use super::{Column, Field, Kind};
use crate::{Error, Result, Schema, Surface, Trace};

pub fn columns(levels: &[String], positions: Option<Surface>) -> Vec<Column> {
    let mut columns =
        vec![Column::new("entity", Kind::Text), Column::new("start", Kind::Time), Column::new("end", Kind::Time)];
    columns.extend(levels.iter().map(|level| Column::new(level.clone(), Kind::Text)));
    columns.extend(positions.map(coordinate_columns).into_iter().flatten());
    columns
}

pub fn coordinate_columns(surface: Surface) -> [Column; 2] {
    let names = match surface {
        Surface::Sphere => ["lon", "lat"],
        Surface::Plane => ["x", "y"],
    };
    names.map(|name| Column::new(name, Kind::Coordinate))
}

/// `entity`, `start`, `end` and the levels; with positions, then `lon` and `lat` or `x` and `y`.
pub fn export_columns(levels: &[String], positions: Option<Surface>) -> Vec<String> {
    names_of(&with_distinct_names(columns(levels, positions)))
}

/// Turns traces into rows.
#[derive(Debug)]
pub struct Exporter {
    levels: usize,
    /// Only if positions are exported.
    finder: Option<PlaceFinder>,
}

impl Exporter {
    pub fn new(levels: usize) -> Self {
        Self { levels, finder: None }
    }

    pub fn with_positions(schema: &Schema) -> Result<Self> {
        schema.positions().ok_or(Error::NoPositions)?;
        Ok(Self { levels: schema.levels().len(), finder: Some(PlaceFinder::new(schema)) })
    }

    /// A row for each stay; with positions, at least one.
    pub fn rows<'a>(
        &mut self,
        id: &'a str,
        trace: &'a Trace,
    ) -> impl Iterator<Item = impl Iterator<Item = Field<'a>> + use<'a>> + use<'a> {
        let (levels, has_coordinates) = (self.levels, self.finder.is_some());
        let with_positions = self.finder.as_mut().map(|finder| ExportRow::pair(trace, finder));
        let without = (!has_coordinates).then(|| trace.stays().map(ExportRow::without_position));
        let rows = with_positions.into_iter().flatten().chain(without.into_iter().flatten());
        rows.map(move |ExportRow { place, start, end, position }| {
            let names = (0..levels).map(move |level| place.get(level).copied().map_or(Field::Empty, Field::Text));
            let coordinates = position.map_or([Field::Empty; 2], |at| [at.x(), at.y()].map(Field::Coordinate));
            let first = [Field::Text(id), Field::Time(start), Field::Time(end)];
            first.into_iter().chain(names).chain(has_coordinates.then_some(coordinates).into_iter().flatten())
        })
    }
}
