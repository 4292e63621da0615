//! The buffer pool: the pages in memory, least recently used first out, under a budget in bytes.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use foldhash::fast::FixedState;
use lru::LruCache;

use super::page::{Page, PageKey};
use super::thread_cache::{PageRef, ThreadCache};
use super::{PAGE_BYTES, PagedFile};
use crate::bits::set_bits;
use crate::error::Result;
use crate::sync::lock;
use crate::vector::prefetch;

type Pages = LruCache<PageKey, Page, FixedState>;

/// What a page costs: its bytes, its reference counts, its list node and its bucket in the hash table.
const CHARGE: u64 = PAGE_BYTES as u64 + 112;
/// A shard smaller than this would evict pages that are far from the least recently used of the pool.
const MIN_SHARD_PAGES: u64 = 128;
const MAX_PAGES_PER_FETCH: u64 = 64;
const MAX_THREAD_CACHE_PAGES: u64 = 4096;
/// The threads' caches take at most one part in this many of the budget.
const THREAD_CACHE_SHARE: u64 = 8;
/// Loans take at most one part in this many of the pages.
const LOAN_SHARE: usize = 4;
const SPINS: usize = 400;

/// On its own cache lines, so that threads in different shards do not slow each other.
#[repr(align(128))]
struct Shard(Mutex<Pages>);

impl Shard {
    /// A shard is held for a microsecond or two, which is much less than it takes to sleep and be woken.
    #[inline]
    fn lock(&self) -> MutexGuard<'_, Pages> {
        for _ in 0..SPINS {
            match self.0.try_lock() {
                Ok(pages) => return pages,
                Err(_) => std::hint::spin_loop(),
            }
        }
        lock(&self.0)
    }
}

/// Shared by all threads and all snapshots of an index. No lock is held during a read from disk.
pub(crate) struct Pool {
    shards: Vec<Shard>,
    shard_pages: usize,
    /// The pages of each shard whose memory is lent.
    lent_pages: Arc<AtomicUsize>,
    pages_per_fetch: usize,
    /// There are none for one thread, or under a small budget.
    has_thread_caches: bool,
    /// The caches that no reader is using.
    thread_caches: Mutex<Vec<ThreadCache>>,
}

impl Pool {
    /// A pool for about this many threads at a time.
    pub fn new(budget: u64, threads: usize) -> Self {
        let cache_pages =
            1 << (budget / CHARGE / THREAD_CACHE_SHARE / threads as u64).clamp(1, MAX_THREAD_CACHE_PAGES).ilog2();
        let thread_caches = if threads > 1 && cache_pages >= MIN_SHARD_PAGES { threads as u64 } else { 0 };
        let pages = budget / CHARGE - thread_caches * cache_pages;
        let shards = 1 << (pages / MIN_SHARD_PAGES).min(8 * (threads as u64 - 1)).max(1).ilog2();
        let shard = |_| Shard(Mutex::new(LruCache::unbounded_with_hasher(FixedState::default())));
        Self {
            shards: (0..shards).map(shard).collect(),
            shard_pages: usize::try_from(pages / shards).unwrap_or(usize::MAX),
            lent_pages: Arc::default(),
            // One fetch must not push out what it has just read.
            pages_per_fetch: (pages / 8).clamp(1, MAX_PAGES_PER_FETCH) as usize,
            has_thread_caches: thread_caches > 0,
            thread_caches: Mutex::new((0..thread_caches).map(|_| ThreadCache::new(cache_pages as usize)).collect()),
        }
    }

    /// What the pages in the pool are charged.
    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.shards.iter().map(|shard| shard.lock().len() as u64 * CHARGE).sum()
    }

    pub fn reader(&self) -> Reader<'_> {
        let thread_cache = RefCell::new(if self.has_thread_caches { lock(&self.thread_caches).pop() } else { None });
        Reader { pool: self, thread_cache, pages_read: Cell::new(0), hits: Cell::new(0), spare: Cell::new(None) }
    }

    #[inline]
    fn shard_of(&self, (file, page): PageKey) -> usize {
        ((page ^ file << 40).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize & (self.shards.len() - 1)
    }

    /// Gives up some of the budget for as long as the loan lives, unless too much is lent already.
    pub fn lend(&self, bytes: usize) -> Option<Loan> {
        let pages = bytes.div_ceil(CHARGE as usize * self.shards.len());
        let add = |lent: usize| Some(lent + pages).filter(|&lent| lent <= self.shard_pages / LOAN_SHARE);
        self.lent_pages.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).ok()?;
        for shard in &self.shards {
            let mut held = shard.lock();
            while held.len() > self.shard_capacity() {
                held.pop_lru();
            }
        }
        Some(Loan { pages, lent_pages: self.lent_pages.clone() })
    }

    #[inline]
    fn shard_capacity(&self) -> usize {
        self.shard_pages - self.lent_pages.load(Ordering::Relaxed)
    }

    /// Returns the page that had to make room.
    fn insert(&self, key: PageKey, page: Page) -> Option<Page> {
        let mut pages = self.shards[self.shard_of(key)].lock();
        pages.put(key, page);
        (pages.len() > self.shard_capacity()).then(|| pages.pop_lru()).flatten().map(|(_, page)| page)
    }

    /// Fills in those of up to 64 pages that are in the pool.
    fn find_all(&self, file: u64, wanted: &mut [(u64, Option<Page>)]) {
        let mut shards = [0; MAX_PAGES_PER_FETCH as usize];
        shards.iter_mut().zip(&*wanted).for_each(|(shard, (number, _))| *shard = self.shard_of((file, *number)));
        // A bit for each of the wanted pages that has not been looked for yet.
        let mut left = u64::MAX >> (64 - wanted.len());
        while left != 0 {
            let shard = shards[left.trailing_zeros() as usize];
            let in_shard = (0..).zip(shards).fold(0, |bits, (at, other)| bits | u64::from(other == shard) << at) & left;
            let mut pages = self.shards[shard].lock();
            // Taking a reference is atomic, and waits for memory. So first all are touched, and their misses overlap.
            for at in set_bits(in_shard) {
                if let Some(page) = pages.get(&(file, wanted[at].0)) {
                    prefetch(&page[..1]);
                }
            }
            for at in set_bits(in_shard) {
                wanted[at].1 = pages.peek(&(file, wanted[at].0)).cloned();
            }
            left &= !in_shard;
        }
    }
}

/// Memory that a pool does without.
pub(crate) struct Loan {
    pages: usize,
    lent_pages: Arc<AtomicUsize>,
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.lent_pages.fetch_sub(self.pages, Ordering::Relaxed);
    }
}

/// One thread's way into the pool for one job, which counts what that job costs.
pub(crate) struct Reader<'a> {
    pool: &'a Pool,
    thread_cache: RefCell<Option<ThreadCache>>,
    pages_read: Cell<u64>,
    hits: Cell<u64>,
    /// The last page evicted, whose memory the next read uses again.
    spare: Cell<Option<Page>>,
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        if let Some(thread_cache) = self.thread_cache.take() {
            lock(&self.pool.thread_caches).push(thread_cache);
        }
    }
}

impl Reader<'_> {
    pub fn pool(&self) -> &Pool {
        self.pool
    }

    pub fn pages_read(&self) -> u64 {
        self.pages_read.get()
    }

    pub fn hits(&self) -> u64 {
        self.hits.get()
    }

    /// The most pages that [`fetch_all`](Self::fetch_all) takes.
    pub(super) fn pages_per_fetch(&self) -> usize {
        self.pool.pages_per_fetch
    }

    #[inline]
    pub(super) fn fetch(&self, file: &PagedFile, number: u64) -> Result<PageRef> {
        let (key, mut thread_cache) = ((file.id, number), self.thread_cache.borrow_mut());
        if let Some(page) = thread_cache.as_ref().and_then(|thread_cache| thread_cache.get(key)) {
            self.hits.update(|hits| hits + 1);
            return Ok(page);
        }
        let found = self.pool.shards[self.pool.shard_of(key)].lock().get(&key).cloned();
        self.hits.update(|hits| hits + u64::from(found.is_some()));
        let page = found.map_or_else(|| self.read(file, number), Ok)?;
        Ok(match &mut *thread_cache {
            Some(thread_cache) => thread_cache.put(key, page),
            None => PageRef::Pooled(page),
        })
    }

    /// Fills in the page for each number, of which there is at least one. Missing neighbours are read in one call.
    pub(super) fn fetch_all(&self, file: &PagedFile, wanted: &mut [(u64, Option<Page>)]) -> Result<()> {
        thread_local!(static STAGING: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
        self.pool.find_all(file.id, wanted);
        for run in wanted.chunk_by_mut(|a, b| a.0 + 1 == b.0 && a.1.is_none() && b.1.is_none()) {
            match run {
                [(_, Some(_))] => self.hits.update(|hits| hits + 1),
                [(number, page)] => *page = Some(self.read(file, *number)?),
                _ => STAGING.with_borrow_mut(|staging| {
                    staging.resize(staging.len().max(run.len() * PAGE_BYTES), 0);
                    file.read(run[0].0, &mut staging[..run.len() * PAGE_BYTES])?;
                    run.iter_mut().zip(staging.chunks(PAGE_BYTES)).try_for_each(|((number, page), bytes)| {
                        let copy = |page: &mut [u8]| {
                            page.copy_from_slice(bytes);
                            Ok(())
                        };
                        self.admit(file, *number, copy).map(|admitted| *page = Some(admitted))
                    })
                })?,
            }
        }
        Ok(())
    }

    fn read(&self, file: &PagedFile, number: u64) -> Result<Page> {
        self.admit(file, number, |page| file.read(number, page))
    }

    fn admit(&self, file: &PagedFile, number: u64, fill: impl FnOnce(&mut [u8]) -> Result<()>) -> Result<Page> {
        let mut page = self.spare.take().unwrap_or_else(|| Arc::new([0; PAGE_BYTES]));
        // Copies the spare page only if a cursor still holds it.
        fill(Arc::make_mut(&mut page).as_mut_slice())?;
        self.pages_read.update(|pages| pages + 1);
        self.spare.set(self.pool.insert((file.id, number), page.clone()));
        Ok(page)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::{PAYLOAD_BYTES, PageWriter, Store};

    /// Page n is filled with the byte n.
    fn numbered_file(pages: u64) -> PagedFile {
        let store = Store::memory();
        let mut writer = PageWriter::create(&store, "file", 1).unwrap();
        for number in 0..pages {
            writer.section(1, &[number as u8; PAYLOAD_BYTES]).unwrap();
        }
        PagedFile::open(&store, "file", writer.finish().unwrap(), false).unwrap()
    }

    #[test]
    fn the_pool_never_exceeds_its_budget_under_threads() {
        let file = numbered_file(700);
        for budget in [0, 5000, 256 << 10, 2 << 20] {
            let pool = Pool::new(budget, 3);
            std::thread::scope(|scope| {
                for seed in 0..3 {
                    let (pool, file) = (&pool, &file);
                    scope.spawn(move || {
                        let (mut random, reader) = (fastrand::Rng::with_seed(seed), pool.reader());
                        for _ in 0..400 {
                            let first = random.u64(..690);
                            let mut wanted: Vec<_> =
                                (first..=first + random.u64(..10)).map(|number| (number, None)).collect();
                            reader.fetch_all(file, &mut wanted).unwrap();
                            for (number, page) in wanted.into_iter().map(|(number, page)| (number, page.unwrap())) {
                                assert_eq!([page[0], page[PAYLOAD_BYTES - 1]], [number as u8; 2]);
                            }
                            assert!(pool.bytes() <= budget);
                        }
                    });
                }
            });
            assert!(pool.bytes() >= budget / 2, "the budget is put to use");
        }
    }

    #[test]
    fn the_least_recently_used_page_goes_first() {
        let (file, pool) = (numbered_file(4), Pool::new(3 * CHARGE, 1));
        let reader = pool.reader();
        for (number, pages_read) in [(0, 1), (1, 2), (2, 3), (0, 3), (3, 4), (0, 4), (2, 4), (1, 5)] {
            reader.fetch(&file, number).unwrap();
            assert_eq!(reader.pages_read(), pages_read);
        }
        assert_eq!(reader.hits(), 3);
    }

    #[test]
    fn thread_caches_come_out_of_the_budget_and_give_the_right_pages() {
        let (file, pool) = (numbered_file(700), Pool::new(2048 * CHARGE, 2));
        assert_eq!((pool.shard_pages * pool.shards.len(), lock(&pool.thread_caches).len()), (2048 - 2 * 128, 2));
        let readers = [pool.reader(), pool.reader(), pool.reader()];
        // 5, 133 and 261 have one line in a thread's cache.
        for (number, reader) in
            [5, 5, 133, 5, 6, 261, 133].into_iter().flat_map(|n| readers.iter().map(move |it| (n, it)))
        {
            assert_eq!(reader.fetch(&file, number).unwrap()[..PAYLOAD_BYTES], [number as u8; PAYLOAD_BYTES]);
        }
        assert_eq!(readers.iter().map(Reader::pages_read).sum::<u64>(), 4);
        drop(readers);
        assert_eq!(lock(&pool.thread_caches).len(), 2);
    }

    #[test]
    fn a_fetch_of_many_pages_reads_only_what_the_pool_lacks() {
        let (file, pool) = (numbered_file(10), Pool::new(4 << 20, 4));
        let reader = pool.reader();
        reader.fetch(&file, 5).unwrap();
        reader.fetch_all(&file, &mut [0, 3, 4, 5, 6, 9].map(|number| (number, None))).unwrap();
        assert_eq!((reader.pages_read(), reader.hits()), (6, 1));
    }
}
