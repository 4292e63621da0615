//! The buffer pool, and each job's way into it.

mod budget;
mod handle;
mod lru_pool;
mod page_ref;
mod reader;
mod thread_cache;

pub(crate) use handle::Pool;
pub(crate) use lru_pool::LruPool;
pub(super) use page_ref::PageRef;
pub(crate) use reader::Reader;

#[cfg(test)]
mod tests {
    use super::budget::CHARGE;
    use super::*;
    use crate::storage::PagedFile;
    use crate::storage::{PAYLOAD_BYTES, PageWriter, Store};
    use crate::sync::lock;

    /// Page n is filled with the byte n.
    fn numbered_file(pages: u64) -> PagedFile {
        numbered_file_in(&Store::memory(), pages)
    }

    fn numbered_file_in(store: &Store, pages: u64) -> PagedFile {
        let mut writer = PageWriter::create(store, "file", 1).unwrap();
        for number in 0..pages {
            writer.section(1, &[number as u8; PAYLOAD_BYTES]).unwrap();
        }
        PagedFile::open(store, "file", writer.finish().unwrap(), false).unwrap()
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
    fn a_file_is_resident_only_if_it_fits_and_then_each_page_is_read_once() {
        let (file, other, pool) = (numbered_file(200), numbered_file(200), Pool::new(300 * CHARGE, 1));
        pool.make_resident(&[&file]);
        pool.make_resident(&[&file, &other]);
        assert!(file.resident.get().is_some() && other.resident.get().is_none());
        let reader = pool.reader();
        for number in (0..200).chain(0..200) {
            let mut wanted = [number, (number + 1) % 200].map(|number| (number, None));
            reader.fetch_all(&file, &mut wanted).unwrap();
            assert!(wanted.iter().all(|(number, page)| page.as_ref().unwrap()[7] == *number as u8));
        }
        assert_eq!(reader.pages_read(), 200);
        (0..200).for_each(|number| _ = reader.fetch(&other, number).unwrap());
        assert!(pool.bytes() <= 105 * CHARGE, "the resident file's memory is not used twice");
    }

    #[test]
    fn pages_of_a_file_that_dwarfs_the_pool_pass_it_by_and_outlast_later_fetches() {
        let folder = tempfile::tempdir().unwrap();
        let (file, pool) = (numbered_file_in(&Store::from(folder.path()), 100), Pool::new(20 * CHARGE, 1));
        let reader = pool.reader();
        let mut fetches = [[3, 4], [9, 70]].map(|numbers| numbers.map(|number| (number, None)));
        fetches.iter_mut().for_each(|wanted| reader.fetch_all_once(&file, wanted).unwrap());
        assert!(fetches.as_flattened().iter().all(|(number, page)| page.as_ref().unwrap()[7] == *number as u8));
        assert_eq!(pool.bytes(), 0);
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
        assert_eq!((pool.capacity(), lock(&pool.thread_caches).len()), (2048 - 2 * 128, 2));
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
