//! How a pool's budget is shared out: among the threads' caches, resident files, tables, and the pages that come and go.

use crate::storage::PAGE_BYTES;
use crate::storage::loan::{Lent, Loan};

/// What a page costs: its bytes, its reference counts, its list node and its bucket in the hash table.
pub(super) const CHARGE: u64 = PAGE_BYTES as u64 + 112;
/// A smaller list or cache would evict pages that are far from the least recently used of the pool.
const LEAST_USEFUL_PAGES: u64 = 128;
const MAX_THREAD_CACHE_PAGES: u64 = 4096;
const LISTS_PER_FURTHER_THREAD: u64 = 8;

/// One part in so many of the budget.
#[derive(Clone, Copy)]
struct Share(u64);

impl Share {
    fn of(self, amount: u64) -> u64 {
        amount / self.0
    }
}

const MOST_FOR_THREAD_CACHES: Share = Share(8);
const MOST_FOR_TABLES: Share = Share(4);
const MOST_FOR_SWEEPS: Share = Share(2);
const KEPT_FROM_RESIDENT_FILES: Share = Share(16);

pub(super) struct Budget {
    /// How many threads have a cache of their own, and the pages in each, which are a power of two.
    pub thread_caches: usize,
    pub thread_cache_pages: usize,
    /// The pages that come and go are in so many lists, each with its own lock. It is a power of two.
    pub lists: usize,
    /// What the threads' caches leave.
    bytes: u64,
    kept_from_resident_files: Share,
    lent_to_files: Lent,
    lent_to_tables: Lent,
    lent_to_sweeps: Lent,
}

impl Budget {
    /// For about this many threads at a time.
    pub fn new(bytes: u64, threads: usize) -> Self {
        let threads = threads as u64;
        let pages_for_each = MOST_FOR_THREAD_CACHES.of(bytes / CHARGE) / threads;
        let thread_cache_pages = power_of_two_up_to(pages_for_each.min(MAX_THREAD_CACHE_PAGES));
        let thread_caches = if threads > 1 && thread_cache_pages >= LEAST_USEFUL_PAGES { threads } else { 0 };
        let bytes = bytes - thread_caches * thread_cache_pages * CHARGE;
        let wanted_lists = LISTS_PER_FURTHER_THREAD * (threads - 1);
        Self {
            thread_caches: thread_caches as usize,
            thread_cache_pages: thread_cache_pages as usize,
            lists: power_of_two_up_to(wanted_lists.min(bytes / CHARGE / LEAST_USEFUL_PAGES)) as usize,
            bytes,
            kept_from_resident_files: KEPT_FROM_RESIDENT_FILES,
            lent_to_files: Lent::default(),
            lent_to_tables: Lent::default(),
            lent_to_sweeps: Lent::default(),
        }
    }

    /// Keeps half of it for the indexes that are opened later.
    #[cfg(feature = "shards")]
    pub fn for_several_indexes(self) -> Self {
        Self { kept_from_resident_files: Share(2), ..self }
    }

    /// The pages that the lists could hold if nothing were lent.
    pub fn pages(&self) -> u64 {
        self.bytes / CHARGE
    }

    /// The pages that each list may hold now.
    #[inline]
    pub fn pages_of_a_list(&self) -> usize {
        usize::try_from(self.bytes.saturating_sub(self.lent()) / CHARGE).unwrap_or(usize::MAX) / self.lists
    }

    #[inline]
    fn lent(&self) -> u64 {
        self.lent_to_files.total() + self.lent_to_tables.total() + self.lent_to_sweeps.total()
    }

    /// What the loans of the other kinds leave of some bytes.
    fn left_for(&self, kind: &Lent, bytes: u64) -> u64 {
        let all = [&self.lent_to_files, &self.lent_to_tables, &self.lent_to_sweeps];
        bytes.saturating_sub(all.into_iter().filter(|&other| !std::ptr::eq(other, kind)).map(Lent::total).sum())
    }

    pub fn lend_to_file(&self, bytes: u64) -> Option<Loan> {
        let most = self.bytes - self.kept_from_resident_files.of(self.bytes);
        self.lent_to_files.lend(bytes, self.left_for(&self.lent_to_files, most))
    }

    pub fn lend_to_table(&self, bytes: u64) -> Option<Loan> {
        let most = MOST_FOR_TABLES.of(self.bytes).min(self.left_for(&self.lent_to_tables, self.bytes));
        self.lent_to_tables.lend(bytes, most)
    }

    /// As much as is left of the share for sweeps, up to some bytes.
    pub fn lend_to_sweep(&self, wanted: u64) -> Option<Loan> {
        let most = MOST_FOR_SWEEPS.of(self.bytes).min(self.left_for(&self.lent_to_sweeps, self.bytes));
        self.lent_to_sweeps.lend(most.checked_sub(self.lent_to_sweeps.total())?.min(wanted), most)
    }
}

/// At least 1.
fn power_of_two_up_to(number: u64) -> u64 {
    1 << number.max(1).ilog2()
}
