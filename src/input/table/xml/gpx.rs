//! The track points of a GPX file. Their entity is the file's name.
//!
//! The `gpx` crate holds a whole file in memory, so the XML is read here as a stream.

use quick_xml::XmlVersion;
use quick_xml::events::BytesStart;

use super::reader::{Node, XmlReader, append, malformed};
use crate::input::table::bytes::Bytes;
use crate::input::table::head::{Head, NamedAfterFile, Roles};
use crate::input::table::row::{Cell, Row, push_field};
use crate::input::table::rows::{Findings, Rows, Selection, Table};
use crate::input::table::text::Text;
use crate::input::{Format, Result};

/// The entity is last, so that it can be left off for a pipe, which has no name.
const COLUMNS: [&str; 11] = ["time", "lat", "lon", "track", "ele", "fix", "sat", "hdop", "vdop", "pdop", "entity"];
const TIME: usize = 0;
const LAT: usize = 1;
const LON: usize = 2;
const TRACK: usize = 3;
const ENTITY: usize = 10;

struct Gpx {
    reader: XmlReader,
    point: Point,
    /// Whether `point` has been read and not yet given out.
    is_point_waiting: bool,
    text: String,
    cells: [Cell; COLUMNS.len()],
}

/// The track point that is being read, and where the reader stands in the document.
#[derive(Default)]
struct Point {
    values: [String; COLUMNS.len()],
    line: u64,
    /// The elements that are open, outermost first.
    open: Vec<Element>,
}

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Track,
    Point,
    /// One whose text is a column's value.
    Value(usize),
    Other,
}

pub(in crate::input::table) fn open(bytes: Bytes, format: &Format) -> Result<Option<Table>> {
    let named = NamedAfterFile::of(&bytes.path);
    let names = &COLUMNS[..if named.is_some() { COLUMNS.len() } else { ENTITY }];
    let mut head = Head::new(&bytes.file, names.iter().map(|&name| name.into()).collect());
    let entity = named.is_some().then_some(ENTITY);
    head.roles = Roles { entity, time: Some(TIME), end: None, point: Some([LON, LAT]) };
    head.typed_times = vec![TIME];
    head.has_typed_numbers = true;
    // GPX's schema says so.
    head.has_times_in_utc = true;
    let mut point = Point::default();
    point.values[ENTITY].extend(named.iter().map(|named| named.entity.as_str()));
    head.named_after_file = named;
    let reader = XmlReader::new(Text::new(bytes, format)?);
    let mut rows = Gpx { reader, point, is_point_waiting: false, text: String::new(), cells: Default::default() };
    rows.is_point_waiting = rows.read_point()?;
    Ok(rows.is_point_waiting.then(|| Table { head, rows: Box::new(rows) }))
}

impl Gpx {
    /// Reads to the end of the next track point. False at the end of the file.
    fn read_point(&mut self) -> Result<bool> {
        let point = &mut self.point;
        self.reader.read_until(|node| match (node, point.open.last()) {
            (Node::Start(tag, line), _) => point.enter(tag, line).map(|()| false),
            (Node::End, _) => Ok(point.open.pop() == Some(Element::Point)),
            (Node::Text(piece), Some(&Element::Value(column))) => {
                append(&mut point.values[column], piece).map(|()| false)
            }
            (Node::Text(_), _) => Ok(false),
        })
    }
}

impl Point {
    fn enter(&mut self, tag: &BytesStart<'_>, line: u64) -> Result<(), String> {
        let local_name = tag.local_name();
        let element = match (self.open.last(), local_name.as_ref()) {
            (_, "trk") => Element::Track,
            (_, "trkpt") => Element::Point,
            (Some(Element::Track), "name") => Element::Value(TRACK),
            (Some(Element::Point), name) => {
                let column = COLUMNS.iter().position(|&column| column == name);
                column
                    .filter(|column| ![LAT, LON, TRACK, ENTITY].contains(column))
                    .map_or(Element::Other, Element::Value)
            }
            _ => Element::Other,
        };
        match element {
            Element::Track => self.values[TRACK].clear(),
            Element::Point => self.start(tag, line)?,
            // If an element stands twice, the later one counts.
            Element::Value(column) => self.values[column].clear(),
            Element::Other => {}
        }
        self.open.push(element);
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart<'_>, line: u64) -> Result<(), String> {
        self.line = line;
        for column in (0..COLUMNS.len()).filter(|column| ![TRACK, ENTITY].contains(column)) {
            self.values[column].clear();
        }
        for column in [LAT, LON] {
            if let Some(attribute) = tag.try_get_attribute(COLUMNS[column]).map_err(|error| malformed(&error))? {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(&error))?;
                self.values[column].push_str(&value);
            }
        }
        Ok(())
    }
}

impl Rows for Gpx {
    fn sample(&self, column: usize) -> Vec<String> {
        let first = self.point.values.get(column).map(|value| value.trim().to_owned());
        first.filter(|value| !value.is_empty()).into_iter().collect()
    }

    fn select(&mut self, _: &Head, _: Selection<'_>) -> Result<()> {
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        if !std::mem::take(&mut self.is_point_waiting) && !self.read_point()? {
            return Ok(None);
        }
        self.text.clear();
        for (cell, value) in self.cells.iter_mut().zip(&self.point.values) {
            *cell = push_field(&mut self.text, value);
        }
        Ok(Some(Row { trust: self.reader.trust(), ..Row::new(&self.text, &self.cells, self.point.line) }))
    }

    fn finish(&mut self, _: &Head) -> Result<Findings> {
        Ok(Findings::default())
    }
}
