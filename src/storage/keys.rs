//! A sorted array of 64-bit keys with a static search tree over it.
//!
//! Each tier above the keys holds the last key of every page of the tier below, and follows it in the file, up to a
//! tier of one page. So the one section that locates the keys locates the whole tree.

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, IntoBytes};

use super::{Cursor, PAYLOAD_BYTES, PageWriter, PagedFile, Reader, Section, prefetch};
use crate::error::Result;

const KEY_BYTES: usize = size_of::<U64>();
const KEYS_PER_PAGE: usize = PAYLOAD_BYTES / KEY_BYTES;

pub(crate) fn write_keys(writer: &mut PageWriter, keys: &[U64]) -> Result<Section> {
    let section = writer.section(KEY_BYTES, keys.as_bytes())?;
    if keys.len() > KEYS_PER_PAGE {
        write_keys(writer, &keys.chunks(KEYS_PER_PAGE).filter_map(|page| page.last().copied()).collect::<Vec<_>>())?;
    }
    Ok(section)
}

pub(crate) struct KeyCursor<'a> {
    /// The keys, then each tier above them.
    tiers: Vec<Cursor<'a>>,
}

impl<'a> KeyCursor<'a> {
    pub fn new(reader: &'a Reader<'a>, file: &'a PagedFile, mut section: Section) -> Result<Self> {
        let mut tiers = vec![Cursor::over::<U64>(reader, file, section)?];
        while let pages @ 2.. = section.pages(KEY_BYTES) {
            section = Section::new(section.first_page() + pages, pages);
            tiers.push(Cursor::over::<U64>(reader, file, section)?);
        }
        Ok(Self { tiers })
    }

    pub fn len(&self) -> u64 {
        self.tiers[0].rows()
    }

    /// The first key that is not below `key`, with its row.
    #[inline]
    pub fn first_from(&mut self, key: u64) -> Result<Option<(u64, u64)>> {
        if self.len() == 0 {
            return Ok(None);
        }
        let (mut row, mut found) = (0, 0);
        for tier in self.tiers.iter_mut().rev() {
            row *= KEYS_PER_PAGE as u64;
            let is_new = !tier.holds(row);
            let keys = <[U64]>::ref_from_bytes(tier.rest_of_page(row)?).unwrap_or_default();
            if is_new {
                prefetch(keys.as_bytes());
            }
            let at = keys.partition_point(|stored| stored.get() < key);
            let Some(stored) = keys.get(at) else { return Ok(None) };
            (row, found) = (row + at as u64, stored.get());
        }
        Ok(Some((row, found)))
    }

    pub fn get(&mut self, row: u64) -> Result<u64> {
        self.tiers[0].get::<U64>(row).map(U64::get)
    }

    /// Checks that the keys are in order, and that each tier sums up the one below.
    pub fn verify(&mut self) -> Result<()> {
        for row in 1..self.len() {
            if self.get(row - 1)? > self.get(row)? {
                return Err(self.tiers[0].damaged("keys are out of order"));
            }
        }
        for tier in 1..self.tiers.len() {
            for row in 0..self.tiers[tier].rows() {
                let last = ((row + 1) * KEYS_PER_PAGE as u64).min(self.tiers[tier - 1].rows()) - 1;
                if self.tiers[tier].get::<U64>(row)? != self.tiers[tier - 1].get::<U64>(last)? {
                    return Err(self.tiers[tier].damaged("a search tier disagrees with its keys"));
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
            for key in (0..800).chain((count * 3 / 2).saturating_sub(20)..count * 3 / 2 + 5) {
                let row = key.div_ceil(3) * 2;
                assert_eq!(cursor.first_from(key).unwrap(), (row < count).then_some((row, key.div_ceil(3) * 3)));
            }
            cursor.verify().unwrap();
        }
    }
}
