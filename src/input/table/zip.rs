//! Lists the files in a zip archive, and unpacks one as a stream. Their names never become paths on disk.
//!
//! The `zip` crate reads the directory. Its reader of a file borrows the archive, so it can neither move to another
//! thread with the file's rows nor be opened in another process without reading the directory again.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use serde::{Deserialize, Serialize};
use zip::CompressionMethod;
use zip::read::{Config, ZipFileEntry};
use zip::unstable::read::ZipIterable;

use super::compression::damaged;
use crate::input::messages::error::parser_message;
use crate::input::{InputError, Result};

const MAX_ENTRIES: usize = 100_000;
const MAX_UNPACKED_BYTES: u64 = 16 << 30;
/// The names are held in memory.
const MAX_NAME_BYTES: usize = 16 << 20;
/// The archives of Excel and of OpenDocument have one of these.
const PARTS_OF_WORKBOOKS: [&str; 3] = ["[Content_Types].xml", "xl/workbook.xml", "mimetype"];
const LOCAL_HEADER_BYTES: usize = 30;
pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";
const SIGNATURE_OF_EMPTY: &[u8] = b"PK\x05\x06";

/// Where a file lies in its archive.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Entry {
    header_start: u64,
    packed_bytes: u64,
    unpacked_bytes: u64,
    checksum: u32,
    packing: Packing,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Packing {
    Stored,
    Deflated,
    Encrypted,
    Other,
}

/// The files of an archive with their names. `None` if the content is no archive, or is a workbook.
pub(crate) fn entries(name: &str, content: &File) -> Result<Option<Vec<(String, Entry)>>> {
    let mut content = BufReader::new(content);
    let mut start = Vec::new();
    let read = content.rewind().and_then(|()| content.by_ref().take(4096).read_to_end(&mut start));
    read.map_err(|cause| InputError::io(name, cause))?;
    if !start.starts_with(SIGNATURE) && !start.starts_with(SIGNATURE_OF_EMPTY) {
        return Ok(None);
    }
    let refuse = |problem: String| InputError::unreadable(name, format!("{problem}; unzip it first"));
    let broken = |error| refuse(format!("this zip archive is cut short or damaged ({})", parser_message(&error)));
    let mut archive = match ZipIterable::try_new(content, Config::default()) {
        Err(_) if starts_like_workbook(&start) => return Ok(None),
        archive => archive.map_err(broken)?,
    };
    if archive.len() > MAX_ENTRIES {
        return Err(refuse(format!("the archive has {} entries, and the limit is {MAX_ENTRIES}", archive.len())));
    }
    let mut files = Vec::new();
    let (mut unpacked_bytes, mut name_bytes) = (0_u64, 0);
    for listed in archive.files().map_err(broken)? {
        let listed = listed.map_err(broken)?;
        // macOS writes names in UTF-8 without saying so.
        let file_name = str::from_utf8(listed.name_raw()).map_or_else(|_| listed.name(), |name| Ok(name.into()));
        let file_name = file_name.map_err(broken)?.into_owned();
        if PARTS_OF_WORKBOOKS.contains(&file_name.as_str()) {
            return Ok(None);
        }
        name_bytes += file_name.len();
        if name_bytes > MAX_NAME_BYTES {
            return Err(refuse("the names in the archive are longer than the limit of 16 MiB in all".into()));
        }
        if listed.is_file() {
            unpacked_bytes = unpacked_bytes.saturating_add(listed.size());
            files.push((file_name, Entry::of(&listed)));
        }
    }
    if unpacked_bytes > MAX_UNPACKED_BYTES {
        return Err(refuse("unpacked, the archive is larger than the limit of 16 GiB".into()));
    }
    Ok(Some(files))
}

pub(super) fn starts_like_workbook(start: &[u8]) -> bool {
    let parts: [&[u8]; 5] = [b"[Content_Types].xml", b"xl/", b"docProps/", b"_rels/", b"opendocument"];
    start.starts_with(SIGNATURE) && parts.into_iter().any(|part| memchr::memmem::find(start, part).is_some())
}

impl Entry {
    fn of(listed: &ZipFileEntry<'_>) -> Self {
        let packing = match listed.compression() {
            _ if listed.encrypted() => Packing::Encrypted,
            CompressionMethod::Stored => Packing::Stored,
            CompressionMethod::Deflated => Packing::Deflated,
            _ => Packing::Other,
        };
        Self {
            header_start: listed.header_start(),
            packed_bytes: listed.compressed_size(),
            unpacked_bytes: listed.size(),
            checksum: listed.crc32(),
            packing,
        }
    }

    pub(super) fn unpack(self, mut archive: File) -> io::Result<impl Read + Send> {
        self.seek_to_data(&mut archive).map_err(|error| damaged("zip", error))?;
        let packed = archive.take(self.packed_bytes);
        let content: Box<dyn Read + Send> = match self.packing {
            Packing::Stored => Box::new(packed),
            Packing::Deflated => Box::new(DeflateDecoder::new(packed)),
            Packing::Encrypted => return Err(io::Error::other("it has a password; unzip the archive first")),
            Packing::Other => {
                return Err(io::Error::other("it is packed by another method than Deflate; unzip the archive first"));
            }
        };
        Ok(Unpacking { content: CrcReader::new(content), entry: self, bytes: 0 })
    }

    /// The local header ends with the lengths of the name and of the extra field, which come before the data.
    fn seek_to_data(&self, archive: &mut File) -> io::Result<()> {
        let mut header = [0; LOCAL_HEADER_BYTES];
        archive.seek(SeekFrom::Start(self.header_start))?;
        archive.read_exact(&mut header)?;
        if !header.starts_with(SIGNATURE) {
            return Err(io::Error::other("a file is not where the directory says"));
        }
        let length_at = |at: usize| i64::from(u16::from_le_bytes([header[at], header[at + 1]]));
        archive.seek_relative(length_at(26) + length_at(28))
    }
}

/// Holds a file to the size and the checksum that the directory gives.
struct Unpacking {
    content: CrcReader<Box<dyn Read + Send>>,
    entry: Entry,
    bytes: u64,
}

impl Read for Unpacking {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.content.read(buffer).map_err(|error| damaged("zip", error))?;
        self.bytes += length as u64;
        let has_ended = length == 0 && !buffer.is_empty();
        let is_whole = self.bytes == self.entry.unpacked_bytes && self.content.crc().sum() == self.entry.checksum;
        if self.bytes > self.entry.unpacked_bytes || (has_ended && !is_whole) {
            return Err(damaged("zip", io::Error::other("its size or its checksum is wrong")));
        }
        Ok(length)
    }
}
