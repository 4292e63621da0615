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
    times: TimeTexts,
}

impl<W: Write> JsonWriter<W> {
    pub fn new(out: W, columns: &[Column]) -> Self {
        Self {
            out: BufWriter::with_capacity(BUFFER_BYTES, out),
            columns: columns.to_vec(),
            keys: columns.iter().map(|column| format!("{}:", serde_json::Value::from(column.name()))).collect(),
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
        self.out.write_all(b"{")?;
        if let Some(column) = self.columns.iter().position(|column| column.nesting == Nesting::Subject) {
            self.write_pair(column, Field::Text(subject))?;
            self.out.write_all(b",")?;
        }
        self.out.write_all(br#""matches":["#)?;
        for row in 0..matches.len() {
            self.out.write_all(if row == 0 { b"{" } else { b",{" })?;
            self.write_match(matches, row)?;
            self.out.write_all(b"}")?;
        }
        self.out.write_all(b"]")?;
        if let Some(stats) = stats {
            self.write_stats(stats)?;
        }
        self.out.write_all(b"}\n")
    }

    fn write_match(&mut self, matches: &Table, row: usize) -> io::Result<()> {
        let columns = matches.columns();
        let mut separator: &[u8] = b"";
        for (at, column) in columns.iter().enumerate() {
            if matches!(column.nesting, Nesting::Subject | Nesting::Position) {
                continue;
            }
            self.out.write_all(separator)?;
            separator = b",";
            let Nesting::List(key) = &column.nesting else {
                self.write_pair(at, matches.field(row, at))?;
                continue;
            };
            if columns[..at].last().is_none_or(|before| before.nesting != column.nesting) {
                write!(self.out, r#""{key}":["#)?;
            }
            self.write_field(matches.field(row, at))?;
            if columns.get(at + 1).is_none_or(|after| after.nesting != column.nesting) {
                self.out.write_all(b"]")?;
            }
        }
        Ok(())
    }

    fn write_stats(&mut self, stats: &Stats) -> io::Result<()> {
        let Stats { strategy, entities_checked, pages_read, bytes_read, pool_hits, elapsed } = stats;
        write!(self.out, r#","stats":{{"strategy":"{strategy}","entities_checked":{entities_checked},"#)?;
        write!(self.out, r#""pages_read":{pages_read},"bytes_read":{bytes_read},"pool_hits":{pool_hits},"#)?;
        write!(self.out, r#""elapsed_us":{}}}"#, elapsed.as_micros())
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
