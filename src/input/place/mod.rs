//! Makes the path of a place: from named columns, from coordinates, or from a table of locations.

mod cells;
mod hierarchy;
mod number;
mod rule;

use self::cells::Cells;
pub(super) use self::hierarchy::Hierarchy;
pub(super) use self::rule::Rule;
use super::columns::{Columns, Oddity};
use super::message::{Message, message};
use super::names::Finder;
use super::table::Row;
use super::{Cause, Format, InputError, Result};

/// The levels above the location, as one file gives them.
#[derive(Default)]
pub(super) struct Above {
    /// One for each level, or the two of the coordinates.
    columns: Vec<usize>,
    cells: Option<Cells>,
}

impl Above {
    pub fn new(format: &Format, finder: &mut Finder<'_>) -> Result<Self> {
        let rule = &format.place;
        let columns = match (&rule.lat_lon, &rule.x_y) {
            (Some([lat, lon]), _) => vec![finder.one("--lat", lat)?, finder.one("--lon", lon)?],
            (_, Some([x, y])) => vec![finder.one("--x", x)?, finder.one("--y", y)?],
            _ => finder.list("--levels", &rule.levels)?,
        };
        Ok(Self { columns, cells: Cells::new(format, finder.head)? })
    }

    /// The column that a level's name is taken from, if it is taken from one.
    pub fn column(&self, level: usize) -> Option<usize> {
        self.columns.get(level).copied().filter(|_| self.cells.is_none())
    }

    /// Puts the names at the start of `path`, and says how many there are.
    #[inline]
    pub fn read<'a>(&'a mut self, columns: &mut Columns, row: &Row<'a>, path: &mut [&'a str]) -> Result<usize> {
        let Some(cells) = &mut self.cells else {
            for (name, &column) in path.iter_mut().zip(&self.columns) {
                *name = columns.text(row, column)?;
            }
            return Ok(self.columns.len());
        };
        let texts = [0, 1].map(|axis| columns.value(row, self.columns[axis]));
        let refuse = |(axis, problem)| columns.head.refuse(row, &[self.columns[axis]], Cause::Coordinate, problem);
        if cells.locate(texts).map_err(refuse)? == [0.0; 2] && cells.is_on_globe() {
            columns.warn(Oddity::NullIsland, row, &self.columns, || {
                message!(
                    "devices write this when they have no fix, and all such rows meet there; \
                 --missing with --skip-bad-rows leaves them out"
                )
            });
        }
        Ok(path.iter_mut().zip(cells.names()).map(|(name, cell)| *name = cell).count())
    }

    /// After the last row: a warning about the coordinates, or an error if they can be read in two ways.
    pub fn finish(&self, file: &str) -> Result<Option<Message>> {
        let warning = self.cells.as_ref().map_or(Ok(None), Cells::finish);
        Ok(warning
            .map_err(|problem| InputError::unreadable(file, problem))?
            .map(|text| message!("{}: {}", file.to_owned(), text)))
    }
}
