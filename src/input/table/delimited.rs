//! The rows of a text table.

use super::layout::{Layout, Sampled, Sought, most_usual};
use super::split::{Split, Splitter};
use super::text::line_end;
use super::{Head, Row, Rows, Table, Text};
use crate::input::message::{Message, message};
use crate::input::{Format, InputError, Result};

/// After a broken quote, reading goes on from the next line. This bounds how much is searched twice.
const SEARCH_ALLOWANCE: usize = 64 << 20;

struct Delimited {
    text: Text,
    splitter: Splitter,
    /// A row has at least `least` fields, and none filled past `width`.
    least: usize,
    width: usize,
    /// How many fields most of the first rows have.
    usual: usize,
    flaw: String,
    allowance: usize,
    /// The first line with more empty fields at its end than is usual, and the first whose quotes seem to hold rows.
    odd_tail: Option<u64>,
    swallowing: Option<u64>,
}

pub(super) fn open(mut text: Text, format: &Format, sought: &Sought<'_>) -> Result<Option<Table>> {
    let declared = take_separator_line(&mut text);
    let set = format.separator.map(|separator| separator as u8);
    let given = set.filter(|_| !format.inherited.separator).or(declared);
    let has_header = format.header != Some(false);
    let Some(layout) = Layout::find((text.rest(), text.ended), given, set, has_header.then_some(sought)) else {
        return match text.ended {
            true => Ok(None),
            false => Err(InputError::unreadable(&text.file, "no row ends within the limit of 1 MiB for a row")),
        };
    };
    let (top, body) = (&layout.rows[layout.first], &layout.rows[layout.first + usize::from(has_header)..]);
    let (names, least, (bytes, lines)) = if has_header {
        (top.fields.clone(), top.extent(), top.end)
    } else {
        let extents = body.iter().filter(|row| row.fields.len() == layout.width).map(Sampled::extent);
        ((1..=layout.width).map(|number| number.to_string()).collect(), extents.max().unwrap_or(0), top.start)
    };
    let mut head = Head { file: text.file.clone(), separator: Some(layout.separator), ..Head::default() };
    let top_line = text.line + top.start.1;
    head.header_line = has_header.then_some(top_line);
    if layout.first > 0 {
        head.choices.push(message!("{}: the table starts on line {}; what is above is left out", &head.file, top_line));
    }
    let first_value = |column| body.iter().filter_map(|row| row.fields.get(column)).find(|f: &&String| !f.is_empty());
    head.sample = (0..names.len()).map(|column| first_value(column).cloned().unwrap_or_default()).collect();
    head.names = names;
    text.consume(bytes, lines);
    let rows = Delimited {
        text,
        splitter: Splitter::new(layout.separator),
        least,
        width: head.names.len(),
        usual: most_usual(body.iter().map(|row| row.fields.len())),
        flaw: String::new(),
        allowance: SEARCH_ALLOWANCE,
        odd_tail: None,
        swallowing: None,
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
        Row { text, cells: &self.splitter.cells, line, trust: self.text.trust, flaw: None }
    }

    fn flawed(&self, bytes: usize, line: u64, quoted: bool) -> Row<'_> {
        let row = self.row(bytes, line, quoted);
        let text = row.cells.last().map_or(row.text.trim(), |last| &row.text[..last.1 as usize]);
        Row { text, flaw: Some(&self.flaw), ..row }
    }

    /// Whether a row whose number of fields is not the table's can be read all the same.
    #[cold]
    fn fits_anyway(&mut self, bytes: usize, line: u64, quoted: bool) -> bool {
        let (count, width) = (self.splitter.cells.len(), self.width);
        if count >= self.least && self.row(bytes, line, quoted).fields().skip(width).all(str::is_empty) {
            if count > width.max(self.usual) {
                self.odd_tail.get_or_insert(line);
            }
            return true;
        }
        let hint = if count > width { "; a field that holds the separator must be in quotes" } else { "" };
        self.flaw = format!("the table has {width} columns, and this row has {count}{hint}");
        false
    }

    /// Two stray quotes can pair up into one well-formed field that holds all the rows between them.
    #[cold]
    fn swallows_rows(&self, row: &Row<'_>) -> bool {
        let separators = |field: &str| field.bytes().filter(|&byte| byte == self.splitter.separator).count();
        row.fields().any(|field| field.contains(['\n', '\r']) && separators(field) + 1 >= self.width)
    }
}

impl Rows for Delimited {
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
                    self.text.consume(bytes, lines);
                    self.allowance = self.allowance.saturating_add(bytes);
                    if starts_plainly && lines == 1 && self.splitter.cells.len() == self.width {
                        return Ok(Some(self.row(bytes, line, quoted)));
                    }
                    if lines > 1 && self.swallows_rows(&self.row(bytes, line, quoted)) {
                        self.swallowing.get_or_insert(line);
                    }
                    let row = self.row(bytes, line, quoted);
                    // DOS ends a file with Ctrl-Z.
                    let is_remark = row.cells.len() == 1 && row.get(0).starts_with(['#', '\x1a']);
                    if is_remark || row.fields().all(str::is_empty) {
                        continue;
                    }
                    let fits = row.cells.len() == self.width || self.fits_anyway(bytes, line, quoted);
                    return Ok(Some(if fits {
                        self.row(bytes, line, quoted)
                    } else {
                        self.flawed(bytes, line, quoted)
                    }));
                }
                Split::More => self.text.fill_to(self.text.rest().len())?,
                Split::Overlong => return Err(self.text.overlong()),
                Split::Broken { bytes, searched, why } => {
                    let Some(left) = self.allowance.checked_sub(searched.saturating_sub(bytes)) else {
                        let problem = format!("by line {line}, too many rows have a quote that is not closed");
                        return Err(InputError::unreadable(&self.text.file, problem));
                    };
                    self.allowance = left;
                    self.text.consume(bytes, 1);
                    self.splitter.cells.clear();
                    why.clone_into(&mut self.flaw);
                    return Ok(Some(self.flawed(bytes, line, false)));
                }
            }
        }
    }

    fn finish(&mut self, head: &Head) -> Result<Vec<Message>> {
        let warnings = [
            (self.odd_tail, "the row has more separators than the others; check that no field holds one unquoted"),
            (self.swallowing, "a quoted field runs over lines that look like rows; check for a stray quote"),
        ];
        let warn =
            |(line, text): (Option<u64>, &'static str)| Some(message!("{}, line {}: {}", &head.file, line?, text));
        Ok(warnings.into_iter().filter_map(warn).collect())
    }
}
