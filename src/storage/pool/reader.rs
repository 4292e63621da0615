//! One thread's way into the pool for one job, which counts what that job costs.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::PageRef;
use super::lru_pool::{LruPool, PAGES_PER_LOOKUP};
use super::thread_cache::ThreadCache;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::storage::page::Page;
use crate::storage::resident::ResidentPages;
use crate::storage::{PAGE_BYTES, PagedFile};
use crate::sync::lock;

const STEPS_PER_INTERRUPT_CHECK: u8 = 64;
/// One slow read may only mean that the thread was interrupted.
const SLOW_READS_WHEN_COLD: u32 = 2;
/// These stay under the size from which glibc maps a block on its own.
const PAGES_PER_HEAP_GROWTH: usize = 30;

/// The number of a page, and the page once it is found.
type Wanted<'f> = (u64, Option<PageRef<'f>>);

pub(crate) struct Reader<'a> {
    pool: &'a LruPool,
    interrupt: &'a Interrupt,
    steps_until_check: Cell<u8>,
    thread_cache: RefCell<Option<ThreadCache>>,
    pages_read: Cell<u64>,
    hits: Cell<u64>,
    /// How many reads of single pages have waited for a disk.
    slow_reads: Cell<u32>,
    /// The last page evicted, whose memory the next read uses again.
    spare: Cell<Option<Page>>,
    pages_allocated: Cell<usize>,
    is_for_one_pass: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(pool: &'a LruPool, interrupt: &'a Interrupt) -> Self {
        Self {
            pool,
            interrupt,
            steps_until_check: Cell::new(0),
            thread_cache: RefCell::new(if pool.has_thread_caches { lock(&pool.thread_caches).pop() } else { None }),
            pages_read: Cell::new(0),
            hits: Cell::new(0),
            slow_reads: Cell::new(0),
            spare: Cell::new(None),
            pages_allocated: Cell::new(0),
            is_for_one_pass: false,
        }
    }

    /// For a job that reads all postings or positions. They then pass the pool by, whatever the size of their file.
    pub fn for_one_pass(mut self) -> Self {
        self.is_for_one_pass = true;
        self
    }

    pub fn interrupt(&self) -> &'a Interrupt {
        self.interrupt
    }
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        if let Some(thread_cache) = self.thread_cache.take() {
            lock(&self.pool.thread_caches).push(thread_cache);
        }
    }
}

impl Reader<'_> {
    pub fn pool(&self) -> &LruPool {
        self.pool
    }

    pub fn pages_read(&self) -> u64 {
        self.pages_read.get()
    }

    pub fn hits(&self) -> u64 {
        self.hits.get()
    }

    /// Whether this job has been waiting for a disk, so that it pays to ask for pages ahead.
    #[inline]
    pub fn is_cold(&self) -> bool {
        self.slow_reads.get() >= SLOW_READS_WHEN_COLD
    }

    /// For a job that helps one which is cold.
    pub fn assume_cold(&self) {
        self.slow_reads.set(SLOW_READS_WHEN_COLD);
    }

    /// The most pages that [`fetch_all`](Self::fetch_all) takes.
    pub(in crate::storage) fn pages_per_fetch(&self) -> usize {
        self.pool.pages_per_fetch
    }

    /// Looks for an interruption every so many calls. Each fetch calls it, and so must any long loop that fetches nothing.
    #[inline]
    pub fn count_step(&self) -> Result<()> {
        let left = self.steps_until_check.get();
        self.steps_until_check.set(left.checked_sub(1).unwrap_or(STEPS_PER_INTERRUPT_CHECK));
        if left == 0 { self.interrupt.check() } else { Ok(()) }
    }

    #[inline]
    pub(in crate::storage) fn fetch<'f>(&self, file: &'f PagedFile, number: u64) -> Result<PageRef<'f>> {
        self.count_step()?;
        let Some(resident) = file.resident.get() else { return self.fetch_pooled(file, number) };
        if let Some(page) = resident.get(number) {
            self.hits.update(|hits| hits + 1);
            return Ok(PageRef::Resident(page));
        }
        if !resident.claim(number) {
            let mut copy = [0; PAGE_BYTES];
            self.read_one(file, number, &mut copy)?;
            return Ok(PageRef::Pooled(Arc::new(copy)));
        }
        let mut memory = resident.memory_for(1);
        self.read_one(file, number, &mut memory)?;
        resident.insert([number], memory.freeze());
        Ok(PageRef::Resident(resident.get(number).unwrap_or_default()))
    }

    fn fetch_pooled(&self, file: &PagedFile, number: u64) -> Result<PageRef<'static>> {
        let key = (file.id, number);
        let mut thread_cache = self.thread_cache.borrow_mut();
        if let Some(page) = thread_cache.as_ref().and_then(|thread_cache| thread_cache.get(key)) {
            self.hits.update(|hits| hits + 1);
            return Ok(page);
        }
        let found = self.pool.find(key);
        self.hits.update(|hits| hits + u64::from(found.is_some()));
        let page = found.map_or_else(|| self.admit(file, number, |page| self.read_one(file, number, page)), Ok)?;
        Ok(match &mut *thread_cache {
            Some(thread_cache) => thread_cache.put(key, page),
            None => PageRef::Pooled(page),
        })
    }

    /// Fills in the page for each number. The missing ones are asked of the disk together, and neighbours in one read.
    pub(in crate::storage) fn fetch_all<'f>(&self, file: &'f PagedFile, wanted: &mut [Wanted<'f>]) -> Result<()> {
        self.fetch_many(file, wanted, true)
    }

    /// The same for pages that this job reads once. Those of a file far larger than the pool are not kept.
    pub(in crate::storage) fn fetch_all_once<'f>(&self, file: &'f PagedFile, wanted: &mut [Wanted<'f>]) -> Result<()> {
        self.fetch_many(file, wanted, !self.is_for_one_pass && !self.pool.lets_pass(file))
    }

    fn fetch_many<'f>(&self, file: &'f PagedFile, wanted: &mut [Wanted<'f>], keeps_pages: bool) -> Result<()> {
        self.count_step()?;
        match file.resident.get() {
            Some(resident) => {
                for (number, page) in &mut *wanted {
                    *page = resident.get(*number).map(PageRef::Resident);
                }
            }
            None => wanted.chunks_mut(PAGES_PER_LOOKUP).for_each(|some| self.pool.find_all(file.id, some)),
        }
        let asked = wanted.len();
        let mut missing: Vec<&mut Wanted<'f>> = wanted.iter_mut().filter(|(_, page)| page.is_none()).collect();
        self.hits.update(|hits| hits + (asked - missing.len()) as u64);
        match file.resident.get() {
            _ if missing.is_empty() => Ok(()),
            Some(resident) if keeps_pages => {
                let (mut own, mut of_others): (Vec<_>, Vec<_>) =
                    missing.into_iter().partition(|it| resident.claim(it.0));
                self.read_resident(file, resident, &mut own)?;
                if of_others.is_empty() {
                    return Ok(());
                }
                // This happens only while the file is first read, so the buffer is not kept.
                self.read_pooled(file, &mut of_others, &mut Arc::default(), false)
            }
            _ => {
                let mut staging = self.pool.take_staging();
                self.read_pooled(file, &mut missing, &mut staging, keeps_pages)?;
                lock(&self.pool.staging).push(staging);
                Ok(())
            }
        }
    }

    fn read_resident<'f>(
        &self,
        file: &PagedFile,
        resident: &'f ResidentPages,
        mut missing: &mut [&mut Wanted<'f>],
    ) -> Result<()> {
        while !missing.is_empty() {
            let mut memory = resident.memory_for(missing.len());
            let fitting = missing.split_off_mut(..memory.len() / PAGE_BYTES).unwrap_or_default();
            self.read_together(file, fitting, &mut memory)?;
            resident.insert(fitting.iter().map(|wanted| wanted.0), memory.freeze());
            for (number, page) in fitting.iter_mut().map(|wanted| &mut **wanted) {
                *page = resident.get(*number).map(PageRef::Resident);
            }
        }
        Ok(())
    }

    fn read_pooled(
        &self,
        file: &PagedFile,
        missing: &mut [&mut Wanted<'_>],
        staging: &mut Arc<Vec<u8>>,
        keeps_pages: bool,
    ) -> Result<()> {
        let buffer = Arc::make_mut(staging);
        buffer.resize(buffer.len().max((missing.len() + 1) * PAGE_BYTES), 0);
        let aligned_start = buffer.as_ptr().addr().wrapping_neg() % PAGE_BYTES;
        self.read_together(file, missing, &mut buffer[aligned_start..][..missing.len() * PAGE_BYTES])?;
        for (wanted, start) in missing.iter_mut().zip((aligned_start..).step_by(PAGE_BYTES)) {
            let copy = |page: &mut [u8]| {
                page.copy_from_slice(&staging[start..][..PAGE_BYTES]);
                Ok(())
            };
            wanted.1 = Some(match keeps_pages {
                true => PageRef::Pooled(self.admit(file, wanted.0, copy)?),
                false => PageRef::Passing(staging.clone(), start),
            });
        }
        Ok(())
    }

    fn read_together(&self, file: &PagedFile, pages: &[&mut Wanted<'_>], buffer: &mut [u8]) -> Result<()> {
        let runs: Vec<_> = pages.chunk_by(|a, b| a.0 + 1 == b.0).map(|run| (run[0].0, run.len())).collect();
        file.read_runs(&runs, buffer)?;
        self.pages_read.update(|read| read + pages.len() as u64);
        Ok(())
    }

    fn read_one(&self, file: &PagedFile, number: u64, page: &mut [u8]) -> Result<()> {
        let has_waited = file.read_timed(number, page)?;
        self.slow_reads.update(|slow| slow.saturating_add(has_waited.into()));
        self.pages_read.update(|read| read + 1);
        Ok(())
    }

    fn admit(&self, file: &PagedFile, number: u64, fill: impl FnOnce(&mut [u8]) -> Result<()>) -> Result<Page> {
        let mut page = self.spare.take().unwrap_or_else(|| self.new_page());
        // Copies the spare page only if a cursor still holds it.
        fill(Arc::make_mut(&mut page).as_mut_slice())?;
        self.spare.set(self.pool.insert((file.id, number), page.clone()));
        Ok(page)
    }

    /// glibc grows a second thread's heap by no more than is asked for, in a system call that holds up the other
    /// threads' page faults. A large block that is freed at once leaves room for many pages.
    fn new_page(&self) -> Page {
        self.pages_allocated.update(|pages| pages + 1);
        if self.pages_allocated.get().is_multiple_of(PAGES_PER_HEAP_GROWTH) {
            drop(std::hint::black_box(Vec::<u8>::with_capacity(PAGES_PER_HEAP_GROWTH * PAGE_BYTES)));
        }
        Arc::new([0; PAGE_BYTES])
    }
}
