//! Reads polygons, lines and points from WKT or GeoJSON.

mod geo_json;
mod well_known_text;

use std::path::Path;

use super::table::bytes::Bytes;
use super::table::text::Text;
use super::{Format, InputError, Result};
use crate::Options;

/// Shapes are held in memory, beside the budget.
const MAX_BYTES: usize = 64 << 20;

/// In whatever coordinates it was written, with x or the longitude first.
#[derive(Debug, PartialEq)]
pub(crate) enum Figure {
    Point([f64; 2]),
    Line(Vec<[f64; 2]>),
    /// The outer ring, and then the holes.
    Polygon(Vec<Vec<[f64; 2]>>),
}

#[derive(Debug, Default)]
pub(crate) struct Drawing {
    pub figures: Vec<Figure>,
    /// The coordinate systems that it names.
    pub systems: Vec<String>,
}

impl Figure {
    /// The point, the line, or each ring.
    pub fn outlines(&self) -> Vec<&[[f64; 2]]> {
        match self {
            Self::Point(point) => vec![std::slice::from_ref(point)],
            Self::Line(line) => vec![line],
            Self::Polygon(rings) => rings.iter().map(Vec::as_slice).collect(),
        }
    }
}

impl Drawing {
    /// Its error says what is wrong with the text.
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.len() > MAX_BYTES {
            return Err(too_long());
        }
        let text = text.trim_start_matches(|c: char| c == '\u{feff}' || c == '\x1e' || c.is_whitespace());
        let mut drawing = Self::default();
        match text.starts_with('{') {
            true => geo_json::add_to(&mut drawing, text)?,
            false => well_known_text::add_to(&mut drawing, text)?,
        }
        if drawing.figures.is_empty() { Err("it has no polygon and no point".into()) } else { Ok(drawing) }
    }
}

/// Whether a text is a shape itself, and not the name of a file or a place.
pub(crate) fn is_written_out(text: &str) -> bool {
    text.trim_start().starts_with('{') || well_known_text::starts_like_it(text)
}

/// The text of a file of shapes, which may be compressed or in any encoding.
pub(crate) fn read_file(path: &Path) -> Result<String> {
    let bytes = Bytes::open(path, Options::new().memory)?;
    let is_binary =
        path.extension().is_some_and(|ending| ["shp", "gpkg"].iter().any(|it| ending.eq_ignore_ascii_case(it)));
    if is_binary || bytes.is_zip() || bytes.xml_kind().is_some() {
        return Err(InputError::unreadable(&bytes.file, "it is neither WKT nor GeoJSON; save the shapes as GeoJSON"));
    }
    let mut text = Text::new(bytes, &Format::new())?;
    let whole = text.whole(MAX_BYTES)?.map(str::to_owned);
    whole.ok_or_else(|| InputError::unreadable(&text.file, too_long()))
}

fn too_long() -> String {
    format!("shapes may take at most {} MiB; simplify them, or cut them to the region of the records", MAX_BYTES >> 20)
}
