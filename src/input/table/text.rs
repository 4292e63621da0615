//! A window of UTF-8 that moves over a file in any encoding.

use std::io::{self, Read};

use encoding_rs::{Decoder, Encoding, UTF_8};

use super::bytes::{Bytes, read_error};
use super::encoding::{Trust, detect, unmarked_utf16};
use super::errors::overlong_row;
use super::row::MAX_ROW_BYTES;
use crate::input::{Format, InputError, Result};
use crate::interrupt::Interrupt;

const CHUNK_BYTES: u64 = 64 << 10;
/// Up to this many zero bytes at the start of a file are taken for a fault in a text, and not for binary data.
const STRAY_ZEROS: usize = 4;

pub(crate) struct Text {
    pub file: String,
    pub trust: Trust,
    /// The number of the line at the start of [`rest`](Self::rest).
    pub line: u64,
    /// Whether the window reaches the end of the file.
    pub ended: bool,
    /// Whether there has been a control character of ASCII, other than line ends and the separator.
    pub has_controls: bool,
    separator: u8,
    source: Box<dyn Read + Send>,
    interrupt: Interrupt,
    /// The bytes that have been read and not yet decoded.
    raw: Vec<u8>,
    decoder: Decoder,
    /// The encoding that was named for earlier files.
    fallback: Option<&'static Encoding>,
    window: String,
    /// How many bytes of `window` have been consumed.
    at: usize,
}

/// Where the line that holds `from` stops, and where the next starts. `None` if more text is needed to tell.
#[inline]
pub(super) fn line_end(text: &[u8], from: usize, ended: bool) -> Option<(usize, usize)> {
    let stop = match text.get(from) {
        Some(b'\n' | b'\r') => from,
        _ => memchr::memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |found| from + found),
    };
    match text[stop..] {
        [b'\r', b'\n', ..] => Some((stop, stop + 2)),
        [] | [b'\r'] => ended.then_some((stop, text.len())),
        _ => Some((stop, stop + 1)),
    }
}

/// Whether a text has a control character of ASCII.
#[inline]
pub(crate) fn has_ascii_control(text: &str) -> bool {
    // With no early exit, this is compiled to vector instructions.
    text.bytes().fold(false, |found, byte| found | byte.is_ascii_control())
}

/// Whether a text has a control character of ASCII other than line ends, and other than this one.
fn has_control_but(text: &str, separator: u8) -> bool {
    let is_control = |byte: u8| byte.is_ascii_control() & (byte != separator) & (byte != b'\n') & (byte != b'\r');
    text.bytes().fold(false, |found, byte| found | is_control(byte))
}

impl Text {
    pub fn new(bytes: Bytes, format: &Format) -> Result<Self> {
        let Bytes { file, start: mut raw, rest: source, interrupt, .. } = bytes;
        let given = format.known_encoding()?;
        let known = match Encoding::for_bom(&raw) {
            Some((encoding, length)) => {
                raw.drain(..length);
                Some(encoding)
            }
            None => given.filter(|_| !format.inherited.encoding).or_else(|| unmarked_utf16(&raw)),
        };
        let zeros = raw.iter().filter(|&&byte| byte == 0).count();
        if known.is_none_or(Encoding::is_ascii_compatible) && zeros > STRAY_ZEROS && zeros * 64 > raw.len() {
            return Err(InputError::unreadable(&file, "it is binary data, of no kind that is read"));
        }
        Ok(Self {
            file,
            trust: if known.is_some() { Trust::Sure } else { Trust::Ascii },
            line: 1,
            ended: false,
            has_controls: false,
            separator: b'\t',
            source,
            interrupt,
            raw,
            decoder: known.unwrap_or(UTF_8).new_decoder_without_bom_handling(),
            fallback: given,
            window: String::new(),
            at: 0,
        })
    }

    /// A copy of the window that ends where the window does, to look ahead in.
    pub(super) fn preview(&self) -> Self {
        Self {
            file: self.file.clone(),
            ended: true,
            source: Box::new(io::empty()),
            interrupt: Interrupt::default(),
            raw: Vec::new(),
            decoder: UTF_8.new_decoder_without_bom_handling(),
            window: self.rest().into(),
            at: 0,
            ..*self
        }
    }

    /// Says what parts the fields. Any other control character then counts for [`has_controls`](Self::has_controls).
    pub(super) fn set_separator(&mut self, separator: u8) {
        self.separator = separator;
        self.has_controls = has_control_but(self.rest(), separator);
    }

    /// Passes over lines, whatever they hold.
    pub(super) fn skip_lines(&mut self, count: u64) -> Result<()> {
        let mut left = count;
        while left > 0 {
            match line_end(self.rest().as_bytes(), 0, self.ended) {
                Some((_, 0)) => break,
                Some((_, next)) => {
                    self.consume(next, 1);
                    left -= 1;
                }
                None if self.rest().len() > MAX_ROW_BYTES + 1 => return Err(self.overlong()),
                None => self.fill_to(self.rest().len())?,
            }
        }
        Ok(())
    }

    /// The text that has been decoded and not yet consumed.
    #[inline]
    pub(super) fn rest(&self) -> &str {
        &self.window[self.at..]
    }

    /// Passes over some text.
    #[inline]
    pub(super) fn consume(&mut self, bytes: usize, lines: u64) {
        self.at += bytes;
        self.line += lines;
    }

    /// The text that the last [`consume`](Self::consume) of this many bytes passed over.
    #[inline]
    pub(super) fn consumed(&self, bytes: usize) -> &str {
        &self.window[self.at - bytes..self.at]
    }

    /// Makes [`rest`](Self::rest) longer than `bytes`, unless the file ends before.
    pub(super) fn fill_to(&mut self, bytes: usize) -> Result<()> {
        self.window.drain(..self.at);
        self.at = 0;
        while !self.ended && self.window.len() <= bytes {
            self.read_chunk()?;
            // Until a byte outside ASCII comes, however late, the encoding need not be chosen.
            if self.trust == Trust::Ascii && !self.raw.is_ascii() {
                // The first such byte may be the chunk's last, which would be little to go by.
                self.read_chunk()?;
                let (encoding, trust) = detect(&self.raw, self.ended, self.fallback);
                (self.decoder, self.trust) = (encoding.new_decoder_without_bom_handling(), trust);
            }
            if matches!(self.trust, Trust::Guessed(guess) if guess.is_single_byte())
                && !self.raw.is_ascii()
                && str::from_utf8(&self.raw).is_ok()
            {
                // A file in UTF-8 was joined to one in a code page.
                self.trust = Trust::Unknown;
            }
            // Three bytes out for each byte in, and for the few that the decoder holds, is the most it can need.
            self.window.reserve(3 * self.raw.len() + 32);
            let decoded_before = self.window.len();
            let (_, _, replaced) = self.decoder.decode_to_string(&self.raw, &mut self.window, self.ended);
            self.has_controls |= has_control_but(&self.window[decoded_before..], self.separator);
            if replaced && self.trust == Trust::Sure {
                self.trust = Trust::Damaged(self.decoder.encoding());
            }
            self.raw.clear();
        }
        Ok(())
    }

    fn read_chunk(&mut self) -> Result<()> {
        if !self.ended {
            self.interrupt.check()?;
            let read = self.source.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.raw);
            self.ended = (read.map_err(|cause| read_error(&self.file, cause))? as u64) < CHUNK_BYTES;
        }
        Ok(())
    }

    /// All that is left, unless that is longer than so many bytes.
    pub fn whole(&mut self, most_bytes: usize) -> Result<Option<&str>> {
        self.fill_to(most_bytes)?;
        Ok(Some(self.rest()).filter(|rest| rest.len() <= most_bytes))
    }

    /// Consumes the next line that is not blank, and gives the length to ask [`last_line`](Self::last_line) for.
    pub fn next_line(&mut self) -> Result<Option<usize>> {
        loop {
            match line_end(self.rest().as_bytes(), 0, self.ended) {
                Some((_, 0)) => return Ok(None),
                Some((stop, next)) if stop <= MAX_ROW_BYTES => {
                    self.consume(next, 1);
                    if !self.last_line(next).is_empty() {
                        return Ok(Some(next));
                    }
                }
                None if self.rest().len() <= MAX_ROW_BYTES + 1 => self.fill_to(self.rest().len())?,
                _ => return Err(self.overlong()),
            }
        }
    }

    /// The line just consumed, trimmed. Files that were joined leave byte-order marks at the starts of lines.
    pub fn last_line(&self, length: usize) -> &str {
        self.consumed(length).trim_start_matches('\u{feff}').trim()
    }

    pub(super) fn overlong(&self) -> InputError {
        overlong_row(&self.file, "line", self.line)
    }
}
