//! The pages in memory, least recently used first out, under a budget in bytes.

use std::sync::{Arc, Mutex, MutexGuard};

use foldhash::fast::FixedState;
use lru::LruCache;

use super::PageRef;
use super::arena::Arena;
use super::thread_cache::ThreadCache;
use crate::bits::set_bits;
use crate::storage::loan::{Lent, Loan};
use crate::storage::page::{Page, PageKey};
use crate::storage::resident::ResidentPages;
use crate::storage::{PAGE_BYTES, PagedFile};
use crate::sync::lock;
use crate::vector::prefetch;

type Pages = LruCache<PageKey, Page, FixedState>;

/// What a page costs: its bytes, its reference counts, its list node and its bucket in the hash table.
pub(super) const CHARGE: u64 = PAGE_BYTES as u64 + 112;
/// A shard smaller than this would evict pages that are far from the least recently used of the pool.
const MIN_SHARD_PAGES: u64 = 128;
const MAX_PAGES_PER_FETCH: u64 = 256;
/// How many pages are looked up together, one for each bit of a word.
pub(super) const PAGES_PER_LOOKUP: usize = 64;
const MAX_THREAD_CACHE_PAGES: u64 = 4096;
/// The threads' caches take at most one part in this many of the budget.
const THREAD_CACHE_SHARE: u64 = 8;
/// Tables take at most one part in this many of the budget.
const TABLE_SHARE: usize = 4;
const UNRESERVED_SHARE: usize = 16;
/// Of a file so many times its size, the pool would seldom still hold a page when it is next needed.
const DWARFING_FACTOR: u64 = 4;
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
pub(crate) struct LruPool {
    shards: Vec<Shard>,
    shard_pages: usize,
    /// Files become resident only while that leaves one part in this many of the budget.
    unreserved_share: usize,
    /// In pages of each shard: the memory that resident files have, and that which tables have.
    lent_to_files: Lent,
    lent_to_tables: Lent,
    pub(super) arena: Mutex<Arena>,
    /// The buffers for reading several pages at once that no reader is filling. Cursors may still hold their pages.
    pub(super) staging: Mutex<Vec<Arc<Vec<u8>>>>,
    pub(super) pages_per_fetch: usize,
    /// There are none for one thread, or under a small budget.
    pub(super) has_thread_caches: bool,
    /// The caches that no reader is using.
    pub(super) thread_caches: Mutex<Vec<ThreadCache>>,
}

impl LruPool {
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
            unreserved_share: UNRESERVED_SHARE,
            lent_to_files: Lent::default(),
            lent_to_tables: Lent::default(),
            arena: Mutex::default(),
            staging: Mutex::default(),
            // One fetch must not push out what it has just read.
            pages_per_fetch: (pages / 8).clamp(1, MAX_PAGES_PER_FETCH) as usize,
            has_thread_caches: thread_caches > 0,
            thread_caches: Mutex::new((0..thread_caches).map(|_| ThreadCache::new(cache_pages as usize)).collect()),
        }
    }

    /// Keeps half the budget for the indexes that are opened later.
    #[cfg(feature = "shards")]
    pub fn for_several_indexes(self) -> Self {
        Self { unreserved_share: 2, ..self }
    }

    /// How many pages it can hold.
    #[cfg(test)]
    pub fn capacity(&self) -> usize {
        self.shard_capacity() * self.shards.len()
    }

    /// What the pages in the pool are charged.
    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.shards.iter().map(|shard| shard.lock().len() as u64 * CHARGE).sum()
    }

    #[inline]
    fn shard_of(&self, (file, page): PageKey) -> usize {
        ((page ^ file << 40).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize & (self.shards.len() - 1)
    }

    /// Reserves room for all pages of these files, for as long as they are open, if there is room for them all.
    pub fn make_resident(&self, files: &[&PagedFile]) {
        let limit =
            (self.shard_pages - self.shard_pages / self.unreserved_share).saturating_sub(self.lent_to_tables.total());
        let new_files = || files.iter().filter(|file| file.resident.get().is_none());
        let loans = new_files().map(|file| {
            self.lent_to_files
                .lend(self.in_shard_pages(file.reference.pages.saturating_mul(ResidentPages::CHARGE)), limit)
        });
        for (file, loan) in new_files().zip(loans.collect::<Option<Vec<_>>>().unwrap_or_default()) {
            if let Some(pages) = ResidentPages::new(file.reference.pages, loan) {
                file.resident.get_or_init(|| pages);
            }
        }
        self.evict_down_to_capacity();
    }

    /// Whether a file's many pages of entries are better read again than kept, at the cost of a copy and of other pages.
    pub(super) fn lets_pass(&self, file: &PagedFile) -> bool {
        let pool_pages = (self.shard_pages as u64).saturating_mul(self.shards.len() as u64);
        file.is_cached() && file.reference.pages / DWARFING_FACTOR > pool_pages
    }

    /// A buffer that nobody else holds.
    pub(super) fn take_staging(&self) -> Arc<Vec<u8>> {
        let mut buffers = lock(&self.staging);
        let free = buffers.iter().rposition(|buffer| Arc::strong_count(buffer) == 1);
        free.map(|at| buffers.swap_remove(at)).unwrap_or_default()
    }

    /// Gives up some of the budget for a table, for as long as the loan lives, unless too much is lent already.
    pub fn lend(&self, bytes: usize) -> Option<Loan> {
        let limit = (self.shard_pages / TABLE_SHARE).min(self.shard_pages.saturating_sub(self.lent_to_files.total()));
        let loan = self.lent_to_tables.lend(self.in_shard_pages(bytes as u64), limit)?;
        self.evict_down_to_capacity();
        Some(loan)
    }

    fn in_shard_pages(&self, bytes: u64) -> usize {
        bytes.div_ceil(CHARGE * self.shards.len() as u64).try_into().unwrap_or(usize::MAX)
    }

    fn evict_down_to_capacity(&self) {
        for shard in &self.shards {
            let mut pages = shard.lock();
            while pages.len() > self.shard_capacity() {
                pages.pop_lru();
            }
        }
    }

    #[inline]
    fn shard_capacity(&self) -> usize {
        self.shard_pages.saturating_sub(self.lent_to_files.total() + self.lent_to_tables.total())
    }

    #[inline]
    pub(super) fn find(&self, key: PageKey) -> Option<Page> {
        self.shards[self.shard_of(key)].lock().get(&key).cloned()
    }

    /// Returns the page that had to make room.
    pub(super) fn insert(&self, key: PageKey, page: Page) -> Option<Page> {
        let mut pages = self.shards[self.shard_of(key)].lock();
        pages.put(key, page);
        (pages.len() > self.shard_capacity()).then(|| pages.pop_lru()).flatten().map(|(_, page)| page)
    }

    /// Fills in those of up to [`PAGES_PER_LOOKUP`] pages that are in the pool.
    pub(super) fn find_all(&self, file: u64, wanted: &mut [(u64, Option<PageRef<'_>>)]) {
        let mut shards = [0; PAGES_PER_LOOKUP];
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
                wanted[at].1 = pages.peek(&(file, wanted[at].0)).cloned().map(PageRef::Pooled);
            }
            left &= !in_shard;
        }
    }
}
