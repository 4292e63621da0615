//! Goes through XML of any size and encoding, a tag or a text at a time.

use std::io::{self, BufRead, Read};

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::input::messages::error::parser_message;
use crate::input::table::encoding::Trust;
use crate::input::table::row::MAX_ROW_BYTES;
use crate::input::table::text::Text;
use crate::input::{InputError, Result};

const MAX_NESTING: usize = 128;
const TOO_LONG: &str = "a tag or a text of the XML is longer than the limit of 1 MiB";

pub(super) struct XmlReader {
    reader: Reader<XmlSource>,
    buffer: Vec<u8>,
    depth: usize,
}

pub(super) enum Node<'a> {
    /// A tag that opens an element, with its line.
    Start(&'a BytesStart<'a>, u64),
    End,
    /// An element's text may come in several pieces.
    Text(&'a str),
}

pub(super) fn malformed(error: &impl ToString) -> String {
    format!("the XML is cut short or malformed ({})", parser_message(error))
}

/// Adds a piece to an element's text.
pub(super) fn append(text: &mut String, piece: &str) -> Result<(), String> {
    text.push_str(piece);
    if text.len() > MAX_ROW_BYTES { Err(TOO_LONG.into()) } else { Ok(()) }
}

impl XmlReader {
    pub fn new(text: Text) -> Self {
        let source = XmlSource { text, piece: Vec::new(), at: 0, line: 1, event_bytes: 0, failure: None };
        let mut reader = Reader::from_reader(source);
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), depth: 0 }
    }

    pub fn trust(&self) -> Trust {
        self.reader.get_ref().text.trust.after_unescaping()
    }

    /// Gives `take` each node until it says that it has enough. False at the end of the file.
    pub fn read_until(&mut self, mut take: impl FnMut(Node<'_>) -> Result<bool, String>) -> Result<bool> {
        loop {
            self.buffer.clear();
            self.reader.get_mut().event_bytes = 0;
            let event = self.reader.read_event_into(&mut self.buffer);
            let source = self.reader.get_mut();
            let has_enough = match event {
                Ok(Event::Eof) if self.depth == 0 => return Ok(false),
                Ok(Event::Eof) => Err("the XML is cut short".into()),
                Ok(Event::Start(_)) if self.depth == MAX_NESTING => {
                    Err(format!("the XML is nested deeper than the limit of {MAX_NESTING} levels"))
                }
                Ok(Event::Start(tag)) => {
                    self.depth += 1;
                    take(Node::Start(&tag, source.line))
                }
                Ok(Event::End(_)) => {
                    self.depth = self.depth.saturating_sub(1);
                    take(Node::End)
                }
                Ok(Event::Text(text)) => take(Node::Text(&text.xml10_content())),
                Ok(Event::CData(text)) => take(Node::Text(&text.xml10_content())),
                Ok(Event::GeneralRef(name)) => {
                    let written = format!("&{};", name.xml10_content());
                    take(Node::Text(unescape(&written).as_deref().unwrap_or(&written)))
                }
                Ok(_) => Ok(false),
                Err(error) => Err(malformed(&error)),
            };
            if has_enough.map_err(|problem| source.error(&problem))? {
                return Ok(true);
            }
        }
    }
}

/// Gives the XML reader decoded text. It counts the lines, and stops a tag or a text that would fill the memory.
struct XmlSource {
    text: Text,
    /// The text that has been handed to the reader, of which it has consumed `at` bytes.
    piece: Vec<u8>,
    at: usize,
    line: u64,
    /// How many bytes the present tag or text has had.
    event_bytes: usize,
    /// What went wrong here, which the reader can pass on only as an I/O error.
    failure: Option<InputError>,
}

impl XmlSource {
    fn error(&mut self, problem: &str) -> InputError {
        let own = self.failure.take();
        own.unwrap_or_else(|| InputError::unreadable(&self.text.file, format!("line {}: {problem}", self.line)))
    }

    fn read_piece(&mut self) -> Result<()> {
        if self.event_bytes > MAX_ROW_BYTES {
            return Err(self.error(TOO_LONG));
        }
        self.text.fill_to(0)?;
        self.text.rest().as_bytes().clone_into(&mut self.piece);
        self.text.consume(self.piece.len(), 0);
        self.at = 0;
        Ok(())
    }
}

impl BufRead for XmlSource {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.piece.len()
            && let Err(failure) = self.read_piece()
        {
            self.failure = Some(failure);
            return Err(io::ErrorKind::Other.into());
        }
        Ok(&self.piece[self.at..])
    }

    fn consume(&mut self, bytes: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.piece[self.at..][..bytes]).count() as u64;
        self.at += bytes;
        self.event_bytes += bytes;
    }
}

impl Read for XmlSource {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
