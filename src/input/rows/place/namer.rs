//! Finds again the cells that an index's build made from a position.

use super::tiling::Tiling;
use crate::input::Format;
use crate::{Position, Schema, Surface};

#[derive(Debug)]
pub(crate) struct CellNamer {
    tiling: Tiling,
    names: String,
}

impl CellNamer {
    /// `None` unless the index's levels were made from coordinates.
    pub fn new(schema: &Schema) -> Option<Self> {
        let tiling = Tiling::of(&Format::from_schema(schema).ok()?.place).ok()??;
        Some(Self { tiling, names: String::new() })
    }

    /// Coarsest first. A position is rounded, so right at an edge these may be the neighbours of its record's cells.
    pub fn path(&mut self, position: Position) -> Option<Vec<&str>> {
        let coordinates = match position.surface() {
            Surface::Sphere => [position.y(), position.x()],
            Surface::Plane => [position.x(), position.y()],
        };
        self.tiling.name_cells(coordinates, &mut self.names).ok()?;
        Some(self.names.split_ascii_whitespace().collect())
    }
}
