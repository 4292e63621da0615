//! Reads one stripe's postings.

use std::ops::Range;

use super::bitmaps::{BitmapReader, group_row_bytes};
use super::{Entry, EntryPage, KeySpace, Tier};
use crate::error::{Error, Result};
use crate::model::Forest;
use crate::segment::Segment;
use crate::segment::footer::{PostingSections, StripeRow};
use crate::storage::{Cursor, KeyCursor, PAYLOAD_BYTES, Reader, Section};

const MALFORMED: &str = "a page of postings is malformed";
/// Reading so many pages in a row costs a cold disk no more than finding out, layer by layer, which of them are needed.
const PAGES_OF_SMALL_DIRECTORY: u64 = 48;

pub(crate) struct PostingsReader<'a> {
    key_space: KeySpace,
    entities: usize,
    pages: Cursor<'a>,
    last_keys: KeyCursor<'a>,
    pub bitmaps: BitmapReader<'a>,
    /// The pages of the last keys, the dense keys and their groups, if they are few and the disk is cold.
    small_directory: Option<Cursor<'a>>,
}

impl<'a> PostingsReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>, stripe: &StripeRow) -> Result<Self> {
        let sections = stripe.postings;
        Ok(Self {
            key_space: segment.key_space,
            entities: stripe.extent.get() as usize,
            pages: Cursor::new(reader, &segment.file, sections.pages, PAYLOAD_BYTES)?,
            last_keys: KeyCursor::new(reader, &segment.file, sections.last_keys)?,
            bitmaps: BitmapReader::new(segment, reader, stripe)?,
            small_directory: if reader.is_cold() { small_directory(segment, reader, sections) } else { None },
        })
    }

    /// Says which keys will be located, so that a cold disk gets asked together for the pages that takes.
    pub fn read_keys_ahead(&mut self, keys: impl Iterator<Item = u64> + Clone) -> Result<()> {
        if let Some(directory) = self.small_directory.take() {
            directory.read_all_ahead()?;
        }
        self.bitmaps.read_groups_ahead(keys.clone())?;
        self.last_keys.read_ahead(keys)
    }

    /// The pages that may hold entries with these keys.
    #[inline]
    pub fn locate(&mut self, keys: &Range<u64>) -> Result<Range<u64>> {
        let Some((first, last_key)) = self.last_keys.first_from(keys.start)? else { return Ok(0..0) };
        let last = match last_key < keys.end {
            true => self.last_keys.first_from(keys.end)?.map_or(self.last_keys.len(), |(last, _)| last),
            false => first,
        };
        Ok(self.pages_from_to(first, last))
    }

    /// The same for several ranges, which are in ascending order and do not overlap.
    #[inline]
    pub fn locate_each(&mut self, ranges: impl Iterator<Item = Range<u64>>) -> Result<Vec<Range<u64>>> {
        let keys: Vec<u64> = ranges.flat_map(|keys| [keys.start, keys.end]).collect();
        let pages = self.last_keys.count_below_each(&keys)?;
        Ok(pages.as_chunks().0.iter().map(|&[first, last]| self.pages_from_to(first, last)).collect())
    }

    /// `last` is the page that reaches the end of some keys, or the number of pages if none does.
    #[inline]
    fn pages_from_to(&self, first: u64, last: u64) -> Range<u64> {
        first..self.last_keys.len().min(last + 1)
    }

    pub fn page(&mut self, number: u64) -> Result<EntryPage<'_>> {
        self.pages.parse(number, EntryPage::parse, MALFORMED)
    }

    /// Announces pages that will be read one by one, after those announced before.
    pub fn expect_pages(&mut self, pages: Range<u64>) {
        self.pages.expect(pages);
    }

    /// The most pages that [`payloads`](Self::payloads) takes.
    pub fn pages_per_fetch(&self) -> usize {
        self.pages.pages_per_fetch()
    }

    /// One or more pages for [`EntryPage::parse`], fetched together. Neighbours come from disk in one read.
    pub fn payloads(&mut self, numbers: &[u64]) -> Result<Vec<&[u8]>> {
        self.pages.payloads(numbers)
    }

    /// The error for a page that cannot be parsed.
    pub fn malformed(&mut self, page: u64) -> Error {
        self.damaged(page, MALFORMED)
    }

    /// Visits every entry, and checks that a search would find it and that the bitmaps repeat the entries. `check`
    /// says whether an entry is possible.
    pub(in crate::segment) fn verify(
        &mut self,
        forest: &Forest,
        mut check: impl FnMut(Tier, Entry) -> bool,
    ) -> Result<()> {
        self.last_keys.verify()?;
        self.pages.expect_all();
        let mut previous = 0;
        for number in 0..self.pages.rows().max(self.last_keys.len()) {
            let last_key = self.last_keys.get(number)?;
            let is_sound = EntryPage::parse(self.pages.rest_of_page(number)?).is_some_and(|page| {
                let Some(tier) = Tier::of_key(page.keys.key(0)) else { return false };
                for entry in page.entries(page.keys.all_rows()) {
                    let is_in_place = previous <= entry.key && Tier::of_key(entry.key) == Some(tier);
                    if !(is_in_place && usize::from(entry.entity) < self.entities && check(tier, entry)) {
                        return false;
                    }
                    previous = entry.key;
                }
                previous == last_key && page.keys.has_sound_runs()
            });
            if !is_sound {
                return Err(self.pages.damaged("a page of postings is malformed or out of order"));
            }
        }
        self.verify_bitmaps(forest)
    }

    fn verify_bitmaps(&mut self, forest: &Forest) -> Result<()> {
        self.bitmaps.keys.verify()?;
        let mut masks = vec![0_u16; self.entities];
        for row in 0..self.bitmaps.keys.len() {
            let key = self.bitmaps.keys.get(row)?;
            let Some(group) = self.bitmaps.group(key)?.filter(|_| Tier::of_key(key) == Some(Tier::Masks)) else {
                return Err(self.bitmaps.damaged_group("bitmaps stand for a tier that has none"));
            };
            let id = self.key_space.split(Tier::Masks, key).1;
            let unit = forest.unit(id);
            let keys = key..key + u64::from(unit.end - id);
            for number in self.locate(&keys)? {
                let page = self.page(number)?;
                for entry in page.entries(page.rows_with(&keys)).filter(|entry| entry.shared < unit.depth) {
                    masks[usize::from(entry.entity)] |= entry.times as u16;
                }
            }
            self.bitmaps.verify(group, &mut masks)?;
        }
        Ok(())
    }

    /// The page on which the entries with this key start, or would.
    pub(in crate::segment) fn page_of(&mut self, key: u64) -> Result<u64> {
        Ok(self.last_keys.first_from(key)?.map_or(self.last_keys.len().saturating_sub(1), |(page, _)| page))
    }

    /// An error that names one of the pages of entries.
    pub(in crate::segment) fn damaged(&mut self, page: u64, problem: &str) -> Error {
        self.pages.rest_of_page(page).map(drop).err().unwrap_or_else(|| self.pages.damaged(problem))
    }
}

/// Writers put these sections in a row. The result is only read ahead, so nothing depends on that.
fn small_directory<'a>(segment: &'a Segment, reader: &'a Reader<'a>, sections: PostingSections) -> Option<Cursor<'a>> {
    let (first, groups) = (sections.last_keys.first_page(), sections.dense_groups);
    let pages = groups.first_page().checked_add(groups.pages(group_row_bytes(segment)))?.checked_sub(first)?;
    if pages > PAGES_OF_SMALL_DIRECTORY {
        return None;
    }
    Cursor::new(reader, &segment.file, Section::new(first, pages), PAYLOAD_BYTES).ok()
}
