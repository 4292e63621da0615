//! The track points of a GPX file. Their entity is the file's name.
//!
//! The `gpx` crate holds a whole file in memory, so the XML is read here as a stream.

use std::io::{self, BufRead, Read};
use std::path::Path;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::bytes::Bytes;
use super::errors::parser_message;
use super::head::{Head, Roles};
use super::is_standard_input;
use super::row::{Cell, MAX_ROW_BYTES, Row, push_field};
use super::rows::{Findings, Rows, Selection, Table};
use super::text::Text;
use crate::input::{Format, InputError, Result};

const MAX_NESTING: usize = 128;
const TOO_LONG: &str = "a tag or a text of the XML is longer than the limit of 1 MiB";

/// The entity is last, so that it can be left off for a pipe, which has no name.
const COLUMNS: [&str; 11] = ["time", "lat", "lon", "track", "ele", "fix", "sat", "hdop", "vdop", "pdop", "entity"];
const TIME: usize = 0;
const LAT: usize = 1;
const LON: usize = 2;
const TRACK: usize = 3;
const ENTITY: usize = 10;

struct Gpx {
    reader: Reader<XmlSource>,
    buffer: Vec<u8>,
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

pub(super) fn open(bytes: Bytes, format: &Format) -> Result<Option<Table>> {
    let entity = name_without_extension(&bytes.path);
    let names = &COLUMNS[..if entity.is_some() { COLUMNS.len() } else { ENTITY }];
    let mut head = Head::new(&bytes.file, names.iter().map(|&name| name.into()).collect());
    head.roles = Roles { entity: entity.is_some().then_some(ENTITY), time: Some(TIME), point: Some([LON, LAT]) };
    head.typed_times = vec![TIME];
    head.has_typed_numbers = true;
    let source =
        XmlSource { text: Text::new(bytes, format)?, piece: Vec::new(), at: 0, line: 1, event_bytes: 0, failure: None };
    let mut reader = Reader::from_reader(source);
    reader.config_mut().expand_empty_elements = true;
    let mut point = Point::default();
    point.values[ENTITY] = entity.unwrap_or_default();
    let cells = Default::default();
    let mut rows = Gpx { reader, buffer: Vec::new(), point, is_point_waiting: false, text: String::new(), cells };
    rows.is_point_waiting = rows.read_point()?;
    Ok(rows.is_point_waiting.then(|| Table { head, rows: Box::new(rows) }))
}

fn name_without_extension(path: &Path) -> Option<String> {
    // The shell gives a pipe as a number in one of these folders.
    if is_standard_input(path) || ["/dev/fd", "/dev/stdin", "/proc"].iter().any(|folder| path.starts_with(folder)) {
        return None;
    }
    let mut name = Path::new(path.file_name()?);
    while name.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz") || end.eq_ignore_ascii_case("zst")) {
        name = Path::new(name.file_stem()?);
    }
    Some(name.file_stem()?.to_str()?.into())
}

impl Gpx {
    /// Reads to the end of the next track point. False at the end of the file.
    fn read_point(&mut self) -> Result<bool> {
        loop {
            self.buffer.clear();
            self.reader.get_mut().event_bytes = 0;
            let event = self.reader.read_event_into(&mut self.buffer);
            let source = self.reader.get_mut();
            let outcome = match event {
                Ok(Event::Eof) if self.point.open.is_empty() => return Ok(false),
                Ok(Event::Eof) => Err("the XML is cut short".into()),
                Ok(Event::Start(tag)) => self.point.enter(&tag, source.line),
                Ok(Event::End(_)) => match self.point.open.pop() {
                    Some(Element::Point) => return Ok(true),
                    _ => Ok(()),
                },
                Ok(Event::Text(text)) => self.point.append(&text.xml10_content()),
                Ok(Event::CData(text)) => self.point.append(&text.xml10_content()),
                Ok(Event::GeneralRef(name)) => {
                    let written = format!("&{};", name.xml10_content());
                    self.point.append(unescape(&written).as_deref().unwrap_or(&written))
                }
                Ok(_) => Ok(()),
                Err(error) => Err(malformed(&error)),
            };
            if let Err(problem) = outcome {
                let error = InputError::unreadable(&source.text.file, format!("line {}: {problem}", source.line));
                return Err(source.failure.take().unwrap_or(error));
            }
        }
    }
}

fn malformed(error: &impl ToString) -> String {
    format!("the XML is cut short or malformed ({})", parser_message(error))
}

impl Point {
    fn enter(&mut self, tag: &BytesStart<'_>, line: u64) -> Result<(), String> {
        if self.open.len() == MAX_NESTING {
            return Err(format!("the XML is nested deeper than the limit of {MAX_NESTING} levels"));
        }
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

    fn append(&mut self, text: &str) -> Result<(), String> {
        let Some(&Element::Value(column)) = self.open.last() else { return Ok(()) };
        self.values[column].push_str(text);
        if self.values[column].len() > MAX_ROW_BYTES { Err(TOO_LONG.into()) } else { Ok(()) }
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
        let trust = self.reader.get_ref().text.trust.after_unescaping();
        Ok(Some(Row { trust, ..Row::new(&self.text, &self.cells, self.point.line) }))
    }

    fn finish(&mut self, _: &Head) -> Result<Findings> {
        Ok(Findings::default())
    }
}

/// Gives the XML reader decoded text. It counts the lines, and stops a tag or a text that would fill the memory.
struct XmlSource {
    text: Text,
    /// The text that has been handed to the reader, of which it has consumed `at` bytes.
    piece: Vec<u8>,
    at: usize,
    line: u64,
    /// How many bytes the present tag or text has had.
    event_bytes: usize,
    /// What went wrong here, which the reader can pass on only as an I/O error.
    failure: Option<InputError>,
}

impl XmlSource {
    fn read_piece(&mut self) -> Result<()> {
        if self.event_bytes > MAX_ROW_BYTES {
            return Err(InputError::unreadable(&self.text.file, format!("line {}: {TOO_LONG}", self.line)));
        }
        self.text.fill_to(0)?;
        self.text.rest().as_bytes().clone_into(&mut self.piece);
        self.text.consume(self.piece.len(), 0);
        self.at = 0;
        Ok(())
    }
}

impl BufRead for XmlSource {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.piece.len()
            && let Err(failure) = self.read_piece()
        {
            self.failure = Some(failure);
            return Err(io::ErrorKind::Other.into());
        }
        Ok(&self.piece[self.at..])
    }

    fn consume(&mut self, bytes: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.piece[self.at..][..bytes]).count() as u64;
        self.at += bytes;
        self.event_bytes += bytes;
    }
}

impl Read for XmlSource {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
