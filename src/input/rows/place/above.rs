//! The levels above the location, as one file gives them: from named columns, or from coordinates.
//!
//! Coordinates may also stand beside named columns. They are then only positions, which a row may lack.

use super::cells::{Cells, not_in_degrees};
use super::degrees::DegreeWatch;
use super::tiling::Tiling;
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};
use crate::input::rows::columns::{Columns, WarningKind};
use crate::input::rows::finder::Finder;
use crate::input::rows::sighting::Coordinates;
use crate::input::table::{Head, Row};
use crate::input::{Cause, Format, InputError, Result};

#[derive(Default)]
pub(crate) struct Above {
    /// The columns of the levels, if they are named.
    level_columns: Vec<usize>,
    /// The two columns of the coordinates, or none.
    coordinate_columns: Vec<usize>,
    cells: Option<Cells>,
}

impl Above {
    pub fn new(format: &Format, finder: &mut Finder<'_>) -> Result<Self> {
        let rule = &format.place;
        let level_columns = finder.levels(&rule.levels)?;
        let coordinate_columns = match (&rule.lat_lon, &rule.x_y) {
            (Some([lat, lon]), _) => vec![finder.one("--lat", lat)?, finder.one("--lon", lon)?],
            (_, Some([x, y])) => vec![finder.one("--x", x)?, finder.one("--y", y)?],
            _ => Vec::new(),
        };
        let cells = Cells::new(format, finder.head, &coordinate_columns)?;
        let above = Self { level_columns, coordinate_columns, cells };
        above.check_systems(finder.head, &finder.head.other_systems)?;
        Ok(above)
    }

    /// Refuses to read degrees from a column that is declared to be in one of these other systems.
    pub fn check_systems(&self, head: &Head, other_systems: &[(usize, String)]) -> Result<()> {
        let reads_degrees = self.cells.as_ref().is_some_and(Cells::is_on_globe);
        match other_systems.iter().find(|(column, _)| reads_degrees && self.coordinate_columns.contains(column)) {
            Some((column, system)) => {
                let problem = message!("column {}: {}", quoted(&head.names[*column]), not_in_degrees(system));
                Err(InputError::unreadable(&head.file, problem))
            }
            None => Ok(()),
        }
    }

    /// The system that the file declares for these coordinates, unless that is longitude and latitude.
    pub fn other_system<'a>(&self, head: &'a Head) -> Option<&'a String> {
        head.other_systems.iter().find(|(column, _)| self.coordinate_columns.contains(column)).map(|(_, system)| system)
    }

    /// The column that a level's name is taken from, if it is taken from one.
    pub fn column(&self, level: usize) -> Option<usize> {
        self.level_columns.get(level).copied()
    }

    #[cfg(feature = "shards")]
    pub fn numbers(&mut self) -> Option<&mut crate::input::rows::number::Numbers> {
        self.cells.as_mut().map(|cells| &mut cells.numbers)
    }

    pub fn coordinate_columns(&self) -> &[usize] {
        &self.coordinate_columns
    }

    /// Puts the names at the start of `path`. Says how many there are, and gives the coordinates.
    #[inline(always)]
    pub fn read<'a>(
        &'a mut self,
        columns: &mut Columns,
        row: &Row<'a>,
        degrees: &mut DegreeWatch,
        path: &mut [&'a str],
    ) -> Result<(usize, Option<Coordinates>)> {
        for (name, &column) in path.iter_mut().zip(&self.level_columns) {
            *name = columns.text(row, column, Cause::Place)?;
        }
        let Some(cells) = &mut self.cells else { return Ok((self.level_columns.len(), None)) };
        let texts = [0, 1].map(|axis| columns.value(row, self.coordinate_columns[axis]));
        if !cells.has_tiling() && texts.iter().all(|text| text.is_empty()) {
            return Ok((self.level_columns.len(), None));
        }
        let refuse =
            |(axis, problem)| columns.head.refuse(row, &[self.coordinate_columns[axis]], Cause::Coordinate, problem);
        let point = cells.locate(texts).map_err(refuse)?;
        if !cells.is_on_globe() {
            degrees.see(point, &cells.names);
            degrees.is_called_scaled |= cells.are_scaled == [true; 2];
        } else if point == [0.0; 2] {
            columns.warn(WarningKind::NullIsland, row, &self.coordinate_columns, || {
                message!(
                    "devices write this when they have no fix, and all such rows meet there; \
                     --missing with --skip-bad-rows leaves them out"
                )
            });
        }
        Ok((self.level_columns.len() + Tiling::put_names(&cells.names, path), Some(point)))
    }

    /// Whether a row that is left out has a place here, and its coordinates. Nothing is settled or kept.
    pub fn peek(&self, columns: &Columns, row: &Row<'_>) -> (bool, Option<Coordinates>) {
        let coordinates = self
            .cells
            .as_ref()
            .and_then(|cells| cells.peek([0, 1].map(|axis| columns.value(row, self.coordinate_columns[axis]))));
        let is_on_globe = self.cells.as_ref().is_some_and(Cells::is_on_globe);
        let has_place = match self.level_columns.first() {
            Some(&coarsest) => !columns.value(row, coarsest).is_empty(),
            None => coordinates.is_some_and(|point| point != [0.0; 2] || !is_on_globe),
        };
        (has_place, coordinates)
    }

    /// After the last row: a warning about the coordinates, or an error if they can be read in two ways.
    pub fn finish(&self, file: &str) -> Result<Option<Message>> {
        self.cells.as_ref().map_or(Ok(None), |cells| cells.finish(file))
    }
}
