//! The placemarks of a KML file that have a point and a time, and the points of its tracks.

use std::mem;

use super::reader::{Node, XmlReader, append};
use crate::input::messages::message::message;
use crate::input::table::bytes::Bytes;
use crate::input::table::copied::TableCopy;
use crate::input::table::head::{Head, Roles};
use crate::input::table::row_spool::RowSpool;
use crate::input::table::rows::Table;
use crate::input::table::text::Text;
use crate::input::{Format, InputError, Result};
use crate::interrupt::Interrupt;
use crate::model::MAX_TEXT_BYTES;

/// The end is last, so that it can be left off where no placemark has one.
const COLUMNS: [&str; 7] = ["entity", "time", "lat", "lon", "altitude", "folder", "end"];
const END: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Element {
    /// A document or a folder.
    Container,
    Placemark,
    /// A feature's `TimeStamp` or `TimeSpan`.
    Period,
    Point,
    Track,
    Value(Value),
    Other,
}

/// What the text of an element says.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    Name,
    Start,
    End,
    Point,
    TrackTime,
    TrackPoint,
}

/// A container or a placemark.
#[derive(Default)]
struct Feature {
    name: String,
    start: String,
    end: String,
}

/// Where a placemark is. Its name may come last, and a track has all its times before its points, so these wait here.
struct Geometry {
    points: RowSpool,
    track_times: RowSpool,
    track_points: RowSpool,
    /// How many more times than points the present track has.
    surplus_of_times: i64,
}

struct Kml {
    file: String,
    open: Vec<Element>,
    /// The containers around the reader, outermost first, and then the placemark that it is in.
    features: Vec<Feature>,
    geometry: Geometry,
    /// The text of the last element that has a value, and its line.
    text: String,
    line: u64,
    copy: TableCopy<{ COLUMNS.len() }>,
    placemarks_left_out: u64,
    interrupt: Interrupt,
}

pub(in crate::input::table) fn open(bytes: Bytes, format: &Format) -> Result<Option<Table>> {
    let file = bytes.file.clone();
    let mut kml = Kml::new(&file, &bytes.interrupt);
    let mut reader = XmlReader::new(Text::new(bytes, format)?);
    while reader.read_until(|node| kml.take(node))? {
        kml.leave()?;
    }
    let has_ends = kml.copy.is_filled(END);
    let names = &COLUMNS[..if has_ends { COLUMNS.len() } else { END }];
    let mut head = Head::new(&file, names.iter().map(|&name| name.into()).collect());
    head.roles = Roles { entity: Some(0), time: Some(1), end: has_ends.then_some(END), point: Some([3, 2]) };
    head.typed_times = head.roles.time.into_iter().chain(head.roles.end).collect();
    head.has_typed_numbers = true;
    head.omits_empty_columns = true;
    let left_out = message!("{}: placemarks without a point or a time are left out: {}", file, kml.placemarks_left_out);
    kml.copy.into_table(head, reader.trust(), (kml.placemarks_left_out > 0).then_some(left_out))
}

impl Geometry {
    fn new() -> Self {
        let [points, track_times, track_points] = [(); 3].map(|()| RowSpool::new("the points of a placemark"));
        Self { points, track_times, track_points, surplus_of_times: 0 }
    }
}

impl Kml {
    fn new(file: &str, interrupt: &Interrupt) -> Self {
        Self {
            file: file.into(),
            open: Vec::new(),
            features: Vec::new(),
            geometry: Geometry::new(),
            text: String::new(),
            line: 0,
            copy: TableCopy::new(file),
            placemarks_left_out: 0,
            interrupt: interrupt.clone(),
        }
    }

    /// Says whether the node ends an element.
    fn take(&mut self, node: Node<'_>) -> Result<bool, String> {
        match node {
            Node::Start(tag, line) => self.enter(tag.local_name().as_ref(), line),
            Node::Text(piece) if matches!(self.open.last(), Some(Element::Value(_))) => append(&mut self.text, piece)?,
            Node::Text(_) => {}
            Node::End => return Ok(true),
        }
        Ok(false)
    }

    fn enter(&mut self, name: &str, line: u64) {
        let is_in_placemark = self.open.contains(&Element::Placemark);
        let element = match (self.open.last(), name) {
            (_, "Document" | "Folder") if !is_in_placemark => Element::Container,
            (_, "Placemark") if !is_in_placemark => Element::Placemark,
            (_, "Point") if is_in_placemark => Element::Point,
            (_, "Track") if is_in_placemark => Element::Track,
            (Some(Element::Container | Element::Placemark), "name") => Element::Value(Value::Name),
            (Some(Element::Container | Element::Placemark), "TimeStamp" | "TimeSpan") => Element::Period,
            (Some(Element::Period), "when" | "begin") => Element::Value(Value::Start),
            (Some(Element::Period), "end") => Element::Value(Value::End),
            (Some(Element::Point), "coordinates") => Element::Value(Value::Point),
            (Some(Element::Track), "when") => Element::Value(Value::TrackTime),
            (Some(Element::Track), "coord") => Element::Value(Value::TrackPoint),
            _ => Element::Other,
        };
        match element {
            Element::Container | Element::Placemark => self.features.push(Feature::default()),
            Element::Value(_) => (self.text, self.line) = (String::new(), line),
            _ => {}
        }
        self.open.push(element);
    }

    fn leave(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Element::Value(value)) => self.keep(value)?,
            Some(Element::Track) if self.geometry.surplus_of_times != 0 => {
                let problem = format!("line {}: the track does not have as many times as points", self.line);
                return Err(InputError::unreadable(&self.file, problem));
            }
            Some(Element::Placemark) => {
                self.copy_placemark()?;
                self.features.pop();
            }
            Some(Element::Container) => drop(self.features.pop()),
            _ => {}
        }
        Ok(())
    }

    fn keep(&mut self, value: Value) -> Result<()> {
        let (Some(feature), geometry) = (self.features.last_mut(), &mut self.geometry) else { return Ok(()) };
        let text = self.text.trim();
        // Names and times are copied into many rows. What is left of an overlong one is still refused.
        let short = || text.chars().take(MAX_TEXT_BYTES + 1).collect();
        let row = [(0, text)].into_iter();
        match value {
            Value::Name => feature.name = short(),
            Value::Start => feature.start = short(),
            Value::End => feature.end = short(),
            Value::Point => geometry.points.push(self.line, row)?,
            Value::TrackTime => {
                geometry.surplus_of_times += 1;
                geometry.track_times.push(self.line, row)?;
            }
            Value::TrackPoint => {
                geometry.surplus_of_times -= 1;
                geometry.track_points.push(self.line, row)?;
            }
        }
        Ok(())
    }

    fn copy_placemark(&mut self) -> Result<()> {
        let Geometry { points, track_times, track_points, .. } = mem::replace(&mut self.geometry, Geometry::new());
        let [containers @ .., placemark] = &self.features[..] else { return Ok(()) };
        let folder = containers.last().map_or("", |container| &container.name);
        // A feature without a time has that of the container around it.
        let timed = self.features.iter().rev().find(|feature| !feature.start.is_empty());
        self.placemarks_left_out += u64::from(track_points.is_empty() && (points.is_empty() || timed.is_none()));

        let mut points = points.into_rows(1)?;
        while let (Some(point), Some(timed)) = (points.next()?, timed) {
            let [lon, lat, altitude] = coordinates(point.text, point.text.split(','));
            self.copy.push(point.line, [&placemark.name, &timed.start, lat, lon, altitude, folder, &timed.end])?;
        }
        let (mut times, mut points) = (track_times.into_rows(1)?, track_points.into_rows(1)?);
        for number in 1.. {
            self.interrupt.check_now_and_then(number)?;
            let (Some(time), Some(point)) = (times.next()?, points.next()?) else { break };
            let [lon, lat, altitude] = match point.text.contains(char::is_whitespace) {
                true => coordinates(point.text, point.text.split_whitespace().map(|it| it.trim_matches(','))),
                false => coordinates(point.text, point.text.split(',')),
            };
            // A track has an empty point for a time at which there was no fix.
            if !point.text.is_empty() {
                self.copy.push(point.line, [&placemark.name, time.text, lat, lon, altitude, folder, ""])?;
            }
        }
        Ok(())
    }
}

/// With more than three parts, as decimal commas would give, the whole text stands for each, and makes a bad row.
fn coordinates<'a>(whole: &'a str, mut parts: impl Iterator<Item = &'a str>) -> [&'a str; 3] {
    let three = [(); 3].map(|()| parts.next().unwrap_or_default());
    if parts.all(str::is_empty) { three } else { [whole; 3] }
}
