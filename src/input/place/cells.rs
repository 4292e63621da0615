//! Names the nested cells that a point lies in: H3 hexagons, or the squares of a grid.

use std::fmt::Write;

use super::number::Numbers;
use crate::input::error::Problem;
use crate::input::message::Message;
use crate::input::table::Head;
use crate::input::{Format, InputError, Result};

enum Tiling {
    #[cfg(feature = "h3")]
    Hexagons(Vec<h3o::Resolution>),
    /// The finest size, and how many times it each level's size is. Counting in finest squares makes them nest exactly.
    Squares(f64, Vec<i64>),
}

pub(super) struct Cells {
    tiling: Tiling,
    numbers: Numbers,
    /// The last point, which fixed stations repeat row after row, and its names with a space after each.
    point: Option<[f64; 2]>,
    names: String,
}

impl Cells {
    /// `None` if the format takes no coordinates.
    pub fn new(format: &Format, head: &Head) -> Result<Option<Self>> {
        let rule = &format.place;
        let (tiling, numbers) = match rule.grid.last() {
            Some(&finest) => {
                let multiples = rule.grid.iter().map(|size| (size / finest).round() as i64).collect();
                (Tiling::Squares(finest, multiples), Numbers::lengths(format, head))
            }
            None if rule.x_y.is_some() => {
                return Err(InputError::invalid(
                    "--grid",
                    "--x and --y need the sizes of the squares, such as 5000,1000,50",
                ));
            }
            None if rule.h3.is_empty() => return Ok(None),
            None => (hexagons(&rule.h3)?, Numbers::degrees()),
        };
        Ok(Some(Self { tiling, numbers, point: None, names: String::new() }))
    }

    pub fn is_on_globe(&self) -> bool {
        !matches!(self.tiling, Tiling::Squares(..))
    }

    /// Moves to latitude and longitude, or to x and y. An error says which of the two is at fault.
    pub fn locate(&mut self, texts: [&str; 2]) -> Result<[f64; 2], (usize, Problem)> {
        let on_globe = self.is_on_globe();
        let mut read = |axis: usize| {
            let text = point_part(texts[axis], if on_globe { 1 - axis } else { axis }).unwrap_or(texts[axis]);
            self.numbers.read(text).map_err(|problem| (axis, problem))
        };
        let point = [read(0)?, read(1)?];
        if self.point != Some(point) {
            self.point = None;
            self.names.clear();
            match &self.tiling {
                #[cfg(feature = "h3")]
                Tiling::Hexagons(resolutions) => name_hexagons(point, resolutions, &mut self.names)?,
                Tiling::Squares(finest, multiples) => name_squares(point, *finest, multiples, &mut self.names)?,
            }
            self.point = Some(point);
        }
        Ok(point)
    }

    /// Coarsest first.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.split_ascii_whitespace()
    }

    pub fn finish(&self) -> Result<Option<Message>, Message> {
        self.numbers.finish()
    }
}

/// One number of a point in well-known text, `POINT (8.55 47.37)`, which is how GeoPandas writes a position.
fn point_part(text: &str, part: usize) -> Option<&str> {
    let inside = text.strip_prefix("POINT")?.trim_start_matches([' ', 'Z']).strip_prefix('(')?.strip_suffix(')')?;
    inside.split_whitespace().nth(part)
}

fn name_squares(point: [f64; 2], finest: f64, multiples: &[i64], out: &mut String) -> Result<(), (usize, Problem)> {
    let square = |axis: usize| match (point[axis] / finest).floor() {
        square if square.abs() < 1e15 => Ok(square as i64),
        _ => Err((axis, "it is too far from the origin for this grid".into())),
    };
    let (x, y) = (square(0)?, square(1)?);
    for &multiple in multiples {
        // With a letter first, so that no spreadsheet takes a negative one for a formula.
        let _ = write!(out, "x{}y{} ", x.div_euclid(multiple), y.div_euclid(multiple));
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
fn name_hexagons(
    [lat, lon]: [f64; 2],
    resolutions: &[h3o::Resolution],
    out: &mut String,
) -> Result<(), (usize, Problem)> {
    if lat.abs() > 90.0 || lon.abs() > 180.0 {
        let (axis, range) =
            if lat.abs() > 90.0 { (0, "latitude lies within ±90") } else { (1, "longitude lies within ±180") };
        let projected = if lat.abs().max(lon.abs()) > 360.0 { ", or projected (see --x, --y and --grid)" } else { "" };
        return Err((
            axis,
            crate::input::message::message!("a {} degrees; are the columns swapped{}?", range, projected).into(),
        ));
    }
    let point = h3o::LatLng::new(lat, lon).map_err(|error| (0, error.to_string().into()))?;
    // Hexagons do not nest on the ground, so a coarser one is the finest one's parent, not the one around the point.
    let finest = resolutions.last().map(|&resolution| point.to_cell(resolution));
    for cell in resolutions.iter().filter_map(|&resolution| finest?.parent(resolution)) {
        let _ = write!(out, "{cell} ");
    }
    Ok(())
}
