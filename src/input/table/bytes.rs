//! Opens a file or a pipe, tells its kind from its first bytes, and undoes its compression.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::compression::{Gzip, LongWindow};
use super::encoding::unmarked_utf16;
use super::errors::foreign_kind;
use super::zip::{self, Entry};
use crate::input::messages::message::message;
use crate::input::{InputError, Result};
use crate::interrupt::Interrupt;
use crate::table::text::escape;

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
    pub(super) interrupt: Interrupt,
    /// The first bytes, which `rest` no longer gives.
    pub(super) start: Vec<u8>,
    pub(super) rest: Box<dyn Read + Send>,
    /// The file itself, if it is a regular one and not compressed.
    seekable: Option<File>,
}

/// The uncompressed content of a file, which can be read more than once and in any order.
pub(crate) struct KeptBytes {
    pub content: File,
    path: PathBuf,
    memory: u64,
    interrupt: Interrupt,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum XmlKind {
    Gpx,
    Kml,
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// What to call the file in a message.
pub(crate) fn file_name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { escape(&path.to_string_lossy()).into() }
}

/// Whether it starts like `https://` or `s3://`.
pub(crate) fn is_url(path: &Path) -> bool {
    let is_scheme = |text: &str| text.len() > 1 && text.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    path.to_str().and_then(|text| text.split_once("://")).is_some_and(|(scheme, _)| is_scheme(scheme))
}

/// The error for a failure to open a path.
pub(crate) fn open_error(path: &Path, cause: io::Error) -> InputError {
    let advice = "download the file first, or pipe it in and give - as the file";
    match is_url(path) {
        true => InputError::unreadable(&file_name(path), format!("it is a URL, and those are unsupported; {advice}")),
        false => read_error(&file_name(path), cause),
    }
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
        let packed = match is_standard_input(path) {
            true => Self::peek(path, memory, io::stdin()),
            false => File::open(path).and_then(|file| Self::of_file(path, memory, file)),
        };
        Self::recognise(path, packed)
    }

    /// Opens a file in a zip archive. `path` is only its name.
    pub fn of_entry(path: &Path, archive: io::Result<File>, entry: Entry, memory: u64) -> Result<Self> {
        Self::recognise(path, archive.and_then(|archive| Self::peek(path, memory, entry.unpack(archive)?)))
    }

    /// Lets the reading of it be stopped, also where that goes far before it gives a row.
    pub fn interrupted_by(self, interrupt: &Interrupt) -> Self {
        Self { interrupt: interrupt.clone(), ..self }
    }

    fn recognise(path: &Path, packed: io::Result<Self>) -> Result<Self> {
        let bytes = packed.and_then(Self::uncompressed).map_err(|cause| open_error(path, cause))?;
        if cfg!(not(feature = "zstd")) && bytes.is_zstd() {
            return Err(bytes.needs_feature("compressed with zstd", "zstd"));
        }
        match foreign_kind(&bytes.start).filter(|_| bytes.xml_kind().is_none()) {
            Some(problem) => Err(InputError::unreadable(&bytes.file, problem)),
            None => Ok(bytes),
        }
    }

    fn uncompressed(self) -> io::Result<Self> {
        let (path, memory) = (&self.path.clone(), self.memory);
        let mut bytes = self;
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
        let interrupt = Interrupt::default();
        Ok(Self { file: file_name(path), path: path.into(), memory, interrupt, start, rest, seekable: None })
    }

    fn whole(self) -> impl Read + Send + use<> {
        Cursor::new(self.start).chain(self.rest)
    }

    /// Gives all the bytes to `visit`, a piece at a time.
    pub fn for_each_piece(self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (file, interrupt) = (self.file.clone(), self.interrupt.clone());
        let mut source = self.whole();
        let mut buffer = vec![0; COPY_BUFFER_BYTES];
        loop {
            interrupt.check()?;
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
        let (path, memory, interrupt) = (self.path.clone(), self.memory, self.interrupt.clone());
        if let Some(content) = self.seekable.take() {
            return Ok(KeptBytes { content, path, memory, interrupt });
        }
        let what = format!("a copy of {}", self.file);
        let mut content = tempfile::tempfile().map_err(|cause| InputError::temporary(&what, &cause))?;
        self.for_each_piece(|piece| content.write_all(piece).map_err(|cause| InputError::temporary(&what, &cause)))?;
        Ok(KeptBytes { content, path, memory, interrupt })
    }

    pub(super) fn is_parquet(&self) -> bool {
        // The second test tells it from a table whose first column is called PAR1.
        self.start.starts_with(b"PAR1") && self.start.iter().any(|&byte| byte < b'\t')
    }

    /// Whether it is a zip archive, as a workbook is too.
    pub fn is_zip(&self) -> bool {
        self.start.starts_with(zip::SIGNATURE)
    }

    pub fn xml_kind(&self) -> Option<XmlKind> {
        // The encoding is not known yet. Keeping only the visible bytes of ASCII finds the tag in UTF-16 too.
        let is_letter = |byte: &&u8| byte.is_ascii_graphic();
        let letters: Vec<u8> = self.start.iter().filter(is_letter).copied().collect();
        let has = |tag: &[u8]| letters.starts_with(b"<") && memchr::memmem::find(&letters, tag).is_some();
        match (has(b"<gpx"), has(b"<kml") || has(b"opengis.net/kml")) {
            (true, _) => Some(XmlKind::Gpx),
            (_, true) => Some(XmlKind::Kml),
            _ => None,
        }
    }

    /// Whether it is text whose first bytes do not show its encoding.
    pub fn is_unmarked_text(&self) -> bool {
        let is_marked = Encoding::for_bom(&self.start).is_some() || unmarked_utf16(&self.start).is_some();
        !is_marked && !self.is_parquet() && !self.is_zip()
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
        let bytes = reopen().map_err(|cause| InputError::io(&file_name(&self.path), cause))?;
        Ok(bytes.interrupted_by(&self.interrupt))
    }
}
