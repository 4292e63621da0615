//! Reads the base map.

use std::path::Path;

use crate::input::messages::message::message;
use crate::input::rows::place::coordinate_system::unless_degrees;
use crate::input::shapes::{self, Drawing, Figure};
use crate::input::{InputError, Result};
use crate::report::site::Basemap;
use crate::{Index, Position, Surface};

pub fn read(file: &Path, index: &Index) -> Result<Basemap> {
    let wrong = |problem: String| InputError::invalid("--basemap", problem);
    let Some(surface) = index.schema().positions() else {
        let problem = message!("there are no maps, since the index keeps no positions; build it with --positions");
        return Err(InputError::invalid("--basemap", problem));
    };
    let drawing = Drawing::parse(&shapes::read_file(file)?).map_err(wrong)?;
    let projected = drawing.systems.iter().find_map(|system| unless_degrees(system));
    if let (Surface::Sphere, Some(system)) = (surface, projected) {
        return Err(wrong(format!("it is in the coordinates of {system}, and the index is in degrees")));
    }
    let position = |&[x, y]: &[f64; 2]| {
        let position = match surface {
            // Maps of the world often pass the date line by a rounding error.
            Surface::Sphere => Position::lon_lat(if x < -180.0 { x + 360.0 } else { x }, y),
            Surface::Plane => Position::xy(x, y),
        };
        position.map_err(|_| wrong(format!("{x} {y} is not in the index's coordinates, with the longitude or x first")))
    };
    let positions = |corners: &Vec<[f64; 2]>| corners.iter().map(position).collect::<Result<Vec<_>>>();
    let mut basemap = Basemap::default();
    for figure in &drawing.figures {
        match figure {
            Figure::Point(point) => basemap.points.push(position(point)?),
            Figure::Line(line) => basemap.lines.push(positions(line)?),
            Figure::Polygon(rings) => basemap.polygons.push(rings.iter().map(positions).collect::<Result<_>>()?),
        }
    }
    Ok(basemap)
}
