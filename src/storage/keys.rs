//! A sorted array of 64-bit keys with a static search tree over it.
//!
//! Each layer above the keys holds the last key of every page of the layer below, and follows it in the file, up to a
//! layer of one page. So the one section that locates the keys locates the whole tree.

use std::ops::RangeInclusive;

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, IntoBytes};

use super::{Cursor, PAYLOAD_BYTES, PageWriter, PagedFile, Reader, Section};
use crate::error::{Error, Result};
use crate::vector::prefetch;

const KEY_BYTES: usize = size_of::<U64>();
const KEYS_PER_PAGE: usize = PAYLOAD_BYTES / KEY_BYTES;
/// So many searches wait longer for their lines of a page than it takes to ask for them all.
const SEARCHES_TO_READ_WHOLE_PAGE: usize = 4;

pub(crate) fn write_keys(file: &mut PageWriter, keys: &[U64]) -> Result<Section> {
    let mut writer = KeyWriter::new(file);
    keys.iter().try_for_each(|key| writer.push(key.get()))?;
    writer.finish()
}

/// Writes keys as they come, and holds only the last of each page.
pub(crate) struct KeyWriter<'a> {
    file: &'a mut PageWriter,
    keys: usize,
    last_keys: Vec<U64>,
}

impl<'a> KeyWriter<'a> {
    pub fn new(file: &'a mut PageWriter) -> Self {
        file.begin(KEY_BYTES);
        Self { file, keys: 0, last_keys: Vec::new() }
    }

    pub fn push(&mut self, key: u64) -> Result<()> {
        self.last_keys.truncate(self.keys / KEYS_PER_PAGE);
        self.last_keys.push(key.into());
        self.keys += 1;
        self.file.put(&key.to_le_bytes())
    }

    pub fn finish(self) -> Result<Section> {
        let section = self.file.end()?;
        if self.last_keys.len() > 1 {
            write_keys(self.file, &self.last_keys)?;
        }
        Ok(section)
    }
}

pub(crate) struct KeyCursor<'a> {
    /// The keys, then each layer above them.
    layers: Vec<Cursor<'a>>,
    /// The keys whose search is sure to end on the page last searched, and that page.
    on_held_page: Option<(RangeInclusive<u64>, u64)>,
}

impl<'a> KeyCursor<'a> {
    pub fn new(reader: &'a Reader<'a>, file: &'a PagedFile, mut section: Section) -> Result<Self> {
        let mut layers = Vec::with_capacity(2);
        layers.push(Cursor::over::<U64>(reader, file, section)?);
        while let pages @ 2.. = section.pages(KEY_BYTES) {
            section = Section::new(section.first_page() + pages, pages);
            layers.push(Cursor::over::<U64>(reader, file, section)?);
        }
        Ok(Self { layers, on_held_page: None })
    }

    pub fn len(&self) -> u64 {
        self.layers[0].rows()
    }

    /// The first key that is not below `key`, with its row.
    #[inline]
    pub fn first_from(&mut self, key: u64) -> Result<Option<(u64, u64)>> {
        // Keys are mostly sought in rising order, and then the page of the last search often holds this one too.
        if let Some(&(_, page)) = self.on_held_page.as_ref().filter(|(keys, _)| keys.contains(&key)) {
            return self.search_page(0, page, key);
        }
        let Some(page) = self.page_for(0, key)? else { return Ok(None) };
        let keys =
            <[U64]>::ref_from_bytes(self.layers[0].rest_of_page(page * KEYS_PER_PAGE as u64)?).unwrap_or_default();
        prefetch(keys.as_bytes());
        let after_first = keys.first().map_or(0, |first| first.get().saturating_add(1));
        self.on_held_page = keys.last().map(|last| (after_first..=last.get(), page));
        self.search_page(0, page, key)
    }

    /// For each of some keys in ascending order, how many stored keys are below it. The searches on one page do not wait
    /// for each other.
    #[inline]
    pub fn count_below_each(&mut self, mut keys: &[u64]) -> Result<Vec<u64>> {
        let mut counts = Vec::with_capacity(keys.len());
        while let Some(&first) = keys.first()
            && let Some(page) = self.page_for(0, first)?
        {
            let first_row = page * KEYS_PER_PAGE as u64;
            let stored = <[U64]>::ref_from_bytes(self.layers[0].rest_of_page(first_row)?).unwrap_or_default();
            let last_stored = stored.last().map_or(0, |last| last.get());
            let on_page;
            (on_page, keys) = keys.split_at(keys.partition_point(|&key| key <= last_stored).max(1));
            if on_page.len() >= SEARCHES_TO_READ_WHOLE_PAGE {
                prefetch(stored.as_bytes());
            }
            counts.extend(on_page.iter().map(|&key| first_row + stored.partition_point(|it| it.get() < key) as u64));
        }
        counts.resize(counts.len() + keys.len(), self.len());
        Ok(counts)
    }

    /// If the reader is cold, has the pages that a search for these keys needs read together.
    pub fn read_ahead(&mut self, keys: impl Iterator<Item = u64> + Clone) -> Result<()> {
        if !self.layers[0].is_cold() {
            return Ok(());
        }
        for layer in (0..self.layers.len() - 1).rev() {
            let mut rows = Vec::new();
            for key in keys.clone() {
                rows.extend(self.page_for(layer, key)?.map(|page| page * KEYS_PER_PAGE as u64));
            }
            self.layers[layer].read_ahead(rows)?;
        }
        Ok(())
    }

    /// The page of a layer on which the first key that is not below `key` is.
    #[inline]
    fn page_for(&mut self, layer: usize, key: u64) -> Result<Option<u64>> {
        let mut page = (self.len() > 0).then_some(0);
        for above in (layer + 1..self.layers.len()).rev() {
            let Some(in_above) = page else { break };
            page = self.search_page(above, in_above, key)?.map(|(row, _)| row);
        }
        Ok(page)
    }

    #[inline]
    fn search_page(&mut self, layer: usize, page: u64, key: u64) -> Result<Option<(u64, u64)>> {
        let first_row = page * KEYS_PER_PAGE as u64;
        let keys = <[U64]>::ref_from_bytes(self.layers[layer].rest_of_page(first_row)?).unwrap_or_default();
        let at = keys.partition_point(|stored| stored.get() < key);
        Ok(keys.get(at).map(|found| (first_row + at as u64, found.get())))
    }

    /// As [`Cursor::read_ahead`].
    pub fn read_rows_ahead(&self, rows: impl Iterator<Item = u64>) -> Result<()> {
        self.layers[0].read_ahead(rows)
    }

    pub fn get(&mut self, row: u64) -> Result<u64> {
        self.layers[0].get::<U64>(row).map(U64::get)
    }

    /// An error that names the page of keys last read.
    pub fn damaged(&self, problem: &str) -> Error {
        self.layers[0].damaged(problem)
    }

    /// Checks that the keys are in order, and that each layer sums up the one below.
    pub fn verify(&mut self) -> Result<()> {
        for row in 1..self.len() {
            if self.get(row - 1)? > self.get(row)? {
                return Err(self.layers[0].damaged("keys are out of order"));
            }
        }
        for layer in 1..self.layers.len() {
            for row in 0..self.layers[layer].rows() {
                let last = ((row + 1) * KEYS_PER_PAGE as u64).min(self.layers[layer - 1].rows()) - 1;
                if self.layers[layer].get::<U64>(row)? != self.layers[layer - 1].get::<U64>(last)? {
                    return Err(self.layers[layer].damaged("a search layer disagrees with its keys"));
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::{Pool, Store};

    #[test]
    fn a_search_finds_the_first_key_from_its_target_at_any_height() {
        for count in [0, 1, 511, 512, 511 * 511 + 3] {
            // Each of 0, 3, 6, .. twice.
            let keys: Vec<_> = (0..count).map(|row| U64::new(row / 2 * 3)).collect();
            let (store, pool) = (Store::memory(), Pool::new(1 << 20, 1));
            let mut writer = PageWriter::create(&store, "file", 1).unwrap();
            let section = write_keys(&mut writer, &keys).unwrap();
            let file = PagedFile::open(&store, "file", writer.finish().unwrap(), false).unwrap();
            let reader = pool.reader();
            let mut cursor = KeyCursor::new(&reader, &file, section).unwrap();
            let mut sought: Vec<_> = (0..800).chain((count * 3 / 2).saturating_sub(20)..count * 3 / 2 + 5).collect();
            sought.sort_unstable();
            for (&key, below) in sought.iter().zip(cursor.count_below_each(&sought).unwrap()) {
                let row = key.div_ceil(3) * 2;
                assert_eq!(below, row.min(count));
                assert_eq!(cursor.first_from(key).unwrap(), (row < count).then_some((row, key.div_ceil(3) * 3)));
            }
            cursor.verify().unwrap();
        }
    }
}
