//! The rows of JSON: one object a line, an array of objects, or the features of GeoJSON. Keys are columns.

mod columns;
mod geojson;
mod object;
mod records;
mod scanner;
mod shape;
mod timeline;

use std::borrow::Cow;

use foldhash::HashSet;

use self::columns::{KeyColumns, MAX_COLUMNS};
use self::object::{for_each_member, scalar};
use self::records::{Records, Shape};
pub(super) use self::shape::shape_of;
pub(super) use self::timeline::{is_timeline, open_timeline};
use super::head::{Counting, Head};
use super::row::{Cell, Row, push_field};
use super::rows::{Findings, LateKey, Rows, Selection, Table};
use super::text::Text;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::{Format, InputError, Result};

struct JsonRows {
    records: Records,
    counting: Counting,
    /// How many records have been read.
    count: u64,
    fields: Fields,
    key: String,
    flaw: String,
}

/// Takes the wanted values from a record.
struct Fields {
    columns: KeyColumns,
    wanted: Vec<Wanted>,
    /// The keys that have been seen so far. `None` if the first rows were the whole file, so that no key can be new.
    known_keys: Option<HashSet<String>>,
    late_key: Option<LateKey>,
    /// The name that `late_key` turned out to have.
    late_key_name: Option<String>,
    late_names: Vec<String>,
    values: String,
    cells: Vec<Cell>,
}

struct Wanted {
    key: String,
    column: usize,
    /// The number of the last record that had the key.
    last_record: Option<u64>,
    /// Whether no record needs it, so that a fault in it is none.
    is_only_watched: bool,
}

impl Wanted {
    fn new(key: String, column: usize) -> Self {
        Self { key, column, last_record: None, is_only_watched: false }
    }
}

pub(super) fn open(text: Text, shape: &Shape, format: &Format) -> Result<Option<Table>> {
    let mut preview = Records::new(text.preview(), shape);
    let columns = KeyColumns::of(&mut preview, format);
    let mut head = columns.head(&text.file, preview.other_system.as_deref());
    head.open_ended = !text.ended;
    // Where all the first records stand on one line, a line's number would not help to find a record.
    if *shape != Shape::Lines && columns.last_line <= text.line {
        head.counting = Counting::Rows;
    }
    let mut records = Records::new(text, shape);
    if head.names.is_empty() {
        // Reading on shows whether the file is empty, cut short or past a limit.
        if records.next()?.is_none() {
            return Ok(None);
        }
        let problem = columns.first_fault.unwrap_or("its JSON objects have no keys".into());
        return Err(InputError::unreadable(&head.file, problem));
    }
    let fields = Fields {
        known_keys: head.open_ended.then(|| columns.keys().cloned().collect()),
        columns,
        wanted: Vec::new(),
        late_key: None,
        late_key_name: None,
        late_names: Vec::new(),
        values: String::new(),
        cells: Vec::new(),
    };
    let rows = JsonRows { records, counting: head.counting, count: 0, fields, key: String::new(), flaw: String::new() };
    Ok(Some(Table { head, rows: Box::new(rows) }))
}

impl Rows for JsonRows {
    fn sample(&self, column: usize) -> Vec<String> {
        self.fields.columns.sample(column)
    }

    fn select(&mut self, head: &Head, selection: Selection<'_>) -> Result<()> {
        let fields = &mut self.fields;
        fields.cells = vec![(0, 0); head.names.len()];
        fields.late_key = selection.late_key;
        for column in selection.columns {
            if selection.late_key.is_none_or(|late| late.column != column) {
                fields.wanted.push(Wanted::new(fields.columns.key(head, column), column));
            }
        }
        for column in selection.watched {
            fields
                .wanted
                .push(Wanted { is_only_watched: true, ..Wanted::new(fields.columns.key(head, column), column) });
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        let Some(found) = self.records.next()? else { return Ok(None) };
        self.count += 1;
        let source = self.records.source(found);
        let record = self.count;
        let fields = &mut self.fields;
        let line = match self.counting {
            Counting::Lines => found.line,
            Counting::Rows | Counting::Segments => record,
        };
        let trust = self.records.trust().after_unescaping();
        fields.clear();
        let row = match for_each_member(source, &mut self.key, &mut |key, value| fields.add_member(key, value, record))
        {
            Ok(()) => Row::new(&fields.values, &fields.cells, line),
            Err(flaw) => {
                self.flaw = flaw;
                Row { flaw: Some(&self.flaw), ..Row::new(source, &[], line) }
            }
        };
        Ok(Some(Row { trust, ..row }))
    }

    fn finish(&mut self, head: &Head) -> Result<Findings> {
        let fields = &mut self.fields;
        let is_late = |wanted: &&Wanted| wanted.column >= head.own_columns && wanted.last_record.is_some();
        let read_as_end = |name| message!("{}: later rows have the key {}; it is read as --end", &head.file, name);
        let geometry = head.roles.point.map(|[column, _]| column);
        Ok(Findings {
            notes: fields.late_key_name.as_deref().map(quoted).map(read_as_end).into_iter().collect(),
            late_columns: fields.wanted.iter().filter(is_late).map(|wanted| wanted.column).collect(),
            late_names: std::mem::take(&mut fields.late_names),
            other_systems: geometry.zip(self.records.other_system.take()).into_iter().collect(),
            ..Findings::default()
        })
    }
}

impl Fields {
    fn clear(&mut self) {
        self.values.clear();
        for wanted in &self.wanted {
            self.cells[wanted.column] = (0, 0);
        }
    }

    /// Takes one member of the record with this number.
    #[inline]
    fn add_member(&mut self, key: &str, value: &str, record: u64) -> Result<(), String> {
        let position = self.wanted.iter().position(|wanted| wanted.key == key);
        let Some(position) = position.or_else(|| self.examine_late_key(key, value)) else { return Ok(()) };
        let wanted = &mut self.wanted[position];
        if wanted.is_only_watched {
            self.cells[wanted.column] = push_field(&mut self.values, &scalar(value).unwrap_or_default());
            return Ok(());
        }
        if wanted.last_record == Some(record) {
            return Err(format!("the key {} stands twice", quoted(key)));
        }
        wanted.last_record = Some(record);
        let text = scalar(value).or_else(|| geojson::geometry_as_text(value).map(Cow::Owned));
        let Some(text) = text else { return Err(format!("{} is not a text or a number", quoted(key))) };
        self.cells[wanted.column] = push_field(&mut self.values, &text);
        Ok(())
    }

    /// Looks at a key that is not among the wanted ones. If it is the one that `late_key` seeks, it joins them, and its
    /// position is returned. The name of any other new key is noted.
    fn examine_late_key(&mut self, key: &str, value: &str) -> Option<usize> {
        let known_keys = self.known_keys.as_mut().filter(|known| !known.contains(key))?;
        let text = scalar(value).filter(|text| !text.trim().is_empty())?;
        let name = self.columns.name(key)?;
        if let Some(late) = self.late_key.take_if(|late| (late.fits)(name, text.trim())) {
            self.late_key_name = Some(name.into());
            self.wanted.push(Wanted::new(key.into(), late.column));
            return Some(self.wanted.len() - 1);
        }
        if self.late_names.len() < MAX_COLUMNS {
            known_keys.insert(key.into());
            self.late_names.push(name.into());
        }
        None
    }
}
