//! Temporary files. They have no names, so a killed process leaves none behind.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use byteorder::{LittleEndian, ReadBytesExt};
use tempfile::SpooledTempFile;

use super::{PageWriter, Section, Store};
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;

/// A spool up to this size never reaches the disk, which keeps small commits quick.
const IN_MEMORY_BYTES: usize = 64 << 10;
const BUFFER_BYTES: usize = 32 << 10;
const BYTES_PER_INTERRUPT_CHECK: u64 = 64 << 10;
/// A length is one byte, or else this byte and eight more.
const LONG_LENGTH: u8 = u8::MAX;
const ACTION: &str = "use a temporary file in";

pub(super) type SpoolReader = BufReader<SpooledTempFile>;

/// Makes spools, and counts the bytes that pass through them. Work on spools can be interrupted.
#[derive(Clone)]
pub(crate) struct Scratch {
    folder: Arc<PathBuf>,
    bytes: Arc<AtomicU64>,
    pub(super) interrupt: Interrupt,
}

impl Scratch {
    pub fn new(store: &Store) -> Self {
        let folder = store.backend.scratch_folder().map_or_else(std::env::temp_dir, PathBuf::from);
        Self::in_folder(folder)
    }

    /// For a reader, which may have no permission to write to the index's folder.
    pub fn in_system_folder() -> Self {
        Self::in_folder(std::env::temp_dir())
    }

    fn in_folder(folder: PathBuf) -> Self {
        Self { folder: folder.into(), bytes: Arc::default(), interrupt: Interrupt::default() }
    }

    pub fn interrupted_by(self, interrupt: &Interrupt) -> Self {
        Self { interrupt: interrupt.clone(), ..self }
    }

    pub fn spool(&self) -> Spool {
        let file = tempfile::spooled_tempfile_in(IN_MEMORY_BYTES, &*self.folder);
        Spool { file: BufWriter::with_capacity(BUFFER_BYTES, file), length: 0, scratch: self.clone() }
    }

    /// The bytes that went to disk. Each is written once and read once.
    pub fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }

    /// Whether a temporary file could not be made, written or read.
    #[cfg(feature = "input")]
    pub fn is_cause_of(error: &Error) -> bool {
        matches!(error, Error::Io { action: ACTION, .. })
    }

    #[cold]
    pub(super) fn error(&self, cause: io::Error) -> Error {
        Error::io(ACTION, self.folder.display().to_string(), cause)
    }
}

/// Bytes that are written once and then read once.
pub(crate) struct Spool {
    file: BufWriter<SpooledTempFile>,
    length: u64,
    scratch: Scratch,
}

impl Spool {
    #[inline]
    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let checks_before = self.length / BYTES_PER_INTERRUPT_CHECK;
        self.length += bytes.len() as u64;
        if self.length / BYTES_PER_INTERRUPT_CHECK > checks_before {
            self.scratch.interrupt.check()?;
        }
        self.file.write_all(bytes).map_err(|cause| self.scratch.error(cause))
    }

    /// Most items are short, and a length of eight bytes would be much of their size.
    #[inline]
    pub(super) fn put_length(&mut self, length: usize) -> Result<()> {
        if length < LONG_LENGTH.into() {
            return self.put(&[length as u8]);
        }
        self.put(&[LONG_LENGTH])?;
        self.put(&(length as u64).to_le_bytes())
    }

    /// Writes a head and a body as one item, behind its length.
    pub fn put_item(&mut self, head: &[u8], body: &[u8]) -> Result<()> {
        self.put_length(head.len() + body.len())?;
        self.put(head)?;
        self.put(body)
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    pub(super) fn into_reader(self) -> Result<SpoolReader> {
        let mut file = self.file.into_inner().map_err(|failure| self.scratch.error(failure.into_error()))?;
        file.rewind().map_err(|cause| self.scratch.error(cause))?;
        if file.is_rolled() {
            self.scratch.bytes.fetch_add(self.length, Ordering::Relaxed);
        }
        Ok(BufReader::with_capacity(BUFFER_BYTES, file))
    }

    /// Hands back the bytes, in slices of any length.
    pub fn drain(self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let scratch = self.scratch.clone();
        let mut reader = self.into_reader()?;
        loop {
            let bytes = reader.fill_buf().map_err(|cause| scratch.error(cause))?;
            if bytes.is_empty() {
                return Ok(());
            }
            scratch.interrupt.check()?;
            visit(bytes)?;
            let length = bytes.len();
            reader.consume(length);
        }
    }

    /// Hands back, one at a time, what was written by [`put_item`](Self::put_item).
    pub fn drain_items(self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let scratch = self.scratch.clone();
        let mut reader = self.into_reader()?;
        let mut item = Vec::new();
        while read_item(&mut reader, &mut item).map_err(|cause| scratch.error(cause))? {
            scratch.interrupt.check()?;
            visit(&item)?;
        }
        Ok(())
    }

    /// Writes the bytes as a section of a paged file.
    pub fn into_section(self, writer: &mut PageWriter, row_bytes: usize) -> Result<Section> {
        writer.begin(row_bytes);
        self.drain(|bytes| writer.put(bytes))?;
        writer.end()
    }
}

/// Replaces `item` with the next one. False at the end.
fn read_item(reader: &mut SpoolReader, item: &mut Vec<u8>) -> io::Result<bool> {
    if reader.fill_buf()?.is_empty() {
        return Ok(false);
    }
    item.resize(read_length(reader)?, 0);
    reader.read_exact(item).map(|()| true)
}

/// Reads what [`Spool::put_length`] wrote.
#[inline]
pub(super) fn read_length(input: &mut impl Read) -> io::Result<usize> {
    match input.read_u8()? {
        LONG_LENGTH => Ok(input.read_u64::<LittleEndian>()? as usize),
        length => Ok(length.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_of_any_length_come_back_whole() {
        let items = [0, 1, 254, 255, 256, 100_000, 3].map(|length| vec![LONG_LENGTH; length]);
        let mut spool = Scratch::in_system_folder().spool();
        items.iter().for_each(|item| spool.put_item(&[], item).unwrap());
        let mut read = Vec::new();
        let keep = |item: &[u8]| {
            read.push(item.to_vec());
            Ok(())
        };
        spool.drain_items(keep).unwrap();
        assert_eq!(read, items);
    }
}
