//! Names the nested cells that a point lies in: H3 hexagons, or the squares of a grid.

use super::degrees::{SCALED_ADVICE, may_be_scaled_degrees};
use super::rule::Rule;
use super::square::square_of;
use crate::input::messages::error::Problem;
use crate::input::messages::message::message;
use crate::input::rows::sighting::Coordinates;
use crate::input::{InputError, Result};

/// Which of the two coordinates is at fault, and how.
pub(crate) type Fault = (usize, Problem);

#[derive(Debug)]
pub(crate) enum Tiling {
    #[cfg(feature = "h3")]
    Hexagons(Vec<h3o::Resolution>),
    /// Counting in finest squares makes them nest exactly.
    Squares {
        finest: f64,
        /// How many times the finest each level's size is.
        multiples: Vec<i64>,
    },
}

impl Tiling {
    /// `None` if the rule makes no cells from coordinates.
    pub fn of(rule: &Rule) -> Result<Option<Self>> {
        match rule.grid.last() {
            Some(&finest) => {
                let multiples = rule.grid.iter().map(|size| (size / finest).round() as i64).collect();
                Ok(Some(Self::Squares { finest, multiples }))
            }
            None if rule.has_coordinates_beside_names() => Ok(None),
            None if rule.x_y.is_some() => Err(InputError::invalid(
                "--grid",
                "--x and --y need the sizes of the squares, such as 5000,1000,50; for degrees, give --lon and --lat",
            )),
            None if rule.h3.is_empty() => Ok(None),
            None => hexagons(&rule.h3).map(Some),
        }
    }

    pub fn is_on_globe(&self) -> bool {
        !matches!(self, Self::Squares { .. })
    }

    /// Replaces `names` by those of the point's cells, coarsest first, with a space after each.
    pub fn name_cells(&self, point: Coordinates, names: &mut String) -> Result<(), Fault> {
        names.clear();
        match self {
            #[cfg(feature = "h3")]
            Self::Hexagons(resolutions) => name_hexagons(point, resolutions, names),
            Self::Squares { finest, multiples } => name_squares(point, *finest, multiples, names),
        }
    }

    /// Puts the names that [`name_cells`](Self::name_cells) wrote at the start of `path`, and says how many they are.
    #[inline]
    pub fn put_names<'a>(names: &'a str, path: &mut [&'a str]) -> usize {
        let mut depth = 0;
        for name in names.split_ascii_whitespace() {
            path[depth] = name;
            depth += 1;
        }
        depth
    }
}

fn name_squares(point: Coordinates, finest: f64, multiples: &[i64], out: &mut String) -> Result<(), Fault> {
    let too_far = |axis| (axis, "it is too far from the origin for this grid".into());
    let square = |axis: usize| square_of(point[axis], finest).ok_or_else(|| too_far(axis));
    let (x, y) = (square(0)?, square(1)?);
    let mut digits = itoa::Buffer::new();
    for &multiple in multiples {
        // With a letter first, so that no spreadsheet takes a negative one for a formula.
        for (letter, square) in [('x', x), ('y', y)] {
            out.push(letter);
            out.push_str(digits.format(square.div_euclid(multiple)));
        }
        out.push(' ');
    }
    Ok(())
}

#[cfg(not(feature = "h3"))]
fn hexagons(_: &[u8]) -> Result<Tiling> {
    Err(InputError::invalid("--h3", "minsigtree was built without the cargo feature `h3`"))
}

#[cfg(feature = "h3")]
fn hexagons(resolutions: &[u8]) -> Result<Tiling> {
    let resolutions: Result<_, _> =
        resolutions.iter().map(|&resolution| h3o::Resolution::try_from(resolution)).collect();
    resolutions.map(Tiling::Hexagons).map_err(|error| InputError::invalid("--h3", error.to_string()))
}

#[cfg(feature = "h3")]
fn name_hexagons([lat, lon]: Coordinates, resolutions: &[h3o::Resolution], out: &mut String) -> Result<(), Fault> {
    use std::fmt::Write;

    check_on_globe([lat, lon])?;
    let point = h3o::LatLng::new(lat, lon).map_err(|error| (0, error.to_string().into()))?;
    // Hexagons do not nest on the ground, so a coarser one is the finest one's parent, not the one around the point.
    let finest = resolutions.last().map(|&resolution| point.to_cell(resolution));
    for cell in resolutions.iter().filter_map(|&resolution| finest?.parent(resolution)) {
        let _ = write!(out, "{cell} ");
    }
    Ok(())
}

#[inline]
pub(super) fn check_on_globe([lat, lon]: Coordinates) -> Result<(), Fault> {
    if lat.abs() > 90.0 || lon.abs() > 180.0 { Err(off_the_globe(lat, lon)) } else { Ok(()) }
}

#[cold]
fn off_the_globe(lat: f64, lon: f64) -> Fault {
    let axis = usize::from(lat.abs() <= 90.0);
    let range = ["a latitude lies within ±90 degrees", "a longitude lies within ±180 degrees"][axis];
    if may_be_scaled_degrees([lat, lon]) {
        return (axis, message!("{}; these look like degrees times 10^7; {}", range, SCALED_ADVICE).into());
    }
    let cause = match (axis, [lat, lon][axis]) {
        (0, 91.0) | (1, 181.0) => "this value is how a ship's AIS says that it has no position",
        _ if lat.abs().max(lon.abs()) <= 360.0 && axis == 0 => "are the columns swapped?",
        _ if axis == 0 => {
            "are the columns degrees times a power of ten, swapped, or projected (see --x, --y and --grid)?"
        }
        (_, 180.0..=360.0) => "if the file counts it from 0 to 360, subtract 360 from those above 180",
        _ => "are the coordinates projected (see --x, --y and --grid)?",
    };
    (axis, message!("{}; {}", range, cause).into())
}
