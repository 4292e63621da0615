//! JSON Lines: an object for each row, or one for all the rows of an answer.

use std::io::{self, BufWriter, Write};

use super::csv::BUFFER_BYTES;
use super::time_texts::TimeTexts;
use super::{Column, Field, Nesting, Table, Zone};
use crate::Stats;

#[derive(Debug)]
pub struct JsonWriter<W: Write> {
    out: BufWriter<W>,
    columns: Vec<Column>,
    /// Each column's name in quotes, with a colon.
    keys: Vec<String>,
    nested_row: NestedRow,
    times: TimeTexts,
}

/// The text around the values of a row that is nested as its columns say.
#[derive(Debug, Default)]
struct NestedRow {
    /// The columns that it has, each with what stands before its value.
    columns: Vec<(usize, String)>,
    end: String,
}

impl NestedRow {
    fn new(columns: &[Column]) -> Self {
        let mut row = Self::default();
        let mut open = None;
        for (at, Column { nesting, .. }) in columns.iter().enumerate() {
            if matches!(nesting, Nesting::Heading | Nesting::Subject | Nesting::Position) {
                continue;
            }
            let mut before = String::from(if open.is_some() { "," } else { "" });
            if open.replace(nesting) != Some(nesting) {
                let (opening, closing) = match nesting {
                    Nesting::List(name) => (key(name) + "[", "]"),
                    Nesting::Object(name) => (key(name) + "{", "}"),
                    _ => (String::new(), ""),
                };
                before = std::mem::replace(&mut row.end, closing.into()) + &before + &opening;
            }
            row.columns.push((at, before + &nested_key(&columns[at])));
        }
        row
    }
}

impl<W: Write> JsonWriter<W> {
    pub fn new(out: W, columns: &[Column]) -> Self {
        Self {
            out: BufWriter::with_capacity(BUFFER_BYTES, out),
            columns: columns.to_vec(),
            keys: columns.iter().map(|column| key(column.name())).collect(),
            nested_row: NestedRow::new(columns),
            times: TimeTexts::default(),
        }
    }

    pub fn zone(self, zone: Zone) -> Self {
        Self { times: TimeTexts::new(zone), ..self }
    }

    pub fn write_row<'a>(&mut self, row: impl IntoIterator<Item = Field<'a>>) -> io::Result<()> {
        for (column, field) in row.into_iter().enumerate() {
            self.out.write_all(if column == 0 { b"{" } else { b"," })?;
            self.write_pair(column, field)?;
        }
        self.out.write_all(b"}\n")
    }

    /// Writes all the matches of one subject as one object, nested as the columns say.
    pub fn write_answer(&mut self, subject: &str, matches: &Table, stats: Option<&Stats>) -> io::Result<()> {
        let has_heading = self.columns[0].nesting == Nesting::Heading;
        if has_heading && matches.is_empty() {
            return Ok(());
        }
        self.out.write_all(b"{")?;
        if has_heading {
            self.write_pair(0, matches.field(0, 0))?;
            self.out.write_all(b",")?;
        }
        if let Some(column) = self.columns.iter().position(|column| column.nesting == Nesting::Subject) {
            self.write_pair(column, Field::Text(subject))?;
            self.out.write_all(b",")?;
        }
        self.out.write_all(br#""matches":["#)?;
        for row in 0..matches.len() {
            self.out.write_all(if row == 0 { b"{" } else { b",{" })?;
            self.write_nested(matches, row)?;
            self.out.write_all(b"}")?;
        }
        self.out.write_all(b"]")?;
        if let Some(stats) = stats {
            self.write_stats(stats)?;
        }
        self.out.write_all(b"}\n")
    }

    /// Writes the keys and values of one row, without braces around them.
    pub fn write_nested(&mut self, table: &Table, row: usize) -> io::Result<()> {
        for at in 0..self.nested_row.columns.len() {
            let (column, before) = &self.nested_row.columns[at];
            self.out.write_all(before.as_bytes())?;
            self.write_field(table.field(row, *column))?;
        }
        self.out.write_all(self.nested_row.end.as_bytes())
    }

    /// Writes a row as a point of GeoJSON. Its last two fields are the longitude and the latitude.
    pub fn write_feature(&mut self, table: &Table, row: usize) -> io::Result<()> {
        let properties = table.columns().len() - 2;
        self.write_text(r#"{"type":"Feature","geometry":"#)?;
        if table.field(row, properties) == Field::Empty {
            self.write_text("null")?;
        } else {
            self.write_text(r#"{"type":"Point","coordinates":["#)?;
            self.write_field(table.field(row, properties))?;
            self.write_text(",")?;
            self.write_field(table.field(row, properties + 1))?;
            self.write_text("]}")?;
        }
        self.write_text(r#","properties":"#)?;
        for column in 0..properties {
            self.write_text(if column == 0 { "{" } else { "," })?;
            self.write_pair(column, table.field(row, column))?;
        }
        self.write_text("}}")
    }

    pub fn write_text(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(text.as_bytes())
    }

    fn write_stats(&mut self, stats: &Stats) -> io::Result<()> {
        let Stats { strategy, entities_checked, pages_read, bytes_read, pool_hits, elapsed, .. } = stats;
        write!(self.out, r#","stats":{{"strategy":"{strategy}","entities_checked":{entities_checked},"#)?;
        write!(self.out, r#""pages_read":{pages_read},"bytes_read":{bytes_read},"pool_hits":{pool_hits},"#)?;
        write!(self.out, r#""elapsed_us":{},"passed_over":{:.4}}}"#, elapsed.as_micros(), stats.passed_over())
    }

    fn write_pair(&mut self, column: usize, field: Field<'_>) -> io::Result<()> {
        self.out.write_all(self.keys[column].as_bytes())?;
        self.write_field(field)
    }

    fn write_field(&mut self, field: Field<'_>) -> io::Result<()> {
        let out = &mut self.out;
        Ok(match field {
            Field::Text(text) => serde_json::to_writer(out, text),
            Field::Path(names) => serde_json::to_writer(out, names),
            Field::Time(time) => serde_json::to_writer(out, self.times.get(time)),
            Field::Duration(duration) => serde_json::to_writer(out, &duration.as_secs()),
            Field::Count(count) => serde_json::to_writer(out, &count),
            Field::Metres(number) | Field::Number(number) | Field::Coordinate(number) => {
                serde_json::to_writer(out, &number)
            }
            Field::Empty => serde_json::to_writer(out, &()),
        }?)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn key(name: &str) -> String {
    format!("{}:", serde_json::Value::from(name))
}

fn nested_key(column: &Column) -> String {
    match &column.nesting {
        Nesting::List(_) => String::new(),
        Nesting::Object(object) => key(&column.name()[object.len() + 1..]),
        _ => key(column.name()),
    }
}
