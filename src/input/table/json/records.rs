//! Finds the records of a JSON file one after another, without holding more than one.

use super::geojson;
use super::scanner::{Scanner, is_space};
use crate::input::Result;
use crate::input::messages::error::listed;
use crate::input::table::encoding::Trust;
use crate::input::table::text::Text;

/// Where in a file the records stand.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::input::table) enum Shape {
    /// One on each line.
    Lines,
    /// One after another, each over several lines.
    Sequence,
    /// In an array at the top, or in several such arrays.
    Array,
    /// In the top object's only array of objects, which has this key.
    Member(String),
    /// In the `features` of a GeoJSON collection.
    Features,
    /// In the `semanticSegments` of a timeline.
    Segments,
}

pub(super) struct Records {
    scanner: Scanner,
    shape: Shape,
    position: Position,
    /// The system that the top object has declared so far, if it is not longitude and latitude.
    pub other_system: Option<String>,
}

#[derive(Clone, Copy)]
enum Position {
    BeforeArray,
    InArray { is_first: bool },
    AtEnd,
}

/// A record that has just been consumed.
#[derive(Clone, Copy)]
pub(super) struct ConsumedRecord {
    pub line: u64,
    length: usize,
}

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("//")
}

pub(super) fn several_arrays(keys: &[String]) -> String {
    format!("the JSON object has several arrays of objects, {}; take the records out with `jq '.KEY'`", listed(keys))
}

impl Records {
    pub fn new(text: Text, shape: &Shape) -> Self {
        Self { scanner: Scanner { text }, shape: shape.clone(), position: Position::BeforeArray, other_system: None }
    }

    pub fn trust(&self) -> Trust {
        self.scanner.text.trust
    }

    /// The text of the record that [`next`](Self::next) has just given.
    pub fn source(&self, found: ConsumedRecord) -> &str {
        self.scanner.text.consumed(found.length).trim_matches(is_space)
    }

    pub fn next(&mut self) -> Result<Option<ConsumedRecord>> {
        let has_record = match self.shape {
            Shape::Lines => return self.next_line(),
            Shape::Sequence => self.scanner.peek()?.is_some(),
            Shape::Array | Shape::Member(_) | Shape::Features | Shape::Segments => self.move_to_element()?,
        };
        if !has_record {
            return Ok(None);
        }
        let line = self.scanner.text.line;
        Ok(Some(ConsumedRecord { line, length: self.scanner.take_value()? }))
    }

    fn next_line(&mut self) -> Result<Option<ConsumedRecord>> {
        let text = &mut self.scanner.text;
        while let Some(length) = text.next_line()? {
            let line = text.last_line(length).trim_start_matches(is_space);
            if !line.is_empty() && !is_comment(line) {
                return Ok(Some(ConsumedRecord { line: text.line - 1, length }));
            }
        }
        Ok(None)
    }

    /// Moves to the start of the array's next element. False at the end of the file.
    fn move_to_element(&mut self) -> Result<bool> {
        loop {
            self.position = match self.position {
                Position::AtEnd => return Ok(false),
                Position::BeforeArray => self.enter_array()?,
                Position::InArray { is_first } => {
                    if self.scanner.next_item(b']', is_first)? {
                        self.position = Position::InArray { is_first: false };
                        return Ok(true);
                    }
                    self.leave_array()?
                }
            };
        }
    }

    /// The key of the records' array in the top object.
    fn array_key(&self) -> Option<String> {
        match &self.shape {
            Shape::Member(key) => Some(key.clone()),
            Shape::Features => Some("features".into()),
            Shape::Segments => Some("semanticSegments".into()),
            _ => None,
        }
    }

    fn enter_array(&mut self) -> Result<Position> {
        if let Some(wanted) = self.array_key() {
            self.scanner.expect(b'{')?;
            let mut is_first = true;
            loop {
                if !self.scanner.next_item(b'}', is_first)? {
                    return Err(self.scanner.error(format!("the JSON object lacks the array {}", listed(&[wanted]))));
                }
                is_first = false;
                let key = self.scanner.key()?;
                if key == wanted {
                    break;
                }
                self.skip_member(key, &wanted)?;
            }
        }
        self.scanner.expect(b'[')?;
        Ok(Position::InArray { is_first: true })
    }

    fn leave_array(&mut self) -> Result<Position> {
        if let Some(wanted) = self.array_key() {
            while self.scanner.next_item(b'}', false)? {
                let key = self.scanner.key()?;
                self.skip_member(key, &wanted)?;
            }
        }
        // Files that were joined have one document after another.
        Ok(if self.scanner.peek()?.is_some() { Position::BeforeArray } else { Position::AtEnd })
    }

    /// Passes over a value of the top object that should hold no records.
    fn skip_member(&mut self, key: String, wanted: &str) -> Result<()> {
        if self.scanner.accept(b'[')? {
            let may_hold_records = matches!(self.shape, Shape::Member(_)) || key == wanted;
            if may_hold_records && self.scanner.peek()? == Some(b'{') {
                return Err(self.scanner.error(several_arrays(&[wanted.into(), key])));
            }
            return self.scanner.skip_value(1);
        }
        if key != "crs" {
            return self.scanner.skip_value(0);
        }
        let length = self.scanner.take_value()?;
        let declared = geojson::other_system(self.scanner.text.consumed(length));
        self.other_system = self.other_system.take().or(declared);
        Ok(())
    }
}
