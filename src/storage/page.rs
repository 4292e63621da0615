//! Files of checksummed pages.
//!
//! A page ends in a stamp and a CRC-32 of all before it. The stamp is the file's random salt plus the page's number, so
//! a sound page in the wrong place, or from another file, is caught too.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};

use byteorder::{ByteOrder, LittleEndian};

use super::backend::{Sink, Source};
use super::{Section, Store};
use crate::error::{Error, Result};

pub(crate) const PAGE_BYTES: usize = 4096;
pub(crate) const PAYLOAD_BYTES: usize = PAGE_BYTES - 8;
const CRC_AT: usize = PAGE_BYTES - 4;
const PAGES_PER_WRITE: usize = 64;

/// What the manifest knows of a paged file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileRef {
    pub number: u64,
    pub salt: u32,
    pub pages: u64,
}

/// A paged file, open for reading.
pub(crate) struct PagedFile {
    source: Box<dyn Source>,
    name: String,
    pub reference: FileRef,
    /// Tells this file's pages from all others in a pool.
    pub(super) id: u64,
}

impl PagedFile {
    pub fn open(store: &Store, name: &str, reference: FileRef, direct_io: bool) -> Result<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let source = store.backend.open(name, direct_io).map_err(store.file_error("open", name))?;
        let (name, id) = (store.backend.describe(name), NEXT_ID.fetch_add(1, Ordering::Relaxed));
        if reference.pages.checked_mul(PAGE_BYTES as u64) != Some(source.len()) {
            let problem = format!("it has {} bytes, where {} whole pages were written", source.len(), reference.pages);
            return Err(Error::damaged(name, None, problem));
        }
        Ok(Self { source, name, reference, id })
    }

    /// Fills the buffer with whole pages from `first` on, and checks each.
    pub fn read(&self, first: u64, buffer: &mut [u8]) -> Result<()> {
        self.source.read_at(first * PAGE_BYTES as u64, buffer).map_err(|cause| Error::io("read", &self.name, cause))?;
        for (number, page) in (first..).zip(buffer.chunks_exact(PAGE_BYTES)) {
            if LittleEndian::read_u32(&page[CRC_AT..]) != crc32fast::hash(&page[..CRC_AT]) {
                return Err(self.damaged(Some(number), "its checksum does not match"));
            }
            if LittleEndian::read_u32(&page[PAYLOAD_BYTES..]) != stamp(self.reference.salt, number) {
                return Err(self.damaged(Some(number), "the page belongs somewhere else"));
            }
        }
        Ok(())
    }

    /// Checks every page as it is on disk now, whatever a pool holds.
    pub fn verify(&self) -> Result<()> {
        let mut buffer = vec![0; PAGES_PER_WRITE * PAGE_BYTES];
        (0..self.reference.pages).step_by(PAGES_PER_WRITE).try_for_each(|first| {
            let pages = (self.reference.pages - first).min(PAGES_PER_WRITE as u64) as usize;
            self.read(first, &mut buffer[..pages * PAGE_BYTES])
        })
    }

    #[cold]
    pub fn damaged(&self, page: Option<u64>, problem: &str) -> Error {
        Error::damaged(&self.name, page, problem)
    }
}

fn stamp(salt: u32, number: u64) -> u32 {
    salt.wrapping_add(number as u32)
}

/// Writes a page's trailer.
pub(crate) fn seal(page: &mut [u8], salt: u32, number: u64) {
    LittleEndian::write_u32(&mut page[PAYLOAD_BYTES..], stamp(salt, number));
    let crc = crc32fast::hash(&page[..CRC_AT]);
    LittleEndian::write_u32(&mut page[CRC_AT..], crc);
}

/// Writes a paged file from front to back, one section after another.
pub(crate) struct PageWriter {
    sink: Box<dyn Sink>,
    name: String,
    reference: FileRef,
    /// Sealed pages that wait to be written, then the part of a page that is being filled.
    buffer: Vec<u8>,
    section_first_page: u64,
    section_bytes: u64,
    row_bytes: usize,
}

impl PageWriter {
    pub fn create(store: &Store, name: &str, number: u64) -> Result<Self> {
        Ok(Self {
            sink: store.backend.create(name).map_err(store.file_error("create", name))?,
            name: store.backend.describe(name),
            reference: FileRef { number, salt: RandomState::new().hash_one(number) as u32, pages: 0 },
            buffer: Vec::new(),
            section_first_page: 0,
            section_bytes: 0,
            row_bytes: 1,
        })
    }

    /// Starts a section on a fresh page. Its rows do not straddle pages; a stream of bytes has rows of one.
    pub fn begin(&mut self, row_bytes: usize) {
        (self.section_first_page, self.section_bytes, self.row_bytes) = (self.reference.pages, 0, row_bytes);
    }

    /// Adds to the section. The bytes need not be whole rows.
    pub fn put(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.section_bytes += bytes.len() as u64;
        let capacity = PAYLOAD_BYTES / self.row_bytes * self.row_bytes;
        while !bytes.is_empty() {
            let room = capacity - self.buffer.len() % PAGE_BYTES;
            let (now, later) = bytes.split_at(room.min(bytes.len()));
            self.buffer.extend_from_slice(now);
            if now.len() == room {
                self.seal_page()?;
            }
            bytes = later;
        }
        Ok(())
    }

    pub fn end(&mut self) -> Result<Section> {
        if !self.buffer.len().is_multiple_of(PAGE_BYTES) {
            self.seal_page()?;
        }
        Ok(Section::new(self.section_first_page, self.section_bytes / self.row_bytes as u64))
    }

    /// The number of pages that are complete.
    pub fn pages(&self) -> u64 {
        self.reference.pages
    }

    /// Writes a whole section.
    pub fn section(&mut self, row_bytes: usize, bytes: &[u8]) -> Result<Section> {
        self.begin(row_bytes);
        self.put(bytes)?;
        self.end()
    }

    fn seal_page(&mut self) -> Result<()> {
        let start = self.buffer.len() / PAGE_BYTES * PAGE_BYTES;
        self.buffer.resize(start + PAGE_BYTES, 0);
        seal(&mut self.buffer[start..], self.reference.salt, self.reference.pages);
        self.reference.pages += 1;
        if self.buffer.len() == PAGES_PER_WRITE * PAGE_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.sink.append(&self.buffer).map_err(|cause| Error::io("write", &self.name, cause))?;
        self.buffer.clear();
        Ok(())
    }

    /// Makes the file durable.
    pub fn finish(mut self) -> Result<FileRef> {
        self.flush()?;
        self.sink.finish().map_err(|cause| Error::io("sync", self.name, cause))?;
        Ok(self.reference)
    }
}
