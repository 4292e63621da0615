//! Moves through a JSON document of any size, a sign or a value at a time.
//!
//! serde_json has no way to stop in the middle of an array and go on later. So the ends of values are found here, by
//! their brackets and quotes alone, and serde_json then parses each record.

use super::object::scalar;
use crate::input::messages::error::quoted;
use crate::input::table::row::MAX_ROW_BYTES;
use crate::input::table::text::Text;
use crate::input::{InputError, Result};

const MAX_NESTING: usize = 128;

pub(super) struct Scanner {
    pub text: Text,
}

/// Finds the end of a value whose bytes come in pieces.
#[derive(Default)]
struct ValueEnd {
    depth: usize,
    in_text: bool,
    is_escaped: bool,
}

enum Search {
    /// The value ends after so many bytes of the piece.
    Found(usize),
    NeedsMore,
    TooDeep,
}

impl ValueEnd {
    fn search(&mut self, piece: &[u8]) -> Search {
        for (at, &byte) in piece.iter().enumerate() {
            if self.in_text {
                self.in_text = self.is_escaped || byte != b'"';
                self.is_escaped = !self.is_escaped && byte == b'\\';
                if !self.in_text && self.depth == 0 {
                    return Search::Found(at + 1);
                }
                continue;
            }
            match byte {
                b'"' => self.in_text = true,
                b'{' | b'[' if self.depth == MAX_NESTING => return Search::TooDeep,
                b'{' | b'[' => self.depth += 1,
                // A number or a word ends before what follows it.
                b'}' | b']' | b',' | b' ' | b'\t' | b'\n' | b'\r' if self.depth == 0 => return Search::Found(at),
                b'}' | b']' if self.depth == 1 => return Search::Found(at + 1),
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
        }
        Search::NeedsMore
    }
}

/// Whether a line is one object, as far as its brackets show.
pub(super) fn is_one_object(line: &str) -> bool {
    line.starts_with('{')
        && matches!(ValueEnd::default().search(line.as_bytes()), Search::Found(end) if end == line.len())
}

/// White space, the byte-order marks of files that were joined, and what stands before each text of a JSON sequence.
pub(super) fn is_space(letter: char) -> bool {
    letter.is_whitespace() || letter == '\u{feff}' || letter == '\x1e'
}

impl Scanner {
    /// Passes over white space and comment lines, and gives the next byte without consuming it.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let rest = self.text.rest();
            self.consume(rest.len() - rest.trim_start_matches(is_space).len());
            match self.text.rest().as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => self.text.skip_lines(1)?,
                [] | [b'/'] if !self.text.ended => self.text.fill_to(1)?,
                bytes => return Ok(bytes.first().copied()),
            }
        }
    }

    /// Consumes the next sign if it is this one.
    pub fn accept(&mut self, sign: u8) -> Result<bool> {
        let is_there = self.peek()? == Some(sign);
        if is_there {
            self.consume(1);
        }
        Ok(is_there)
    }

    pub fn expect(&mut self, sign: u8) -> Result<()> {
        if self.accept(sign)? { Ok(()) } else { Err(self.unexpected(&format!("`{}`", char::from(sign)))) }
    }

    /// Moves on to the next item of an array or an object that `closing` ends. False if that comes instead.
    pub fn next_item(&mut self, closing: u8, is_first: bool) -> Result<bool> {
        if !is_first && self.peek()? != Some(closing) && !self.accept(b',')? {
            return Err(self.unexpected(&format!("a comma or `{}`", char::from(closing))));
        }
        Ok(!self.accept(closing)?)
    }

    /// Consumes the key of a member, and the colon after it.
    pub fn key(&mut self) -> Result<String> {
        if self.peek()? != Some(b'"') {
            return Err(self.unexpected("a key in double quotes"));
        }
        let length = self.take_value()?;
        let key = scalar(self.text.consumed(length)).unwrap_or_default().trim().into();
        self.expect(b':')?;
        Ok(key)
    }

    /// Consumes a value, and gives the length to ask [`Text::consumed`] for.
    pub fn take_value(&mut self) -> Result<usize> {
        self.peek()?;
        let mut end = ValueEnd::default();
        let mut searched = 0;
        while searched <= MAX_ROW_BYTES {
            match end.search(&self.text.rest().as_bytes()[searched..]) {
                Search::Found(0) if searched == 0 => return Err(self.unexpected("a value")),
                Search::Found(length) if searched + length > MAX_ROW_BYTES => break,
                Search::Found(length) => {
                    self.consume(searched + length);
                    return Ok(searched + length);
                }
                Search::TooDeep => return Err(self.too_deep()),
                Search::NeedsMore if self.text.ended => return Err(self.cut_short()),
                Search::NeedsMore => {
                    searched = self.text.rest().len();
                    self.text.fill_to(searched)?;
                }
            }
        }
        Err(self.error("a JSON value is longer than the limit of 1 MiB for a row".into()))
    }

    /// Passes over a value of any size. With `depth` 1, passes over the rest of an array that has been entered.
    pub fn skip_value(&mut self, depth: usize) -> Result<()> {
        self.peek()?;
        let mut end = ValueEnd { depth, ..ValueEnd::default() };
        loop {
            match end.search(self.text.rest().as_bytes()) {
                Search::Found(length) => {
                    self.consume(length);
                    return Ok(());
                }
                Search::TooDeep => return Err(self.too_deep()),
                Search::NeedsMore if self.text.ended => return Err(self.cut_short()),
                Search::NeedsMore => {
                    self.consume(self.text.rest().len());
                    self.text.fill_to(0)?;
                }
            }
        }
    }

    fn consume(&mut self, bytes: usize) {
        let lines = memchr::memchr_iter(b'\n', &self.text.rest().as_bytes()[..bytes]).count();
        self.text.consume(bytes, lines as u64);
    }

    pub fn unexpected(&self, expected: &str) -> InputError {
        match self.text.rest().lines().next() {
            Some(found) => self.error(format!("the JSON should go on with {expected}, and has {}", quoted(found))),
            None => self.cut_short(),
        }
    }

    fn cut_short(&self) -> InputError {
        self.error("the JSON is cut short, or a quote or a bracket from here on is not closed".into())
    }

    fn too_deep(&self) -> InputError {
        self.error(format!("the JSON is nested deeper than the limit of {MAX_NESTING} levels"))
    }

    pub fn error(&self, problem: String) -> InputError {
        InputError::unreadable(&self.text.file, format!("line {}: {problem}", self.text.line))
    }
}
