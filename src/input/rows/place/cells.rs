//! Reads the coordinates of one file's rows, and keeps the names of their cells.

use super::coordinate_system;
use super::point::{self, Point, System};
use super::tiling::{Fault, Tiling, check_on_globe};
use crate::Surface;
use crate::input::messages::error::Problem;
use crate::input::messages::message::{Message, message};
use crate::input::rows::column_names::{folded, words_of};
use crate::input::rows::number::Numbers;
use crate::input::rows::sighting::Coordinates;
use crate::input::table::Head;
use crate::input::{Format, Result};

pub(super) struct Cells {
    /// `None` where the coordinates are only positions.
    tiling: Option<Tiling>,
    surface: Surface,
    pub numbers: Numbers,
    /// Whether one column gives both coordinates, as a column of points does.
    has_one_column: bool,
    /// Which of the two columns are called like `latitudeE7`, and so hold degrees times 10^7.
    pub are_scaled: [bool; 2],
    /// Whether the numbers in such a column have been whole so far, once one of them has not been zero.
    were_whole: [Option<bool>; 2],
    /// On a grid, the system of the first point that declared one.
    first_system: Option<String>,
    /// The last point, which fixed stations repeat row after row, and the names of its cells.
    point: Option<Coordinates>,
    pub names: String,
}

/// What to say of coordinates that were to be read as degrees.
pub(super) fn not_in_degrees(system: &str) -> Message {
    message!(
        "it is declared to be in the system {}, which is not known as longitude and latitude; \
         if it is projected, give --grid with the sizes of the squares in its unit, or else convert it to EPSG:4326",
        system.to_owned()
    )
}

/// Whether a column is named for degrees times ten million.
fn is_scaled(name: &str) -> bool {
    let is_joined_to = |axis: &str| folded(name).strip_suffix("e7").is_some_and(|start| start.ends_with(axis));
    words_of(name).last().is_some_and(|word| word == "e7")
        || ["lat", "latitude", "lon", "lng", "long", "longitude"].into_iter().any(is_joined_to)
}

impl Cells {
    /// `None` if the format takes no coordinates.
    pub fn new(format: &Format, head: &Head, columns: &[usize]) -> Result<Option<Self>> {
        let Some(surface) = format.place.surface() else { return Ok(None) };
        let tiling = Tiling::of(&format.place)?;
        let numbers = if surface == Surface::Sphere { Numbers::degrees() } else { Numbers::lengths(format, head) };
        let has_one_column = columns.first() == columns.last();
        let are_scaled = [0, 1].map(|axis| columns.get(axis).is_some_and(|&column| is_scaled(&head.names[column])));
        Ok(Some(Self {
            are_scaled,
            were_whole: [None; 2],
            tiling,
            surface,
            numbers,
            has_one_column,
            first_system: None,
            point: None,
            names: String::new(),
        }))
    }

    pub fn is_on_globe(&self) -> bool {
        self.surface == Surface::Sphere
    }

    pub fn has_tiling(&self) -> bool {
        self.tiling.is_some()
    }

    /// Reads latitude and longitude, or x and y, and leaves the names of that point's cells in `names`.
    pub fn locate(&mut self, texts: [&str; 2]) -> Result<Coordinates, Fault> {
        let geometry = if self.has_one_column { point::parse(texts[0]) } else { None };
        let point = match geometry {
            Some(geometry) => geometry.and_then(|point| self.coordinates_of(point)).map_err(|problem| (0, problem))?,
            None => [self.read_axis(texts[0], 0)?, self.read_axis(texts[1], 1)?],
        };
        if self.point != Some(point) {
            self.point = None;
            match &self.tiling {
                Some(tiling) => tiling.name_cells(point, &mut self.names)?,
                None if self.is_on_globe() => check_on_globe(point)?,
                None => {}
            }
            self.point = Some(point);
        }
        Ok(point)
    }

    /// The coordinates, if they are valid. Nothing is settled or kept.
    pub fn peek(&self, texts: [&str; 2]) -> Option<Coordinates> {
        let (numbers, first_system) = (self.numbers.clone(), self.first_system.clone());
        Self { tiling: None, numbers, first_system, point: None, names: String::new(), ..*self }.locate(texts).ok()
    }

    #[inline]
    fn read_axis(&mut self, text: &str, axis: usize) -> Result<f64, Fault> {
        let read = self.numbers.read(text).or_else(|problem| match point::parse(text) {
            Some(geometry) => Ok(self.coordinates_of(geometry?)?[axis]),
            None if self.has_one_column && !text.is_empty() => {
                Err("it is not a point such as POINT (8.55 47.37)".into())
            }
            None => Err(problem),
        });
        let number = read.map_err(|problem| (axis, problem))?;
        if self.are_scaled[axis] && self.is_on_globe() { self.unscaled(number, axis) } else { Ok(number) }
    }

    /// A column of numbers with fractions has been turned into degrees already.
    fn unscaled(&mut self, number: f64, axis: usize) -> Result<f64, Fault> {
        const WRAP: f64 = (1_u64 << 32) as f64;
        let is_whole = number.fract() == 0.0;
        if number != 0.0 && *self.were_whole[axis].get_or_insert(is_whole) != is_whole {
            let doubt = "the column is named for degrees times 10^7, and has both whole numbers and fractions; \
                if it holds degrees, take E7 out of its name";
            return Err((axis, Problem::doubt(doubt)));
        }
        // Some exports write a negative number of 32 bits as if it had no sign.
        let signed = if (WRAP / 2.0..WRAP).contains(&number) { number - WRAP } else { number };
        Ok(if is_whole { signed / 1e7 } else { number })
    }

    fn coordinates_of(&mut self, point: Point<'_>) -> Result<Coordinates, Problem> {
        match point.system {
            Some(System::Named(name)) => self.check_system(name)?,
            Some(System::Code(code)) => self.check_system(&code.to_string())?,
            None => {}
        }
        Ok(if self.is_on_globe() { [point.y, point.x] } else { [point.x, point.y] })
    }

    fn check_system(&mut self, name: &str) -> Result<(), Problem> {
        let other = coordinate_system::unless_degrees(name);
        if self.is_on_globe() {
            return other.map_or(Ok(()), |other| Err(not_in_degrees(&other).into()));
        }
        let own = other.unwrap_or_else(|| "none, or degrees".into());
        match self.first_system.get_or_insert_with(|| own.clone()) {
            first if *first == own => Ok(()),
            first => Err(format!("its system is {own}, and that of the points before it is {first}").into()),
        }
    }

    pub fn finish(&self, file: &str) -> Result<Option<Message>> {
        self.numbers.finish(file)
    }
}
