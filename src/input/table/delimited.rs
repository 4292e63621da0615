//! The rows of a text table.

use super::head::{Head, Sought};
use super::layout::{Layout, Sampled, head_of, most_usual, values_of};
use super::row::Row;
use super::rows::{Findings, Rows, Selection, Table};
use super::split::{Split, Splitter};
use super::text::{Text, line_end};
use crate::input::messages::message::message;
use crate::input::{Format, InputError, Result};

/// After a broken quote, reading goes on from the next line. This bounds how much is searched twice.
const SEARCH_ALLOWANCE: usize = 64 << 20;

struct Delimited {
    text: Text,
    splitter: Splitter,
    /// Whether the first rows leave open what a run of spaces means, since they have none.
    may_be_padded: bool,
    /// The first rows below the header, until columns are selected.
    sample: Vec<Sampled>,
    /// A row has at least this many fields.
    least_width: usize,
    /// The number of columns. Any field of a row past these must be empty.
    width: usize,
    /// The number of fields of the first row, if that is shorter than the header and has every column that is used.
    /// Other rows of this length are then accepted too.
    short_length: Option<usize>,
    /// How many fields most of the first rows have.
    usual_length: usize,
    flaw: String,
    /// How many more bytes may be searched twice. Each good row adds its own length.
    allowance: usize,
    /// The first line with more empty fields at its end than is usual.
    first_odd_tail: Option<u64>,
    /// The first line with `short_length` fields.
    first_short: Option<u64>,
    /// The first line in which a run of spaces was taken for one, though the first rows had none.
    first_padded: Option<u64>,
    /// The first line whose quotes seem to hold rows.
    first_with_rows_in_quotes: Option<u64>,
}

pub(super) fn open(mut text: Text, format: &Format, sought: &dyn Sought) -> Result<Option<Table>> {
    let declared = take_separator_line(&mut text);
    // A separator that is only remembered from earlier files is one more candidate, and is not forced on this file.
    let configured = format.separator.map(|separator| separator as u8);
    let given = configured.filter(|_| !format.inherited.separator).or(declared);
    let has_header = format.header != Some(false);
    let numbered: Vec<_> =
        format.needed_columns().filter_map(|column| column.parse::<usize>().ok()?.checked_sub(1)).collect();
    let header = has_header.then_some(sought);
    let Some(mut layout) = Layout::find(text.rest(), text.ended, given, configured, header, &numbered) else {
        return match text.ended {
            true => Ok(None),
            false => Err(InputError::unreadable(&text.file, "no row ends within the limit of 1 MiB for a row")),
        };
    };
    let top = &layout.rows[layout.first];
    let top_line = text.line + top.start.lines;
    let mut head = head_of(&text.file, has_header.then_some(top), layout.width, top_line, layout.first > 0);
    head.separator = Some(layout.separator);
    if layout.is_aligned {
        head.choices.push(message!("{}: its columns are taken to be aligned by runs of spaces", &text.file));
    }
    let records_start = if has_header { top.end } else { top.start };
    text.consume(records_start.bytes, records_start.lines);
    text.set_separator(layout.separator);
    let width = head.names.len();
    let least_width = if has_header {
        top.extent()
    } else {
        let regular = layout.rows[layout.first..].iter().filter(|row| row.fields.len() == width);
        regular.map(Sampled::extent).max().unwrap_or(0)
    };
    let mut sample = layout.rows.split_off(layout.first + usize::from(has_header));
    sample.retain(|row| !row.fields[0].starts_with('#') || (row.fields.len() == width && row.extent() > 1));
    let rows = Delimited {
        text,
        splitter: Splitter::new(layout.separator, layout.is_aligned),
        may_be_padded: layout.separator == b' ' && !sample.iter().flat_map(|row| &row.fields).any(String::is_empty),
        least_width,
        width,
        short_length: None,
        usual_length: most_usual(sample.iter().map(|row| row.fields.len())),
        sample,
        flaw: String::new(),
        allowance: SEARCH_ALLOWANCE,
        first_odd_tail: None,
        first_short: None,
        first_padded: None,
        first_with_rows_in_quotes: None,
    };
    Ok(Some(Table { head, rows: Box::new(rows) }))
}

/// Consumes a first line such as `sep=;`, which is how a file tells Excel its separator.
fn take_separator_line(text: &mut Text) -> Option<u8> {
    let (stop, next) = line_end(text.rest().as_bytes(), 0, text.ended)?;
    let &[b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] = text.rest()[..stop].trim_matches('"').as_bytes()
    else {
        return None;
    };
    text.consume(next, 1);
    Some(separator)
}

impl Delimited {
    /// The row that was just consumed.
    #[inline]
    fn row(&self, bytes: usize, line: u64, quoted: bool) -> Row<'_> {
        let text = if quoted { &self.splitter.unquoted } else { self.text.consumed(bytes) };
        // In quotes, a field may hold line ends and tabs that part nothing.
        let may_hide_some = quoted && (self.text.line > line + 1 || self.splitter.separator == b'\t');
        let (trust, may_have_controls) = (self.text.trust, self.text.has_controls || may_hide_some);
        Row { text, cells: &self.splitter.cells, line, trust, may_have_controls, flaw: None }
    }

    fn flawed(&self, bytes: usize, line: u64, quoted: bool) -> Row<'_> {
        let row = self.row(bytes, line, quoted);
        let text = row.cells.last().map_or(row.text.trim(), |last| &row.text[..last.1 as usize]);
        Row { text, flaw: Some(&self.flaw), ..row }
    }

    /// Whether a row has the table's columns, but for empty ones at its end and those that the first row lacks.
    fn fits(&self, row: &Row<'_>) -> bool {
        let count = row.cells.len();
        count == self.width
            || Some(count) == self.short_length
            || (count >= self.least_width && row.fields().skip(self.width).all(str::is_empty))
    }

    /// Takes the empty fields of a row that is too long for spaces that align its columns.
    #[cold]
    fn drop_padding(&mut self, line: u64) {
        let runs_of_values = self.splitter.cells.split(|(from, to)| from == to).filter(|run| !run.is_empty()).count();
        self.splitter.drop_empty_cells();
        if runs_of_values > 1 && self.splitter.cells.len() == self.width {
            self.first_padded.get_or_insert(line);
        }
    }

    /// Notes a row that fits, though its number of fields is not the table's.
    #[cold]
    fn note_odd_length(&mut self, line: u64) {
        let count = self.splitter.cells.len();
        if Some(count) == self.short_length {
            self.first_short.get_or_insert(line);
        } else if count > self.width.max(self.usual_length) {
            self.first_odd_tail.get_or_insert(line);
        }
    }

    /// Whether the row that was just split, and is not yet consumed, starts with `#` and does not fit the table.
    fn is_comment(&self, quoted: bool) -> bool {
        let rest = self.text.rest();
        let row = Row::new(if quoted { &self.splitter.unquoted } else { rest }, &self.splitter.cells, 0);
        let is_alone = row.fields().skip(1).all(str::is_empty);
        // DOS ends a file with Ctrl-Z.
        (is_alone && row.get(0).starts_with(['#', '\x1a'])) || (rest.starts_with('#') && !self.fits(&row))
    }

    /// Passes over a comment of this many bytes and lines. A quote in it does not make the next line part of it.
    #[cold]
    fn skip_comment(&mut self, bytes: usize, lines: u64) -> Result<()> {
        match line_end(self.text.rest().as_bytes(), 0, self.text.ended) {
            Some((_, next)) if lines > 1 && self.text.rest().starts_with('#') => self.resume_after(next, bytes),
            _ => {
                self.text.consume(bytes, lines);
                Ok(())
            }
        }
    }

    /// Consumes one line of `bytes` bytes. The search for its closing quote had looked at `searched` bytes.
    fn resume_after(&mut self, bytes: usize, searched: usize) -> Result<()> {
        let Some(left) = self.allowance.checked_sub(searched.saturating_sub(bytes)) else {
            let problem = format!("by line {}, too many rows have a quote that is not closed", self.text.line);
            return Err(InputError::unreadable(&self.text.file, problem));
        };
        self.allowance = left;
        self.text.consume(bytes, 1);
        Ok(())
    }

    /// Two stray quotes can pair up into one well-formed field that holds all the rows between them.
    #[cold]
    fn has_rows_in_quotes(&self, row: &Row<'_>) -> bool {
        let separators = |field: &str| field.bytes().filter(|&byte| byte == self.splitter.separator).count();
        row.fields().any(|field| field.contains(['\n', '\r']) && separators(field) + 1 >= self.width)
    }
}

impl Rows for Delimited {
    fn sample(&self, column: usize) -> Vec<String> {
        values_of(&self.sample, column)
    }

    fn select(&mut self, head: &Head, selection: Selection<'_>) -> Result<()> {
        let sample = std::mem::take(&mut self.sample);
        let first_length = sample.first().filter(|row| !row.broken).map(|row| row.fields.len());
        let has_all = |length: usize| selection.columns.iter().all(|&column| column < length || !head.is_own(column));
        self.short_length =
            first_length.filter(|&length| !head.is_headerless && length < self.least_width && has_all(length));
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Row<'_>>> {
        loop {
            // Files that were joined leave byte-order marks at the starts of lines.
            if self.text.rest().starts_with('\u{feff}') {
                self.text.consume('\u{feff}'.len_utf8(), 0);
            }
            let line = self.text.line;
            match self.splitter.split(self.text.rest(), self.text.ended) {
                Split::Row { bytes: 0, .. } => return Ok(None),
                Split::Row { bytes, lines, quoted } => {
                    let starts_plainly = self.text.rest().as_bytes()[0].is_ascii_alphanumeric();
                    if !starts_plainly && self.is_comment(quoted) {
                        self.skip_comment(bytes, lines)?;
                        continue;
                    }
                    self.text.consume(bytes, lines);
                    self.allowance = self.allowance.saturating_add(bytes);
                    let count = self.splitter.cells.len();
                    if starts_plainly && lines == 1 && count == self.width {
                        return Ok(Some(self.row(bytes, line, quoted)));
                    }
                    if lines > 1 && self.has_rows_in_quotes(&self.row(bytes, line, quoted)) {
                        self.first_with_rows_in_quotes.get_or_insert(line);
                    }
                    if self.row(bytes, line, quoted).fields().all(str::is_empty) {
                        continue;
                    }
                    if self.may_be_padded && count > self.width {
                        self.drop_padding(line);
                    }
                    let count = self.splitter.cells.len();
                    if !self.fits(&self.row(bytes, line, quoted)) {
                        let width = self.width;
                        let hint =
                            if count > width { "; a field that holds the separator must be in quotes" } else { "" };
                        self.flaw = format!("the table has {width} columns, and this row has {count}{hint}");
                        return Ok(Some(self.flawed(bytes, line, quoted)));
                    }
                    if count != self.width {
                        self.note_odd_length(line);
                    }
                    return Ok(Some(self.row(bytes, line, quoted)));
                }
                Split::More => self.text.fill_to(self.text.rest().len())?,
                Split::Overlong => return Err(self.text.overlong()),
                Split::Broken { bytes, searched, why } => {
                    let is_comment = self.text.rest().starts_with('#');
                    self.resume_after(bytes, searched)?;
                    if !is_comment {
                        self.splitter.cells.clear();
                        why.clone_into(&mut self.flaw);
                        return Ok(Some(self.flawed(bytes, line, false)));
                    }
                }
            }
        }
    }

    fn finish(&mut self, head: &Head) -> Result<Findings> {
        let oddities = [
            (
                self.first_odd_tail,
                "the row has more separators than the others; check that no field holds one unquoted",
            ),
            (
                self.first_padded,
                "a run of spaces is taken for padding; check that it does not stand for an empty field",
            ),
            (self.first_short, "the row is shorter than the header; it is taken to leave off the last, unused columns"),
            (
                self.first_with_rows_in_quotes,
                "a quoted field runs over lines that look like rows; check for a stray quote",
            ),
        ];
        let warn =
            |(line, text): (Option<u64>, &'static str)| Some(message!("{}, line {}: {}", &head.file, line?, text));
        Ok(Findings { warnings: oddities.into_iter().filter_map(warn).collect(), ..Findings::default() })
    }
}
