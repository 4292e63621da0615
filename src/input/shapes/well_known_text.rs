//! The figures of one or several geometries in well-known text.

use wkt::Wkt;
use wkt::types::{Coord, LineString, Point, Polygon};

use super::{Drawing, Figure};
use crate::input::messages::error::quoted;

const KINDS: [&str; 7] =
    ["POINT", "MULTIPOINT", "POLYGON", "MULTIPOLYGON", "LINESTRING", "MULTILINESTRING", "GEOMETRYCOLLECTION"];
/// The parser goes down one call for each parenthesis.
const MAX_DEPTH: usize = 32;

pub fn starts_like_it(text: &str) -> bool {
    let (_, geometry) = split_system(text);
    let Some((before, _)) = geometry.split_once('(') else { return false };
    let words = before.trim().to_ascii_uppercase();
    KINDS.contains(&words.trim_end_matches(['Z', 'M']).trim_end())
}

pub fn add_to(drawing: &mut Drawing, mut text: &str) -> Result<(), String> {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || ['"', ',', ';', '\u{feff}'].contains(&c));
        if text.is_empty() {
            return Ok(());
        }
        let (system, rest) = split_system(text);
        drawing.systems.extend(system.map(str::to_owned));
        let (geometry, rest) = rest.split_at(length_of_first(rest)?);
        let not_wkt = |problem| format!("{} is neither WKT nor GeoJSON: {problem}", quoted(geometry));
        add_geometry(drawing, &geometry.parse().map_err(not_wkt)?);
        text = rest;
    }
}

/// PostGIS writes the system first, as in `SRID=4326;POINT(1 2)`.
fn split_system(text: &str) -> (Option<&str>, &str) {
    match text.trim_start().strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((system, geometry)) => (Some(system), geometry),
        None => (None, text),
    }
}

/// Where the first geometry ends. The parser would pass over all that follows it.
fn length_of_first(text: &str) -> Result<usize, String> {
    let mut depth = 0;
    for (at, byte) in text.bytes().enumerate() {
        let ends_as_empty = || text.get(at.saturating_sub(4)..=at).is_some_and(|it| it.eq_ignore_ascii_case("EMPTY"));
        match byte {
            b'(' if depth == MAX_DEPTH => return Err(format!("its parentheses are more than {MAX_DEPTH} deep")),
            b'(' => depth += 1,
            b')' if depth <= 1 => return Ok(at + 1),
            b')' => depth -= 1,
            _ if depth == 0 && ends_as_empty() => return Ok(at + 1),
            _ => {}
        }
    }
    Ok(text.len())
}

fn add_geometry(drawing: &mut Drawing, geometry: &Wkt) {
    match geometry {
        Wkt::Point(one) => drawing.figures.extend(point(one)),
        Wkt::MultiPoint(several) => drawing.figures.extend(several.points().iter().filter_map(point)),
        Wkt::LineString(one) => drawing.figures.push(line(one)),
        Wkt::MultiLineString(several) => drawing.figures.extend(several.line_strings().iter().map(line)),
        Wkt::Polygon(one) => drawing.figures.extend(polygon(one)),
        Wkt::MultiPolygon(several) => drawing.figures.extend(several.polygons().iter().filter_map(polygon)),
        Wkt::GeometryCollection(all) => all.geometries().iter().for_each(|one| add_geometry(drawing, one)),
    }
}

fn line(line: &LineString) -> Figure {
    Figure::Line(line.coords().iter().map(pair).collect())
}

fn point(point: &Point) -> Option<Figure> {
    point.coord().map(pair).map(Figure::Point)
}

fn polygon(polygon: &Polygon) -> Option<Figure> {
    let rings: Vec<_> = polygon.rings().iter().map(|ring| ring.coords().iter().map(pair).collect()).collect();
    (!rings.is_empty()).then_some(Figure::Polygon(rings))
}

fn pair(coord: &Coord) -> [f64; 2] {
    [coord.x, coord.y]
}
