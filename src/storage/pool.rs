//! The buffer pool: the pages in memory, least recently used first out, under a budget in bytes.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, Mutex};

use foldhash::fast::FixedState;
use lru::LruCache;

use super::{PAGE_BYTES, PagedFile};
use crate::error::Result;
use crate::sync::lock;

/// A checked page. It stays valid in the hands of a cursor after the pool has let it go.
pub(super) type Page = Arc<[u8; PAGE_BYTES]>;

/// What a page costs: its bytes, its reference counts, its list node and its slot in the hash table.
const CHARGE: u64 = PAGE_BYTES as u64 + 112;
const MAX_SHARDS: u64 = 64;
/// A shard smaller than this would evict pages that are far from the least recently used of the pool.
const MIN_SHARD_PAGES: u64 = 128;
const MAX_PAGES_PER_READ: u64 = 32;

/// On its own cache lines, so that threads in different shards do not slow each other.
#[repr(align(128))]
struct Shard(Mutex<LruCache<(u64, u64), Page, FixedState>>);

/// Shared by all threads and all snapshots of an index. No lock is held during a read from disk.
pub(crate) struct Pool {
    shards: Vec<Shard>,
    shard_pages: usize,
    pages_per_read: u64,
}

impl Pool {
    pub fn new(budget: u64) -> Self {
        let pages = budget / CHARGE;
        let shards = 1 << (pages / MIN_SHARD_PAGES).clamp(1, MAX_SHARDS).ilog2();
        Self {
            shards: (0..shards)
                .map(|_| Shard(Mutex::new(LruCache::unbounded_with_hasher(FixedState::default()))))
                .collect(),
            shard_pages: usize::try_from(pages / shards).unwrap_or(usize::MAX),
            // Reading ahead must not push out what it has just read.
            pages_per_read: (pages / 8).clamp(1, MAX_PAGES_PER_READ),
        }
    }

    /// What the pages in the pool are charged.
    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        self.shards.iter().map(|shard| lock(&shard.0).len() as u64 * CHARGE).sum()
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader { pool: self, pages_read: Cell::new(0), hits: Cell::new(0), spare: Cell::new(None) }
    }

    #[inline]
    fn shard(&self, (file, page): (u64, u64)) -> &Shard {
        let spread = (page ^ file << 40).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58;
        &self.shards[spread as usize & (self.shards.len() - 1)]
    }

    /// Returns the page that had to make room.
    fn insert(&self, key: (u64, u64), page: Page) -> Option<Page> {
        let mut pages = lock(&self.shard(key).0);
        pages.put(key, page);
        (pages.len() > self.shard_pages).then(|| pages.pop_lru()).flatten().map(|(_, page)| page)
    }
}

/// One thread's way into the pool for one job, which counts what that job costs.
pub(crate) struct Reader<'a> {
    pool: &'a Pool,
    pages_read: Cell<u64>,
    hits: Cell<u64>,
    /// The last page evicted, whose memory the next read uses again.
    spare: Cell<Option<Page>>,
}

impl Reader<'_> {
    pub fn pages_read(&self) -> u64 {
        self.pages_read.get()
    }

    pub fn hits(&self) -> u64 {
        self.hits.get()
    }

    /// A page. If it has to be read, so are its successors up to `last_wanted`, in the same call.
    #[inline]
    pub(super) fn page(&self, file: &PagedFile, number: u64, last_wanted: u64) -> Result<Page> {
        let key = (file.id, number);
        let found = lock(&self.pool.shard(key).0).get(&key).cloned();
        match found {
            Some(page) => {
                self.hits.set(self.hits.get() + 1);
                Ok(page)
            }
            None => self.read(file, number, last_wanted),
        }
    }

    fn read(&self, file: &PagedFile, first: u64, last_wanted: u64) -> Result<Page> {
        thread_local!(static STAGING: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
        let absent = |&number: &u64| !lock(&self.pool.shard((file.id, number)).0).contains(&(file.id, number));
        let count = 1 + (first + 1..=last_wanted.min(first + self.pool.pages_per_read - 1)).take_while(absent).count();
        self.pages_read.set(self.pages_read.get() + count as u64);
        if count == 1 {
            return self.admit(file, first, |page| file.read(first, page));
        }
        STAGING.with_borrow_mut(|staging| {
            staging.resize(staging.len().max(count * PAGE_BYTES), 0);
            file.read(first, &mut staging[..count * PAGE_BYTES])?;
            let admit = |at: usize| {
                self.admit(file, first + at as u64, |page| {
                    page.copy_from_slice(&staging[at * PAGE_BYTES..][..PAGE_BYTES]);
                    Ok(())
                })
            };
            let page = admit(0)?;
            (1..count).try_for_each(|at| admit(at).map(drop))?;
            Ok(page)
        })
    }

    fn admit(&self, file: &PagedFile, number: u64, fill: impl FnOnce(&mut [u8]) -> Result<()>) -> Result<Page> {
        let mut page = self.spare.take().unwrap_or_else(|| Arc::new([0; PAGE_BYTES]));
        // Copies the spare page only if a cursor still holds it.
        fill(Arc::make_mut(&mut page).as_mut_slice())?;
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
            let pool = Pool::new(budget);
            std::thread::scope(|scope| {
                for seed in 0..3 {
                    let (pool, file) = (&pool, &file);
                    scope.spawn(move || {
                        let (mut random, reader) = (fastrand::Rng::with_seed(seed), pool.reader());
                        for _ in 0..400 {
                            let number = random.u64(..690);
                            let page = reader.page(file, number, number + random.u64(..10)).unwrap();
                            assert_eq!([page[0], page[PAYLOAD_BYTES - 1]], [number as u8; 2]);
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
        let (file, pool) = (numbered_file(4), Pool::new(3 * CHARGE));
        let reader = pool.reader();
        for (number, pages_read) in [(0, 1), (1, 2), (2, 3), (0, 3), (3, 4), (0, 4), (2, 4), (1, 5)] {
            reader.page(&file, number, number).unwrap();
            assert_eq!(reader.pages_read(), pages_read);
        }
        assert_eq!(reader.hits(), 3);
    }

    #[test]
    fn reading_ahead_stops_at_a_page_in_the_pool() {
        let (file, pool) = (numbered_file(10), Pool::new(1 << 20));
        let reader = pool.reader();
        reader.page(&file, 5, 5).unwrap();
        reader.page(&file, 0, 9).unwrap();
        reader.page(&file, 4, 9).unwrap();
        assert_eq!((reader.pages_read(), reader.hits()), (6, 1));
    }
}
