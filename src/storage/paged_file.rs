//! Files of checksummed pages: one that is open for reading, and one that is being written.

use std::hash::{BuildHasher, RandomState};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use zerocopy::FromBytes;

use super::backend::{Sink, Source, has_waited_for_disk};
use super::page::{check, seal};
use super::resident::ResidentPages;
use super::{FileRef, PAGE_BYTES, PAYLOAD_BYTES, Section, Store};
use crate::error::{Error, Result};

const PAGES_PER_WRITE: usize = 64;

/// A paged file, open for reading.
pub(crate) struct PagedFile {
    source: Box<dyn Source>,
    name: String,
    pub reference: FileRef,
    /// Tells this file's pages from all others in a pool.
    pub(super) id: u64,
    /// Set if a pool has room for the whole file.
    pub(super) resident: OnceLock<ResidentPages>,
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
        Ok(Self { source, name, reference, id, resident: OnceLock::new() })
    }

    pub fn is_resident(&self) -> bool {
        self.resident.get().is_some()
    }

    /// Fills the buffer with whole pages from `first` on, and checks each.
    pub fn read(&self, first: u64, buffer: &mut [u8]) -> Result<()> {
        self.source.read_at(first * PAGE_BYTES as u64, buffer).map_err(|cause| Error::io("read", &self.name, cause))?;
        self.check(first, buffer)
    }

    /// Reads one page, and says whether that had to wait for a disk which could have read others meanwhile.
    pub(super) fn read_timed(&self, number: u64, page: &mut [u8]) -> Result<bool> {
        // Memory that is touched for the first time can take as long as a disk, so that is done before the clock runs.
        page[0] = 0;
        let started = Instant::now();
        let outcome = self.source.read_at(number * PAGE_BYTES as u64, std::hint::black_box(&mut *page));
        let has_waited = has_waited_for_disk(started, PAGE_BYTES) && self.source.reads_together();
        outcome.map_err(|cause| Error::io("read", &self.name, cause))?;
        self.check(number, page).map(|()| has_waited)
    }

    /// Whether the operating system keeps what is read.
    pub(super) fn is_cached(&self) -> bool {
        self.source.is_cached()
    }

    /// Reads runs of pages, each given by its first page and its length, one after another into an aligned buffer.
    pub(super) fn read_runs(&self, runs: &[(u64, usize)], mut buffer: &mut [u8]) -> Result<()> {
        let mut reads = Vec::with_capacity(runs.len());
        for &(first, pages) in runs {
            reads.extend(buffer.split_off_mut(..pages * PAGE_BYTES).map(|part| (first * PAGE_BYTES as u64, part)));
        }
        self.source.read_many(&mut reads).map_err(|cause| Error::io("read", &self.name, cause))?;
        reads.iter().try_for_each(|(offset, part)| self.check(offset / PAGE_BYTES as u64, part))
    }

    fn check(&self, first: u64, buffer: &[u8]) -> Result<()> {
        for (number, page) in (first..).zip(buffer.chunks_exact(PAGE_BYTES)) {
            check(page, self.reference.salt, number).map_err(|problem| self.damaged(Some(number), problem))?;
        }
        Ok(())
    }

    /// The fields at the start of the last page, which locate everything else in the file.
    pub fn footer<T: FromBytes>(&self) -> Result<T> {
        let last_page = self.reference.pages.checked_sub(1).ok_or_else(|| self.damaged(None, "it is empty"))?;
        let mut page = [0; PAGE_BYTES];
        self.read(last_page, &mut page)?;
        T::read_from_prefix(&page).map(|(footer, _)| footer).map_err(|_| self.damaged_footer())
    }

    #[cold]
    pub fn damaged_footer(&self) -> Error {
        self.damaged(self.reference.pages.checked_sub(1), "its footer makes no sense")
    }

    pub fn bytes(&self) -> u64 {
        self.source.len()
    }

    /// Checks every page as it is on disk now, whatever a pool holds.
    pub fn verify(&self, check_interrupt: impl Fn() -> Result<()>) -> Result<()> {
        let mut buffer = vec![0; PAGES_PER_WRITE * PAGE_BYTES];
        (0..self.reference.pages).step_by(PAGES_PER_WRITE).try_for_each(|first| {
            check_interrupt()?;
            let pages = (self.reference.pages - first).min(PAGES_PER_WRITE as u64) as usize;
            self.read(first, &mut buffer[..pages * PAGE_BYTES])
        })
    }

    #[cold]
    pub fn damaged(&self, page: Option<u64>, problem: &str) -> Error {
        Error::damaged(&self.name, page, problem)
    }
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
