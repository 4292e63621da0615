//! The pages in memory, least recently used first out, under a budget in bytes.

use std::sync::{Arc, Mutex, MutexGuard};

use foldhash::fast::FixedState;
use lru::LruCache;

use super::PageRef;
use super::budget::Budget;
use super::thread_cache::ThreadCache;
use crate::bits::set_bits;
use crate::storage::PagedFile;
use crate::storage::loan::Loan;
use crate::storage::page::{Page, PageKey};
use crate::storage::resident::ResidentPages;
use crate::sync::lock;
use crate::vector::prefetch;

type Pages = LruCache<PageKey, Page, FixedState>;

const MAX_PAGES_PER_FETCH: u64 = 256;
/// How many pages are looked up together, one for each bit of a word.
pub(super) const PAGES_PER_LOOKUP: usize = 64;
/// Of a file so many times its size, the pool would seldom still hold a page when it is next needed.
const DWARFING_FACTOR: u64 = 4;
const SPINS: usize = 400;

/// On its own cache lines, so that threads in different lists do not slow each other.
#[repr(align(128))]
struct List(Mutex<Pages>);

impl List {
    /// A list is held for a microsecond or two, which is much less than it takes to sleep and be woken.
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
    lists: Vec<List>,
    budget: Budget,
    /// The buffers for reading several pages at once that no reader is filling. Cursors may still hold their pages.
    pub(super) staging: Mutex<Vec<Arc<Vec<u8>>>>,
    pub(super) pages_per_fetch: usize,
    /// There are none for one thread, or under a small budget.
    pub(super) has_thread_caches: bool,
    /// The caches that no reader is using.
    pub(super) thread_caches: Mutex<Vec<ThreadCache>>,
}

impl LruPool {
    pub(super) fn new(budget: Budget) -> Self {
        let list = |_| List(Mutex::new(LruCache::unbounded_with_hasher(FixedState::default())));
        let thread_cache = |_| ThreadCache::new(budget.thread_cache_pages);
        Self {
            lists: (0..budget.lists).map(list).collect(),
            staging: Mutex::default(),
            // One fetch must not push out what it has just read.
            pages_per_fetch: (budget.pages() / 8).clamp(1, MAX_PAGES_PER_FETCH) as usize,
            has_thread_caches: budget.thread_caches > 0,
            thread_caches: Mutex::new((0..budget.thread_caches).map(thread_cache).collect()),
            budget,
        }
    }

    /// How many pages it can hold.
    #[cfg(test)]
    pub fn capacity(&self) -> usize {
        self.budget.pages_of_a_list() * self.lists.len()
    }

    /// What the pages in the pool are charged.
    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.lists.iter().map(|list| list.lock().len() as u64 * super::budget::CHARGE).sum()
    }

    #[inline]
    fn list_of(&self, (file, page): PageKey) -> usize {
        ((page ^ file << 40).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize & (self.lists.len() - 1)
    }

    /// Reserves room for all pages of these files, for as long as they are open, if there is room for them all.
    pub fn make_resident(&self, files: &[&PagedFile]) {
        let new_files = || files.iter().filter(|file| file.resident.get().is_none());
        let bytes_of = |file: &PagedFile| file.reference.pages.saturating_mul(ResidentPages::CHARGE);
        let loans = new_files().map(|file| self.budget.lend_to_file(bytes_of(file)));
        for (file, loan) in new_files().zip(loans.collect::<Option<Vec<_>>>().unwrap_or_default()) {
            if let Some(pages) = ResidentPages::new(file.reference.pages, loan) {
                file.resident.get_or_init(|| pages);
            }
        }
        self.evict_down_to_capacity();
    }

    /// Whether a file's many pages of entries are better read again than kept, at the cost of a copy and of other pages.
    pub(super) fn lets_pass(&self, file: &PagedFile) -> bool {
        file.is_cached() && file.reference.pages / DWARFING_FACTOR > self.budget.pages()
    }

    /// A buffer that nobody else holds.
    pub(super) fn take_staging(&self) -> Arc<Vec<u8>> {
        let mut buffers = lock(&self.staging);
        let free = buffers.iter().rposition(|buffer| Arc::strong_count(buffer) == 1);
        free.map(|at| buffers.swap_remove(at)).unwrap_or_default()
    }

    /// Gives up some of the budget for a table, for as long as the loan lives, unless too much is lent already.
    pub fn lend(&self, bytes: usize) -> Option<Loan> {
        let loan = self.budget.lend_to_table(bytes as u64)?;
        self.evict_down_to_capacity();
        Some(loan)
    }

    /// The same for the buffers of a sweep, which takes what it can get.
    pub fn lend_to_sweep(&self, wanted: u64) -> Option<Loan> {
        let loan = self.budget.lend_to_sweep(wanted)?;
        self.evict_down_to_capacity();
        Some(loan)
    }

    fn evict_down_to_capacity(&self) {
        for list in &self.lists {
            let mut pages = list.lock();
            while pages.len() > self.budget.pages_of_a_list() {
                pages.pop_lru();
            }
        }
    }

    #[inline]
    pub(super) fn find(&self, key: PageKey) -> Option<Page> {
        self.lists[self.list_of(key)].lock().get(&key).cloned()
    }

    /// Returns the page that had to make room.
    pub(super) fn insert(&self, key: PageKey, page: Page) -> Option<Page> {
        let mut pages = self.lists[self.list_of(key)].lock();
        pages.put(key, page);
        (pages.len() > self.budget.pages_of_a_list()).then(|| pages.pop_lru()).flatten().map(|(_, page)| page)
    }

    /// Fills in those of up to [`PAGES_PER_LOOKUP`] pages that are in the pool.
    pub(super) fn find_all(&self, file: u64, wanted: &mut [(u64, Option<PageRef<'_>>)]) {
        let mut lists = [0; PAGES_PER_LOOKUP];
        lists.iter_mut().zip(&*wanted).for_each(|(list, (number, _))| *list = self.list_of((file, *number)));
        // A bit for each of the wanted pages that has not been looked for yet.
        let mut left = u64::MAX >> (64 - wanted.len());
        while left != 0 {
            let list = lists[left.trailing_zeros() as usize];
            let in_list = (0..).zip(lists).fold(0, |bits, (at, other)| bits | u64::from(other == list) << at) & left;
            let mut pages = self.lists[list].lock();
            // Taking a reference is atomic, and waits for memory. So first all are touched, and their misses overlap.
            for at in set_bits(in_list) {
                if let Some(page) = pages.get(&(file, wanted[at].0)) {
                    prefetch(&page[..1]);
                }
            }
            for at in set_bits(in_list) {
                wanted[at].1 = pages.peek(&(file, wanted[at].0)).cloned().map(PageRef::Pooled);
            }
            left &= !in_list;
        }
    }
}
