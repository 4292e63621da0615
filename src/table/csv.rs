//! CSV that a spreadsheet can open safely.

use std::io::{self, Write};
use std::ops::Range;

use super::time_texts::TimeTexts;
use super::values::Values;
use super::{Column, Field, Kind, Table, Zone};
use crate::path_text::{PATH_SEPARATOR, path_text};

pub const BUFFER_BYTES: usize = 64 << 10;
/// A text of up to so many bytes is copied as one block of that size, which takes no call and no loop.
const SHORT_BYTES: usize = 32;

/// Lines are put together here, since only users' text can need quotes. That is much faster than a writer of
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

/// One column of a table that is being written.
struct ColumnState<'a> {
    values: &'a Values,
    kind: Kind,
    /// Whether it holds texts, none of which needs quotes.
    is_plain_text: bool,
    /// Where its field of the line above is among the lines, with its comma, and whether that was guarded.
    above: Range<usize>,
    guarded_above: u64,
}

impl<'a> ColumnState<'a> {
    fn new((values, column): (&'a Values, &Column)) -> Self {
        let is_plain_text = column.kind() == Kind::Text && !needs_quotes(values.text.as_bytes());
        Self { values, kind: column.kind(), is_plain_text, above: 0..0, guarded_above: 0 }
    }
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
        let mut columns: Vec<_> = table.values.iter().zip(table.columns()).map(ColumnState::new).collect();
        let mut has_line_above = false;
        for row in 0..table.len() {
            for column in &mut columns {
                let ColumnState { values, kind, .. } = *column;
                if column.is_plain_text && (self.raw || !may_be_formula(values.text_from(row))) {
                    add_start_of(&mut self.lines, values.text_from(row), values.text_length(row));
                    self.lines.push(b',');
                } else if has_line_above && values.repeats(kind, row) {
                    self.repeat(column.above.clone());
                    self.guarded += column.guarded_above;
                } else {
                    let (start, guarded) = (self.lines.len(), self.guarded);
                    self.add_field(values.get(kind, row));
                    (column.above, column.guarded_above) = (start..self.lines.len(), self.guarded - guarded);
                }
            }
            has_line_above = !self.end_line()?;
        }
        Ok(())
    }

    /// The last field of a line is followed by the line's end in place of a comma, and so is each of its copies.
    #[inline(always)]
    fn repeat(&mut self, field: Range<usize>) {
        match self.lines[field.start..].first_chunk::<SHORT_BYTES>() {
            Some(&block) if field.len() <= SHORT_BYTES => add_start_of(&mut self.lines, &block, field.len()),
            _ => self.lines.extend_from_within(field),
        }
    }

    /// Adds a comma too.
    #[inline(always)]
    fn add_field(&mut self, field: Field<'_>) {
        match field {
            Field::Text(text) => self.add_text(text),
            Field::Path(names) => self.add_path(names),
            Field::Time(time) => self.lines.extend_from_slice(self.times.get(time).as_bytes()),
            Field::Duration(duration) => self.add_count(duration.as_secs()),
            Field::Count(count) => self.add_count(count),
            Field::Metres(number) | Field::Number(number) => self.add_float(number),
            Field::Coordinate(number) => self.add_plain(&number.to_string()),
            Field::Empty => {}
        }
        self.lines.push(b',');
    }

    /// Few paths need quotes or a guard, and only those are put together first.
    fn add_path(&mut self, names: &[String]) {
        let start = self.lines.len();
        for (at, name) in names.iter().enumerate() {
            if at > 0 {
                self.add_plain(PATH_SEPARATOR);
            }
            self.add_plain(name);
        }
        if needs_quotes(&self.lines[start..]) || may_be_formula(&self.lines[start..]) {
            self.lines.truncate(start);
            self.add_text(&path_text(names));
        }
    }

    /// A field of users' text.
    fn add_text(&mut self, text: &str) {
        if !self.raw && is_formula(text) {
            self.guarded += 1;
            self.add_quoted_if_needed(&format!("'{text}"));
        } else {
            self.add_quoted_if_needed(text);
        }
    }

    fn add_quoted_if_needed(&mut self, text: &str) {
        if needs_quotes(text.as_bytes()) {
            self.add_plain(&format!("\"{}\"", text.replace('"', "\"\"")));
        } else {
            self.add_plain(text);
        }
    }

    #[inline(always)]
    fn add_plain(&mut self, text: &str) {
        self.lines.extend_from_slice(text.as_bytes());
    }

    /// Most have a few digits, which are quicker to push than to copy.
    #[inline(always)]
    fn add_count(&mut self, count: u64) {
        for digit in itoa::Buffer::new().format(count).bytes() {
            self.lines.push(digit);
        }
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

/// Adds the first so many of some bytes.
#[inline(always)]
fn add_start_of(lines: &mut Vec<u8>, bytes: &[u8], length: usize) {
    match bytes.first_chunk::<SHORT_BYTES>() {
        Some(block) if length <= SHORT_BYTES => {
            lines.extend_from_slice(block);
            lines.truncate(lines.len() - SHORT_BYTES + length);
        }
        _ => lines.extend_from_slice(&bytes[..length]),
    }
}

/// It goes through all the bytes, which lets it use vector instructions.
fn needs_quotes(text: &[u8]) -> bool {
    text.iter().fold(false, |found, &byte| found | (byte == b',') | (byte == b'"') | (byte == b'\n') | (byte == b'\r'))
}

#[inline(always)]
fn may_be_formula(text: &[u8]) -> bool {
    matches!(text.first(), Some(b'=' | b'@' | b'\t' | b'\r' | b'+' | b'-'))
}

fn is_formula(text: &str) -> bool {
    let is_number =
        |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') && rest.parse::<f64>().is_ok();
    may_be_formula(text.as_bytes()) && !text.strip_prefix(['+', '-']).is_some_and(is_number)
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
    fn a_path_is_quoted_and_guarded_as_its_whole_text() {
        let mut bytes = Vec::new();
        let mut writer = CsvWriter::new(&mut bytes, vec!["place".into()]);
        for names in [&["a", "b"][..], &["a", "b,c"], &["-5"], &["-5", "b"], &["a", "=b"]] {
            writer.write_row([Field::Path(&names.iter().map(|&name| name.into()).collect::<Vec<_>>())]).unwrap();
        }
        assert_eq!(writer.finish().unwrap(), 1);
        assert_eq!(String::from_utf8(bytes).unwrap(), "place\na > b\n\"a > b,c\"\n-5\n'-5 > b\na > =b\n");
    }

    #[test]
    fn a_table_is_written_as_the_csv_crate_would_write_its_rows() {
        use crate::table::Layout;
        let long = "long ".repeat(9);
        let texts = ["a", "a,b", "say \"hi\"", "two\nlines", "cr\r", "=1+1", &long, ""];
        let columns = [("one", Kind::Text), ("count", Kind::Count), ("other", Kind::Text)];
        let mut table =
            Table::new(&Layout::new(columns.map(|(name, kind)| Column::new(name, kind)).into(), Zone::default()));
        let mut expected = csv::Writer::from_writer(b"one,count,other\n".to_vec());
        let (mut random, mut formulas) = (fastrand::Rng::with_seed(1), 0);
        for row in 0..9000 {
            let [one, other] = [texts[row / 7 % texts.len()], texts[random.usize(5..texts.len())]];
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
