//! Opens a file or a pipe, tells its kind from its first bytes, and undoes its compression.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::compression::{Gzip, LongWindow};
use super::encoding::unmarked_utf16;
use crate::input::messages::error::printable;
use crate::input::messages::message::message;
use crate::input::{InputError, Result};

const START_BYTES: u64 = 4096;
const COPY_BUFFER_BYTES: usize = 64 << 10;
/// A download is now and then compressed twice.
const MAX_LAYERS: usize = 2;

/// The uncompressed content of a file.
pub(crate) struct Bytes {
    pub file: String,
    pub(super) path: PathBuf,
    /// The memory budget, which limits what a reader may hold.
    pub(super) memory: u64,
    /// The first bytes, which `rest` no longer gives.
    pub(super) start: Vec<u8>,
    pub(super) rest: Box<dyn Read + Send>,
    /// The file itself, if it is a regular one and not compressed.
    seekable: Option<File>,
}

/// The uncompressed content of a file, which can be read more than once and in any order.
pub(crate) struct KeptBytes {
    pub(super) content: File,
    path: PathBuf,
    memory: u64,
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// What to call the file in a message.
pub(crate) fn file_name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { printable(&path.to_string_lossy()) }
}

/// The error for a failure to read [`Bytes`].
pub(super) fn read_error(file: &str, cause: io::Error) -> InputError {
    if !cause.get_ref().is_some_and(|inner| inner.is::<LongWindow>()) {
        return InputError::io(file, cause);
    }
    let advice = "raise --memory to the window's size, which is at most 2GiB, or unpack the file first";
    InputError::unreadable(file, message!("{}; {}", cause.to_string(), advice))
}

impl Bytes {
    pub fn open(path: &Path, memory: u64) -> Result<Self> {
        let bytes = Self::uncompressed(path, memory).map_err(|cause| read_error(&file_name(path), cause))?;
        if cfg!(not(feature = "zstd")) && bytes.is_zstd() {
            return Err(bytes.needs_feature("compressed with zstd", "zstd"));
        }
        match foreign_kind(&bytes.start).filter(|_| !bytes.is_workbook() && !bytes.is_gpx()) {
            Some(problem) => Err(InputError::unreadable(&bytes.file, problem)),
            None => Ok(bytes),
        }
    }

    fn uncompressed(path: &Path, memory: u64) -> io::Result<Self> {
        let mut bytes = if is_standard_input(path) {
            Self::peek(path, memory, io::stdin())?
        } else {
            Self::of_file(path, memory, File::open(path)?)?
        };
        for _ in 0..MAX_LAYERS {
            if bytes.start.starts_with(b"\x1f\x8b") {
                bytes = Self::peek(path, memory, Gzip::new(bytes.whole()))?;
                continue;
            }
            #[cfg(feature = "zstd")]
            if bytes.is_zstd() {
                bytes = Self::peek(path, memory, super::compression::Zstd::new(bytes.whole(), memory)?)?;
            }
        }
        Ok(bytes)
    }

    fn of_file(path: &Path, memory: u64, file: File) -> io::Result<Self> {
        let seekable = file.metadata()?.is_file().then(|| file.try_clone()).transpose()?;
        Ok(Self { seekable, ..Self::peek(path, memory, file)? })
    }

    /// Reads the first bytes of a source, which show its kind.
    fn peek(path: &Path, memory: u64, mut source: impl Read + Send + 'static) -> io::Result<Self> {
        let mut start = Vec::new();
        source.by_ref().take(START_BYTES).read_to_end(&mut start)?;
        let ended = (start.len() as u64) < START_BYTES;
        // A source that has ended is not read again: a terminal would wait for a second end of input.
        let rest: Box<dyn Read + Send> = if ended { Box::new(io::empty()) } else { Box::new(source) };
        Ok(Self { file: file_name(path), path: path.into(), memory, start, rest, seekable: None })
    }

    fn whole(self) -> impl Read + Send + use<> {
        Cursor::new(self.start).chain(self.rest)
    }

    /// Gives all the bytes to `visit`, a piece at a time.
    pub fn for_each_piece(self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let file = self.file.clone();
        let mut source = self.whole();
        let mut buffer = vec![0; COPY_BUFFER_BYTES];
        loop {
            match source.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(length) => visit(&buffer[..length])?,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(read_error(&file, cause)),
            }
        }
    }

    /// Makes the content readable again and again. What comes from a pipe or is compressed is copied to a temporary
    /// file for that.
    pub fn keep(mut self) -> Result<KeptBytes> {
        let (path, memory) = (self.path.clone(), self.memory);
        if let Some(content) = self.seekable.take() {
            return Ok(KeptBytes { content, path, memory });
        }
        let what = format!("a copy of {}", self.file);
        let mut content = tempfile::tempfile().map_err(|cause| InputError::temporary(&what, &cause))?;
        self.for_each_piece(|piece| content.write_all(piece).map_err(|cause| InputError::temporary(&what, &cause)))?;
        Ok(KeptBytes { content, path, memory })
    }

    pub(super) fn is_parquet(&self) -> bool {
        // The second test tells it from a table whose first column is called PAR1.
        self.start.starts_with(b"PAR1") && self.start.iter().any(|&byte| byte < b'\t')
    }

    pub fn is_workbook(&self) -> bool {
        let parts: [&[u8]; 5] = [b"[Content_Types].xml", b"xl/", b"docProps/", b"_rels/", b"opendocument"];
        let holds = |part: &[u8]| memchr::memmem::find(&self.start, part).is_some();
        self.start.starts_with(b"PK\x03\x04") && parts.into_iter().any(holds)
    }

    pub fn is_gpx(&self) -> bool {
        // The encoding is not known yet. Keeping only the visible bytes of ASCII finds the tag in UTF-16 too.
        let is_letter = |byte: &&u8| byte.is_ascii_graphic();
        let letters: Vec<u8> = self.start.iter().filter(is_letter).copied().collect();
        letters.starts_with(b"<") && memchr::memmem::find(&letters, b"<gpx").is_some()
    }

    /// Whether it is text whose first bytes do not show its encoding.
    pub fn is_unmarked_text(&self) -> bool {
        let is_marked = Encoding::for_bom(&self.start).is_some() || unmarked_utf16(&self.start).is_some();
        !is_marked && !self.is_parquet() && !self.is_workbook()
    }

    fn is_zstd(&self) -> bool {
        matches!(self.start[..], [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
    }

    pub(super) fn needs_feature(&self, kind: &str, feature: &str) -> InputError {
        let problem = format!("it is {kind}, and minsigtree was built without the cargo feature `{feature}`");
        InputError::unreadable(&self.file, problem)
    }
}

impl KeptBytes {
    /// The content from its start. What an earlier call gave must not be read any further.
    pub fn read(&self) -> Result<Bytes> {
        let reopen = || {
            let mut content = self.content.try_clone()?;
            content.rewind()?;
            Bytes::of_file(&self.path, self.memory, content)
        };
        reopen().map_err(|cause| InputError::io(&file_name(&self.path), cause))
    }
}

/// Says what to do with a file of a well-known kind that is not read.
fn foreign_kind(start: &[u8]) -> Option<String> {
    let unpack = |kind: &str, command: &str| {
        Some(format!("it is {kind}; unpack it first, or pipe `{command} FILE` in and give - as the file"))
    };
    match start {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(
            "it is a workbook of the older kind, or has a password; save it as .xlsx without one, or as CSV".into(),
        ),
        [b'P', b'K', 3, 4, ..] => unpack("a zip archive", "unzip -p"),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => unpack("compressed with bzip2", "bzcat"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => unpack("compressed with xz", "xzcat"),
        [b'7', b'z', 0xbc, 0xaf, ..] => unpack("a 7-Zip archive", "7z e -so"),
        [0x04, 0x22, 0x4d, 0x18, ..] => unpack("compressed with LZ4", "lz4cat"),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => unpack("a tar archive", "tar -xOf"),
        _ if start.starts_with(b"ARROW1\0") => Some("it is an Arrow file; save it as Parquet or CSV".into()),
        _ if start.starts_with(b"SQLite format 3\0") => Some("it is a SQLite database; export a table as CSV".into()),
        _ if [&b"<?xml"[..], b"<!DOCTYPE", b"<!doctype", b"<html"].iter().any(|tag| start.starts_with(tag)) => {
            Some("it is a web page, or XML that is not GPX; save the data as CSV".into())
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("it is in UTF-32; save it as UTF-8".into()),
        _ => None,
    }
}
