//! Finds a text table's separator and header from its first rows.

use std::cmp::{Ordering, Reverse};

use super::head::{Head, Sought};
use super::rows::SAMPLE_ROWS;
use super::split::{Split, Splitter};
use crate::input::messages::message::message;

/// Of separators that fit equally well, the later one wins. A comma also stands in numbers and names, and the others
/// seldom do.
const SEPARATORS: [u8; 4] = [b',', b'|', b';', b'\t'];
/// A sample ends once it has this many fields, however few rows those are.
pub(super) const SAMPLE_FIELDS: usize = 100_000;

/// How much of a text lies before some point.
#[derive(Clone, Copy, Default)]
pub(super) struct Offset {
    pub bytes: usize,
    pub lines: u64,
}

/// One of the first rows.
pub(super) struct Sampled {
    pub fields: Vec<String>,
    pub start: Offset,
    pub end: Offset,
    /// Whether a quote is out of place. The row's first line is then its only field.
    pub broken: bool,
}

impl Sampled {
    /// The number of fields up to the last filled one.
    pub fn extent(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is_comment(&self) -> bool {
        self.fields[0].starts_with('#') || self.fields[0].starts_with("//")
    }
}

/// The first rows, split by one separator.
pub(super) struct Layout {
    pub separator: u8,
    /// Whether the columns are aligned by runs of spaces.
    pub is_aligned: bool,
    pub rows: Vec<Sampled>,
    /// The position in `rows` of the header or, if there is none, of the first record.
    pub first: usize,
    /// The most usual number of fields from there on.
    pub width: usize,
    /// How many of the columns sought the header has.
    found: usize,
}

impl Layout {
    /// Tries `given` alone, or else each usual separator and `preferred`. `None` if there are no rows.
    ///
    /// `numbered` are the positions of the columns that are given by number, and must have values.
    pub fn find(
        text: &str,
        ended: bool,
        given: Option<u8>,
        preferred: Option<u8>,
        header: Option<&dyn Sought>,
        numbered: &[usize],
    ) -> Option<Self> {
        let with = |separator| {
            let plain = Self::with(text, ended, Splitter::new(separator, false), header)?;
            let aligned = (separator == b' ').then(|| Self::with(text, ended, Splitter::new(separator, true), header));
            Some(aligned.flatten().filter(|it| it.fits_better(&plain, header.is_some(), numbered)).unwrap_or(plain))
        };
        let candidates = given.map_or_else(|| SEPARATORS.into_iter().chain(preferred).collect(), |given| vec![given]);
        candidates.into_iter().filter_map(with).max_by_key(Self::rank)
    }

    /// Whether runs of spaces part the columns. In the `plain` layout, two spaces stand around an empty field.
    fn fits_better(&self, plain: &Self, has_header: bool, numbered: &[usize]) -> bool {
        let top = &plain.rows[plain.first];
        let takes_padding_for_columns = match has_header {
            true => top.fields[..top.extent()].iter().any(String::is_empty),
            false => numbered.iter().any(|&column| values_of(&plain.rows[plain.first..], column).is_empty()),
        };
        match self.regular_rows(has_header).cmp(&plain.regular_rows(has_header)) {
            Ordering::Equal => takes_padding_for_columns,
            more_or_fewer => more_or_fewer.is_gt(),
        }
    }

    /// How many rows are as wide as the table.
    fn regular_rows(&self, has_header: bool) -> usize {
        let width = if has_header { self.rows[self.first].fields.len() } else { self.width };
        self.rows[self.first..].iter().filter(|row| row.fields.len() == width).count()
    }

    /// Orders layouts by how likely their separator is the right one.
    fn rank(&self) -> (usize, bool, usize, bool) {
        let is_counted = |row: &&Sampled| !row.is_comment() || row.fields.len() == self.width;
        let body: Vec<_> = self.rows[self.first..].iter().filter(is_counted).collect();
        let regular = body.iter().filter(|row| row.fields.len() == self.width).count();
        // The share is coarse, so that a bad row or two do not hand the choice to another separator.
        let regular_tenths = (regular * 10).div_ceil(body.len().max(1));
        (self.found, self.width > 1, regular_tenths, self.width > 2)
    }

    fn with(text: &str, ended: bool, splitter: Splitter, header: Option<&dyn Sought>) -> Option<Self> {
        let Splitter { separator, is_aligned, .. } = splitter;
        let rows = sample(text, ended, splitter);
        let (first, found) = find_first_row(&rows, header)?;
        let whole_rows = || rows[first..].iter().filter(|row| !row.broken);
        let width = match most_usual(whole_rows().filter(|row| !row.is_comment()).map(|row| row.fields.len())) {
            0 => most_usual(whole_rows().map(|row| row.fields.len())),
            width => width,
        };
        Some(Self { separator, is_aligned, width, first, found, rows })
    }
}

/// The position of the header, with how many of the columns sought it has; or else that of the first record.
pub(super) fn find_first_row(rows: &[Sampled], header: Option<&dyn Sought>) -> Option<(usize, usize)> {
    let Some(sought) = header else {
        // An id may begin with #, but then its row is like the others, and has a number or a time in it.
        let width = most_usual(rows.iter().map(|row| row.fields.len()));
        let has_number = |row: &Sampled| row.fields.iter().any(|f| f.starts_with(|c: char| c.is_ascii_digit()));
        let is_record = |row: &Sampled| !row.is_comment() || (row.fields.len() == width && has_number(row));
        return Some((rows.iter().position(is_record)?, 0));
    };
    let scores = rows.iter().enumerate().map(|(at, row)| (at, sought.count(&row.fields)));
    // Of rows that fit equally, one that is as wide as the table is not a title.
    let extent = most_usual(rows.iter().filter(|row| !row.is_comment()).map(Sampled::extent));
    let is_wide = |row: &Sampled| row.extent() >= extent && !row.is_comment();
    match scores.max_by_key(|&(at, found)| (found, is_wide(&rows[at]), Reverse(at)))? {
        (at, _) if rows[at].fields.len() == 1 && extent <= 1 => Some((at, 0)),
        best => Some(best),
    }
}

/// The head of a table that starts on `line`, with this header or with so many columns and none.
pub(super) fn head_of(file: &str, header: Option<&Sampled>, width: usize, line: u64, has_titles: bool) -> Head {
    let numbers = || (1..=width).map(|number| number.to_string()).collect();
    let mut head = Head::new(file, header.map_or_else(numbers, |header| header.fields.clone()));
    head.header_line = header.map(|_| line);
    head.is_headerless = header.is_none();
    if has_titles {
        head.choices.push(message!("{}: the table starts on line {}; what is above is left out", &head.file, line));
    }
    head
}

/// The filled values of a column.
pub(super) fn values_of(rows: &[Sampled], column: usize) -> Vec<String> {
    rows.iter().filter_map(|row| row.fields.get(column)).filter(|field| !field.is_empty()).cloned().collect()
}

/// The number that occurs most often, or the largest of several that do. It is 0 if there is none.
pub(super) fn most_usual(numbers: impl Iterator<Item = usize>) -> usize {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_unstable();
    numbers.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}

/// The first rows that are not blank.
fn sample(text: &str, ended: bool, mut splitter: Splitter) -> Vec<Sampled> {
    let mut rows = Vec::new();
    let mut field_count = 0;
    let mut start = Offset::default();
    while rows.len() < SAMPLE_ROWS && field_count < SAMPLE_FIELDS && start.bytes < text.len() {
        let rest = &text[start.bytes..];
        let (fields, bytes, lines, broken): (Vec<String>, _, _, _) = match splitter.split(rest, ended) {
            Split::More | Split::Overlong => break,
            Split::Broken { bytes, .. } => (vec![rest[..bytes].trim().into()], bytes, 1, true),
            Split::Row { bytes, lines, quoted } => {
                let row = if quoted { &splitter.unquoted } else { rest };
                let field = |&(from, to): &(u32, u32)| row[from as usize..to as usize].trim().into();
                (splitter.cells.iter().map(field).collect(), bytes, lines, false)
            }
        };
        let end = Offset { bytes: start.bytes + bytes, lines: start.lines + lines };
        if fields.iter().any(|field| !field.is_empty()) {
            field_count += fields.len();
            rows.push(Sampled { fields, start, end, broken });
        }
        start = end;
    }
    rows
}
