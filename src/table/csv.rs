//! CSV that a spreadsheet can open safely.

use std::io::{self, Write};
use std::ops::Range;

use super::field::PATH_SEPARATOR;
use super::time_texts::TimeTexts;
use super::{Field, Table, Zone};

pub const BUFFER_BYTES: usize = 64 << 10;
/// A text of up to so many bytes is copied as one block of that size, which takes no call and no loop.
const SHORT_BYTES: usize = 32;

/// Lines are put together here, since only users' text can need quotes. That is three times as fast as a writer of
/// records, and a join has more rows than anything else.
#[derive(Debug)]
pub struct CsvWriter<W: Write> {
    out: W,
    /// Whole lines that wait to be written.
    lines: Vec<u8>,
    /// The names of the columns, until they are written.
    header: Option<Vec<String>>,
    raw: bool,
    /// How many fields got a leading `'`.
    guarded: u64,
    times: TimeTexts,
}

/// A field of the line above: its place among the lines, with its comma, and whether it was guarded.
#[derive(Clone, Default)]
struct Written {
    bytes: Range<usize>,
    guarded: u64,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W, header: Vec<String>) -> Self {
        Self { out, lines: Vec::new(), header: Some(header), raw: false, guarded: 0, times: TimeTexts::default() }
    }

    /// With `raw`, formulas are written as they are.
    pub fn raw(mut self, raw: bool) -> Self {
        self.raw = raw;
        self
    }

    pub fn zone(mut self, zone: Zone) -> Self {
        self.times = TimeTexts::new(zone);
        self
    }

    /// Writes the header, the first time. It waits for this call, so that a command that fails prints nothing.
    #[inline]
    pub fn begin(&mut self) -> io::Result<()> {
        let Some(header) = self.header.take() else { return Ok(()) };
        self.write_row(header.iter().map(|name| Field::Text(name)))
    }

    pub fn write_row<'a>(&mut self, row: impl IntoIterator<Item = Field<'a>>) -> io::Result<()> {
        self.begin()?;
        for field in row {
            self.add_field(field);
        }
        self.end_line().map(drop)
    }

    /// A field that is the same as the one above it is copied from there.
    pub fn write_table(&mut self, table: &Table) -> io::Result<()> {
        self.begin()?;
        let mut above = vec![Written::default(); table.columns().len()];
        let mut has_line_above = false;
        for row in 0..table.len() {
            for ((values, column), above) in table.values.iter().zip(table.columns()).zip(&mut above) {
                if has_line_above && values.repeats(column.kind(), row) {
                    self.repeat(above);
                } else {
                    let (start, guarded) = (self.lines.len(), self.guarded);
                    self.add_field(values.get(column.kind(), row));
                    *above = Written { bytes: start..self.lines.len(), guarded: self.guarded - guarded };
                }
            }
            has_line_above = !self.end_line()?;
        }
        Ok(())
    }

    /// The last field of a line is followed by the line's end in place of a comma, and so is each of its copies.
    #[inline(always)]
    fn repeat(&mut self, field: &Written) {
        let end = self.lines.len() + field.bytes.len();
        match self.lines[field.bytes.start..].first_chunk::<SHORT_BYTES>() {
            Some(&block) if field.bytes.len() <= SHORT_BYTES => self.lines.extend(block),
            _ => self.lines.extend_from_within(field.bytes.clone()),
        }
        self.lines.truncate(end);
        self.guarded += field.guarded;
    }

    /// Adds a comma too.
    #[inline(always)]
    fn add_field(&mut self, field: Field<'_>) {
        match field {
            Field::Text(text) => self.add_text(text),
            Field::Path(names) => self.add_text(&names.join(PATH_SEPARATOR)),
            Field::Time(time) => self.lines.extend_from_slice(self.times.get(time).as_bytes()),
            Field::Duration(duration) => self.add_plain(itoa::Buffer::new().format(duration.as_secs())),
            Field::Count(count) => self.add_plain(itoa::Buffer::new().format(count)),
            Field::Metres(number) | Field::Number(number) => self.add_float(number),
            Field::Coordinate(number) => self.add_plain(&number.to_string()),
            Field::Empty => {}
        }
        self.lines.push(b',');
    }

    /// A field of users' text.
    #[inline(always)]
    fn add_text(&mut self, text: &str) {
        if !self.raw && is_formula(text) {
            self.guarded += 1;
            self.add_quoted_if_needed(&format!("'{text}"));
        } else {
            self.add_quoted_if_needed(text);
        }
    }

    #[inline(always)]
    fn add_quoted_if_needed(&mut self, text: &str) {
        if text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
            self.add_plain(&format!("\"{}\"", text.replace('"', "\"\"")));
        } else {
            self.add_plain(text);
        }
    }

    #[inline(always)]
    fn add_plain(&mut self, text: &str) {
        self.lines.extend_from_slice(text.as_bytes());
    }

    /// The shortest text that reads back as the same number.
    fn add_float(&mut self, number: f64) {
        // Outside this range, ryu and the standard library differ in when they write an exponent.
        if (1e-4..1e15).contains(&number.abs()) {
            self.add_plain(ryu::Buffer::new().format_finite(number));
        } else {
            self.add_plain(&format!("{number:?}"));
        }
    }

    /// Says whether the lines have been written out.
    #[inline]
    fn end_line(&mut self) -> io::Result<bool> {
        self.lines.pop();
        self.lines.push(b'\n');
        let is_full = self.lines.len() >= BUFFER_BYTES;
        if is_full {
            self.write_lines()?;
        }
        Ok(is_full)
    }

    fn write_lines(&mut self) -> io::Result<()> {
        let outcome = self.out.write_all(&self.lines);
        self.lines.clear();
        outcome
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.write_lines()?;
        self.out.flush()
    }

    /// Gives the number of fields that were guarded.
    pub fn finish(mut self) -> io::Result<u64> {
        self.begin()?;
        self.flush()?;
        Ok(self.guarded)
    }
}

/// The rows before a failure are still written.
impl<W: Write> Drop for CsvWriter<W> {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

#[inline(always)]
fn is_formula(text: &str) -> bool {
    let is_number =
        |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') && rest.parse::<f64>().is_ok();
    match text.as_bytes().first() {
        Some(b'=' | b'@' | b'\t' | b'\r') => true,
        Some(b'+' | b'-') => !is_number(&text[1..]),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_told_from_signed_numbers() {
        for text in ["=1+1", "@SUM(A1)", "+A1", "-1+2", "-inf", "--1", "\tx"] {
            assert!(is_formula(text), "{text}");
        }
        for text in ["+4420", "-7", "-0.5", "a=b", "", "7-1"] {
            assert!(!is_formula(text), "{text}");
        }
    }

    #[test]
    fn a_table_is_written_as_the_csv_crate_would_write_its_rows() {
        use crate::table::{Column, Kind, Layout};
        let long = "long ".repeat(9);
        let texts = ["a", "a,b", "say \"hi\"", "two\nlines", "cr\r", "=1+1", &long, ""];
        let columns = [("one", Kind::Text), ("count", Kind::Count), ("other", Kind::Text)];
        let mut table =
            Table::new(&Layout::new(columns.map(|(name, kind)| Column::new(name, kind)).into(), Zone::default()));
        let mut expected = csv::Writer::from_writer(b"one,count,other\n".to_vec());
        let (mut random, mut formulas) = (fastrand::Rng::with_seed(1), 0);
        for row in 0..9000 {
            let [one, other] = [texts[row / 7 % texts.len()], texts[random.usize(3..texts.len())]];
            let count = Some(random.u64(..2)).filter(|_| random.bool());
            let text = |text| if str::is_empty(text) { Field::Empty } else { Field::Text(text) };
            table.push([text(one), count.map_or(Field::Empty, Field::Count), text(other)]);
            let [one, other] = [one, other].map(|text| text.replace('=', "'="));
            formulas += one.matches('=').count() + other.matches('=').count();
            expected.write_record([one, count.map(|it| it.to_string()).unwrap_or_default(), other]).unwrap();
        }
        let mut bytes = Vec::new();
        let mut writer = CsvWriter::new(&mut bytes, columns.map(|(name, _)| name.into()).into());
        writer.write_table(&table).unwrap();
        assert_eq!(writer.finish().unwrap(), formulas as u64);
        assert!(bytes.len() > 2 * BUFFER_BYTES && bytes == expected.into_inner().unwrap());
    }
}
