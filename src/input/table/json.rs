//! The rows of JSON Lines. Keys are columns, and a nested key is joined to its parent's by a point.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Cell, Head, Row, Rows, Table, Text, Trust};
use crate::input::error::{printable, quoted};
use crate::input::message::Message;
use crate::input::{InputError, Result};

const MAX_DEPTH: usize = 8;
const MAX_COLUMNS: usize = 4096;
const MAX_KEY_BYTES: usize = 1024;

struct JsonLines {
    text: Text,
    wanted: Vec<Wanted>,
    key: String,
    values: String,
    cells: Vec<Cell>,
    flaw: String,
}

struct Wanted {
    key: String,
    column: usize,
    /// The line on which the key was last met.
    met: Option<u64>,
}

fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("//")
}

fn lines(text: &Text) -> impl Iterator<Item = &str> {
    text.rest().split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !is_comment(line))
}

/// Whether the text is JSON Lines. Other JSON is an error.
pub(super) fn is_json(text: &Text) -> Result<bool> {
    let Some(first) = lines(text).next() else { return Ok(false) };
    let refuse = |kind: &str, filter: &str| {
        let problem = format!("it is {kind}, not JSON Lines with one object a line; `jq -c '{filter}'` converts it");
        Err(InputError::unreadable(&text.file, problem))
    };
    // An id or a time may stand in brackets too.
    match (first.as_bytes()[0], first.get(1..).unwrap_or("").trim_start().bytes().next()) {
        (b'{', Some(b'"' | b'}')) => Ok(true),
        (b'{', None) => refuse("indented JSON", "."),
        (b'[', None | Some(b'{')) => refuse("one JSON array", ".[]"),
        _ => Ok(false),
    }
}

pub(super) fn open(text: Text) -> Result<Table> {
    let mut head = Head { file: text.file.clone(), open_ended: !text.ended, ..Head::default() };
    let (mut columns, mut key, mut first_fault) = (HashMap::new(), String::new(), None);
    for line in lines(&text) {
        let walked = walk(line, &mut key, &mut |key, value| {
            if columns.len() < MAX_COLUMNS && !value.starts_with('{') && !columns.contains_key(key) {
                columns.insert(key.to_owned(), head.names.len());
                head.names.push(key.into());
                head.sample.push(String::new());
            }
            if let Some(sample) = columns.get(key).map(|&at| &mut head.sample[at]).filter(|s| s.is_empty()) {
                *sample = scalar(value).unwrap_or_default().into_owned();
            }
            Ok(())
        });
        first_fault = first_fault.or(walked.err());
    }
    if head.names.is_empty() {
        return Err(InputError::unreadable(&text.file, first_fault.unwrap_or("its JSON objects have no keys".into())));
    }
    let rows =
        JsonLines { text, wanted: Vec::new(), key, values: String::new(), cells: Vec::new(), flaw: String::new() };
    Ok(Table { head, rows: Box::new(rows) })
}

impl Rows for JsonLines {
    fn select(&mut self, head: &Head, columns: &[usize]) -> Result<()> {
        self.cells = vec![(0, 0); head.names.len()];
        self.wanted = columns.iter().map(|&at| Wanted { key: head.names[at].clone(), column: at, met: None }).collect();
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        let length = loop {
            match self.text.next_line()? {
                Some(length) if is_comment(self.text.last_line(length)) => {}
                Some(length) => break length,
                None => return Ok(None),
            }
        };
        let (source, line) = (self.text.last_line(length), self.text.line - 1);
        // Escapes can spell any letter in ASCII.
        let trust = if self.text.trust == Trust::Ascii { Trust::Sure } else { self.text.trust };
        self.values.clear();
        self.wanted.iter().for_each(|wanted| self.cells[wanted.column] = (0, 0));
        let walked = walk(source, &mut self.key, &mut |key, value| {
            let Some(wanted) = self.wanted.iter_mut().find(|wanted| wanted.key == key) else { return Ok(()) };
            if wanted.met.replace(line) == Some(line) {
                return Err(format!("the key {} stands twice", quoted(key)));
            }
            let from = self.values.len() as u32;
            self.values += &scalar(value).ok_or_else(|| format!("{} is not a text or a number", quoted(key)))?;
            self.cells[wanted.column] = (from, self.values.len() as u32);
            Ok(())
        });
        Ok(Some(match walked {
            Ok(()) => Row { text: &self.values, cells: &self.cells, line, trust, flaw: None },
            Err(flaw) => {
                self.flaw = flaw;
                Row { text: source, cells: &[], line, trust, flaw: Some(&self.flaw) }
            }
        }))
    }

    fn finish(&mut self, head: &Head) -> Result<Vec<Message>> {
        // The sample has a value for each key of the first rows, and not for those added on trust.
        match self.wanted.iter().find(|wanted| wanted.met.is_none() && wanted.column >= head.sample.len()) {
            Some(absent) => {
                let problem = format!("no row has the key {}", quoted(&absent.key));
                Err(InputError::column(&head.file, problem, &head.names[..head.sample.len()]))
            }
            None => Ok(Vec::new()),
        }
    }
}

/// A value as text. A number stays as it is written, so that a long id loses no digit.
fn scalar(value: &str) -> Option<Cow<'_, str>> {
    match value.as_bytes() {
        b"null" => Some("".into()),
        [b'[' | b'{', ..] => None,
        [b'"', inside @ .., b'"'] if !inside.contains(&b'\\') => Some(value[1..value.len() - 1].into()),
        [b'"', ..] => serde_json::from_str::<String>(value).ok().map(Cow::Owned),
        _ => Some(value.into()),
    }
}

/// Makes null of `NaN` and `Infinity`, which are not JSON but are what Python writes.
fn without_nan(line: &str) -> Cow<'_, str> {
    if !line.contains("NaN") && !line.contains("Infinity") {
        return line.into();
    }
    let (mut out, mut rest, mut in_text, mut escaped) = (String::new(), line, false, false);
    while let Some(letter) = rest.chars().next() {
        let after = ["NaN", "Infinity", "-Infinity"].iter().find_map(|word| rest.strip_prefix(word));
        if let Some(after) = after.filter(|_| !in_text) {
            out += "null";
            rest = after;
        } else {
            in_text ^= letter == '"' && !escaped;
            escaped = letter == '\\' && !escaped;
            out.push(letter);
            rest = &rest[letter.len_utf8()..];
        }
    }
    out.into()
}

type Visit<'a> = dyn FnMut(&str, &str) -> Result<(), String> + 'a;

/// Calls `visit` with each key of an object and its value as written.
fn walk(line: &str, key: &mut String, visit: &mut Visit<'_>) -> Result<(), String> {
    key.clear();
    let line = without_nan(line);
    let mut json = serde_json::Deserializer::from_str(&line);
    json.deserialize_map(Object { key, visit, depth: 1 }).and_then(|()| json.end()).map_err(|error| {
        let message: String = error.to_string().replace(" at line 1 column ", " at byte ").chars().take(200).collect();
        format!("it is not a well-formed JSON record: {}", printable(&message))
    })
}

struct Object<'a, 'b> {
    /// The keys of the objects around this one, each followed by a point.
    key: &'a mut String,
    visit: &'a mut Visit<'b>,
    depth: usize,
}

impl<'de> Visitor<'de> for Object<'_, '_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let prefix = self.key.len();
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.key.truncate(prefix);
            self.key.push_str(scalar(name.get()).unwrap_or_default().trim());
            if self.key.len() > MAX_KEY_BYTES {
                continue;
            }
            (self.visit)(self.key, value.get()).map_err(M::Error::custom)?;
            if value.get().starts_with('{') && self.depth < MAX_DEPTH {
                self.key.push('.');
                let inner = Object { key: self.key, visit: self.visit, depth: self.depth + 1 };
                value.deserialize_map(inner).map_err(M::Error::custom)?;
            }
        }
        Ok(())
    }
}
