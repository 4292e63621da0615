//! Opens a file or a pipe, tells its kind from its first bytes, and undoes its compression. Nothing here seeks.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use crate::input::error::printable;
use crate::input::{InputError, Result};

const START_BYTES: u64 = 4096;
/// A download is now and then compressed twice.
const MAX_LAYERS: usize = 2;

/// The uncompressed content of a file.
pub(in crate::input) struct Bytes {
    pub file: String,
    /// The first bytes, which `rest` no longer gives.
    pub(super) start: Vec<u8>,
    pub(super) rest: Box<dyn Read + Send>,
    /// The file itself, if it is a regular one and not compressed.
    pub(super) seekable: Option<File>,
}

/// What to call the file in a message.
pub(in crate::input) fn file_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { printable(&path.to_string_lossy()) }
}

impl Bytes {
    pub fn open(path: &Path) -> Result<Self> {
        let file = file_name(path);
        let mut bytes = Self::uncompressed(path, file.clone()).map_err(|cause| InputError::io(&file, cause))?;
        if cfg!(not(feature = "zstd")) && bytes.is_zstd() {
            return Err(bytes.needs_feature("compressed with zstd", "zstd"));
        }
        if !bytes.is_parquet() {
            bytes.seekable = None;
        }
        match foreign_kind(&bytes.start) {
            Some(problem) => Err(InputError::unreadable(&file, problem)),
            None => Ok(bytes),
        }
    }

    fn uncompressed(path: &Path, file: String) -> io::Result<Self> {
        let mut bytes = if path == Path::new("-") {
            Self::peek(file, io::stdin(), None)?
        } else {
            let opened = File::open(path)?;
            let seekable = opened.metadata()?.is_file().then(|| opened.try_clone()).transpose()?;
            Self::peek(file, opened, seekable)?
        };
        for _ in 0..MAX_LAYERS {
            let file = bytes.file.clone();
            if bytes.start.starts_with(b"\x1f\x8b") {
                bytes = Self::peek(file, Unpacked("gzip", flate2::read::MultiGzDecoder::new(bytes.whole())), None)?;
                continue;
            }
            #[cfg(feature = "zstd")]
            if bytes.is_zstd() {
                bytes = Self::peek(file, Unpacked("zstd", zstd::Decoder::new(bytes.whole())?), None)?;
            }
        }
        Ok(bytes)
    }

    fn peek(file: String, mut source: impl Read + Send + 'static, seekable: Option<File>) -> io::Result<Self> {
        let mut start = Vec::new();
        let ended = (source.by_ref().take(START_BYTES).read_to_end(&mut start)? as u64) < START_BYTES;
        // A terminal would wait for a second end of input.
        let rest: Box<dyn Read + Send> = if ended { Box::new(io::empty()) } else { Box::new(source) };
        Ok(Self { file, start, rest, seekable })
    }

    pub(super) fn whole(self) -> impl Read + Send {
        Cursor::new(self.start).chain(self.rest)
    }

    pub(super) fn is_parquet(&self) -> bool {
        // The second test tells it from a table whose first column is called PAR1.
        self.start.starts_with(b"PAR1") && self.start.iter().any(|&byte| byte < b'\t')
    }

    fn is_zstd(&self) -> bool {
        matches!(self.start[..], [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
    }

    pub(super) fn needs_feature(&self, kind: &str, feature: &str) -> InputError {
        let problem = format!("it is {kind}, and minsigtree was built without the cargo feature `{feature}`");
        InputError::unreadable(&self.file, problem)
    }
}

/// Says what to do with a file of a well-known kind that is not read.
fn foreign_kind(start: &[u8]) -> Option<String> {
    let holds = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let unpack = |kind: &str, command: &str| {
        Some(format!("it is {kind}; unpack it first, or pipe `{command} FILE` in and give - as the file"))
    };
    let workbook = "it is a spreadsheet workbook; save the sheet as CSV (UTF-8) and give that file";
    let office: [&[u8]; 5] = [b"[Content_Types].xml", b"xl/", b"docProps/", b"_rels/", b"opendocument"];
    match start {
        [b'P', b'K', 3, 4, ..] if office.into_iter().any(holds) => Some(workbook.into()),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(workbook.into()),
        [b'P', b'K', 3, 4, ..] => unpack("a zip archive", "unzip -p"),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => unpack("compressed with bzip2", "bzcat"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => unpack("compressed with xz", "xzcat"),
        [b'7', b'z', 0xbc, 0xaf, ..] => unpack("a 7-Zip archive", "7z e -so"),
        [0x04, 0x22, 0x4d, 0x18, ..] => unpack("compressed with LZ4", "lz4cat"),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => unpack("a tar archive", "tar -xOf"),
        _ if start.starts_with(b"ARROW1\0") => Some("it is an Arrow file; save it as Parquet or CSV".into()),
        _ if start.starts_with(b"SQLite format 3\0") => Some("it is a SQLite database; export a table as CSV".into()),
        _ if [&b"<?xml"[..], b"<!DOCTYPE", b"<!doctype", b"<html"].iter().any(|tag| start.starts_with(tag)) => {
            Some("it is XML or a web page, not a table; save the data as CSV".into())
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("it is in UTF-32; save it as UTF-8".into()),
        _ => None,
    }
}

/// A decompressor whose errors say which one failed.
struct Unpacked<R>(&'static str, R);

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(error.kind(), format!("its {} data is cut short or damaged ({error})", self.0)),
        })
    }
}
