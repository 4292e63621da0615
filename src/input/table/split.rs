//! Splits one row of a text table into fields.
//!
//! The `csv` crate reads every input somehow: it reports no unclosed or stray quote, and has no limit on a row. Here
//! those must be errors with a line, after which reading can go on.

use super::row::{Cell, MAX_ROW_BYTES};
use super::text::line_end;

/// What stands at the start of a text.
#[derive(Debug, PartialEq)]
pub(super) enum Split {
    /// More text is needed to tell.
    More,
    /// A line longer than a row may be.
    Overlong,
    /// A row of this many bytes and lines. If it has quotes, the cells point into [`Splitter::unquoted`].
    Row { bytes: usize, lines: u64, quoted: bool },
    /// A row with a quote out of place, whose first line has this many bytes. `searched` bytes were looked at.
    Broken { bytes: usize, searched: usize, why: &'static str },
}

const UNCLOSED: &str = "a quote opens a field and is not closed within the limit of 1 MiB for a row";
const UNCLOSED_AT_END: &str = "a quote opens a field and is never closed";
const STRAY: &str =
    "a quote opens a field and is not closed at its end; a quote inside a quoted field is written twice";

pub(super) struct Splitter {
    pub separator: u8,
    /// Whether a run of separators counts as one, and none at either end of a row. An empty field then needs quotes.
    pub is_aligned: bool,
    pub cells: Vec<Cell>,
    pub unquoted: String,
}

impl Splitter {
    pub fn new(separator: u8, is_aligned: bool) -> Self {
        Self { separator, is_aligned, cells: Vec::new(), unquoted: String::new() }
    }

    /// `ended` says that nothing follows `text`.
    #[inline]
    pub fn split(&mut self, text: &str, ended: bool) -> Split {
        let bytes = text.as_bytes();
        self.cells.clear();
        let stop = memchr::memchr3(b'\n', b'\r', b'"', bytes).unwrap_or(bytes.len());
        if stop > MAX_ROW_BYTES {
            return Split::Overlong;
        }
        if bytes.get(stop) == Some(&b'"') {
            return self.split_quoted(text, ended);
        }
        let Some((_, next)) = line_end(bytes, stop, ended) else { return Split::More };
        self.split_plain(bytes, stop);
        if self.is_aligned {
            self.drop_empty_cells();
        }
        Split::Row { bytes: next, lines: 1, quoted: false }
    }

    /// A blank row keeps one cell.
    pub fn drop_empty_cells(&mut self) {
        self.cells.retain(|(from, to)| from != to);
        if self.cells.is_empty() {
            self.cells.push((0, 0));
        }
    }

    /// Finds the separators before `stop`, eight bytes at a time. Fields are so short that a call of `memchr` for each
    /// would be slower.
    #[inline]
    fn split_plain(&mut self, bytes: &[u8], stop: usize) {
        const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
        let separators = u64::from_ne_bytes([self.separator; 8]);
        let (mut from, mut at) = (0, 0);
        while at < stop {
            let word = bytes[at..].first_chunk().copied().unwrap_or_else(|| {
                let mut padded = [0; 8];
                padded[..bytes.len() - at].copy_from_slice(&bytes[at..]);
                padded
            });
            let differences = u64::from_le_bytes(word) ^ separators;
            // The high bit of each byte that is zero, and of no other.
            let mut found = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
            if stop - at < 8 {
                found &= (1 << (8 * (stop - at))) - 1;
            }
            while found != 0 {
                let to = at as u32 + found.trailing_zeros() / 8;
                self.cells.push((from, to));
                from = to + 1;
                found &= found - 1;
            }
            at += 8;
        }
        self.cells.push((from, stop as u32));
    }

    fn split_quoted(&mut self, text: &str, ended: bool) -> Split {
        let bytes = text.as_bytes();
        let fits = |length: usize| length <= MAX_ROW_BYTES;
        let broken = |searched, why| match line_end(bytes, 0, ended) {
            Some((stop, next)) if fits(stop) => Split::Broken { bytes: next, searched, why },
            None if fits(bytes.len() - 1) => Split::More,
            _ => Split::Overlong,
        };
        self.unquoted.clear();
        let (mut at, mut lines) = (0, 1);
        loop {
            let from = self.unquoted.len();
            let opening = self.after_spaces(bytes, at);
            let mut quoted_stop = None;
            if bytes.get(opening) == Some(&b'"') {
                let closed = self.unquote(text, opening + 1);
                let after = closed.map(|closed| self.after_spaces(bytes, closed));
                let inside = &bytes[opening..closed.unwrap_or(bytes.len())];
                match after {
                    Some(after) if bytes.get(after).is_none_or(|&byte| self.ends_field(byte)) => {
                        lines += count_line_ends(inside);
                        quoted_stop = Some(after);
                    }
                    // Programs that write tabs often know no quoting, and then a quote is a letter like any other.
                    Some(_) if self.separator == b'\t' && !inside.iter().any(|&byte| self.ends_field(byte)) => {
                        self.unquoted.truncate(from);
                    }
                    Some(after) => return broken(after, if fits(after) { STRAY } else { UNCLOSED }),
                    None if !fits(bytes.len()) => return broken(bytes.len(), UNCLOSED),
                    None if ended => return broken(bytes.len(), UNCLOSED_AT_END),
                    None => return Split::More,
                }
            }
            let stop = quoted_stop.unwrap_or_else(|| {
                let stop = at + bytes[at..].iter().take_while(|&&byte| !self.ends_field(byte)).count();
                self.unquoted.push_str(&text[at..stop]);
                stop
            });
            if !fits(stop) {
                return broken(stop, UNCLOSED);
            }
            let is_last = bytes.get(stop) != Some(&self.separator);
            let is_padding = self.is_aligned && stop == at && !(is_last && self.cells.is_empty());
            if !is_padding {
                self.cells.push((from as u32, self.unquoted.len() as u32));
            }
            if is_last {
                let end = line_end(bytes, stop, ended);
                return end.map_or(Split::More, |(_, next)| Split::Row { bytes: next, lines, quoted: true });
            }
            // The separator is kept so that the row can be shown in a message.
            self.unquoted.push(self.separator.into());
            at = stop + 1;
        }
    }

    /// Copies a quoted field's content, and gives the position after its closing quote.
    fn unquote(&mut self, text: &str, mut at: usize) -> Option<usize> {
        loop {
            let quote = at + memchr::memchr(b'"', &text.as_bytes()[at..])?;
            self.unquoted.push_str(&text[at..quote]);
            if text.as_bytes().get(quote + 1) != Some(&b'"') {
                return Some(quote + 1);
            }
            self.unquoted.push('"');
            at = quote + 2;
        }
    }

    fn after_spaces(&self, bytes: &[u8], at: usize) -> usize {
        at + bytes[at..].iter().take_while(|&&byte| matches!(byte, b' ' | b'\t') && byte != self.separator).count()
    }

    fn ends_field(&self, byte: u8) -> bool {
        byte == self.separator || byte == b'\n' || byte == b'\r'
    }
}

fn count_line_ends(bytes: &[u8]) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n")).count() as u64
}
