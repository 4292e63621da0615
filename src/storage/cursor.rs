//! Reads a section of a paged file as an array of fixed-width rows.

use std::collections::VecDeque;
use std::ops::Range;

use zerocopy::FromBytes;

use super::pool::PageRef;
use super::{PAYLOAD_BYTES, PagedFile, Reader, Section};
use crate::error::{Error, Result};
use crate::vector::prefetch;

/// Holds on to one page of a section, so that neighbouring rows cost no visit to the pool.
pub(crate) struct Cursor<'a> {
    reader: &'a Reader<'a>,
    file: &'a PagedFile,
    first_page: u64,
    rows: u64,
    row_bytes: usize,
    rows_per_page: u64,
    page: Option<PageRef<'a>>,
    /// The rows on the page that is held.
    held: Range<u64>,
    /// The pages that are announced and not yet fetched, in order.
    expected: VecDeque<Range<u64>>,
    /// Those that are fetched and not yet reached, the next one last.
    ready: Vec<(u64, Option<PageRef<'a>>)>,
}

impl<'a> Cursor<'a> {
    /// Refuses a section that lies outside the file, so a count of rows is never larger than the file allows.
    pub fn new(reader: &'a Reader<'a>, file: &'a PagedFile, section: Section, row_bytes: usize) -> Result<Self> {
        let (first_page, rows) = (section.first_page(), section.rows());
        if first_page.saturating_add(section.pages(row_bytes)) > file.reference.pages {
            return Err(file.damaged(None, "a section lies outside the file"));
        }
        let rows_per_page = (PAYLOAD_BYTES / row_bytes) as u64;
        Ok(Self {
            reader,
            file,
            first_page,
            rows,
            row_bytes,
            rows_per_page,
            page: None,
            held: 0..0,
            expected: VecDeque::new(),
            ready: Vec::new(),
        })
    }

    /// A cursor over rows of one type.
    pub fn over<T>(reader: &'a Reader<'a>, file: &'a PagedFile, section: Section) -> Result<Self> {
        Self::new(reader, file, section, size_of::<T>())
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Announces rows that will be read after those announced before, so that their pages are fetched many at a time.
    /// It is only a hint: rows may be skipped, and others read.
    pub fn expect(&mut self, rows: Range<u64>) {
        let end = rows.end.min(self.rows).div_ceil(self.rows_per_page) + self.first_page;
        let first = (rows.start / self.rows_per_page).saturating_add(self.first_page);
        if first >= end {
            return;
        }
        match self.expected.back_mut() {
            Some(last) if (last.start..=last.end).contains(&first) => last.end = last.end.max(end),
            _ => self.expected.push_back(first..end),
        }
    }

    /// Announces that every row will be read, in order.
    pub fn expect_all(&mut self) {
        self.expect(0..self.rows);
    }

    /// If the reader is cold, has the pages of some rows read now and together, and not one by one when they are used.
    /// It takes no more than one fetch does, which is what a small pool can hold. A warm reader has the processor
    /// fetch those rows that are resident.
    #[inline]
    pub fn read_ahead(&self, rows: impl IntoIterator<Item = u64>) -> Result<()> {
        if !self.reader.is_cold() {
            rows.into_iter().for_each(|row| self.prefetch_row(row));
            return Ok(());
        }
        let page_of = |row| self.first_page + row / self.rows_per_page;
        let mut pages: Vec<u64> = rows.into_iter().filter(|&row| row < self.rows).map(page_of).collect();
        pages.sort_unstable();
        pages.dedup();
        let mut wanted: Vec<_> = pages.into_iter().take(self.pages_per_fetch()).map(|page| (page, None)).collect();
        self.reader.fetch_all(self.file, &mut wanted)
    }

    #[inline]
    fn prefetch_row(&self, row: u64) {
        let Some(resident) = self.file.resident.get().filter(|_| row < self.rows) else { return };
        if let Some(page) = resident.get(self.first_page + row / self.rows_per_page) {
            prefetch(&page[(row % self.rows_per_page) as usize * self.row_bytes..][..1]);
        }
    }

    /// The same for all rows, if one fetch can take them.
    pub fn read_all_ahead(&self) -> Result<()> {
        if self.rows.div_ceil(self.rows_per_page) > self.pages_per_fetch() as u64 {
            return Ok(());
        }
        self.read_ahead((0..self.rows).step_by(self.rows_per_page as usize))
    }

    pub fn is_cold(&self) -> bool {
        self.reader.is_cold()
    }

    /// Whether a row is on the page that is held.
    #[inline]
    pub fn holds(&self, row: u64) -> bool {
        self.held.contains(&row)
    }

    /// The bytes from a row to the last row on its page.
    #[inline]
    pub fn rest_of_page(&mut self, row: u64) -> Result<&[u8]> {
        self.parse(row, Some, "")
    }

    #[inline]
    pub fn get<T: FromBytes>(&mut self, row: u64) -> Result<T> {
        self.parse(row, |bytes| T::read_from_prefix(bytes).ok().map(|(value, _)| value), "a row is cut short")
    }

    /// A view of the bytes from a row to the last row on its page. If `parse` finds none, that is damage.
    #[inline(always)]
    pub fn parse<'s, T>(&'s mut self, row: u64, parse: impl FnOnce(&'s [u8]) -> Option<T>, problem: &str) -> Result<T> {
        if !self.holds(row) {
            self.turn_to(row)?;
        }
        let page = self.page.as_deref().unwrap_or_default();
        let bytes_to = |row: u64| (row - self.held.start) as usize * self.row_bytes;
        parse(&page[bytes_to(row)..bytes_to(self.held.end)]).ok_or_else(|| self.damaged(problem))
    }

    /// The most pages that [`payloads`](Self::payloads) takes.
    pub fn pages_per_fetch(&self) -> usize {
        self.reader.pages_per_fetch()
    }

    /// The pages that some rows lie on, counted from the section's first.
    pub fn pages_of(&self, first: u64, count: u64) -> Result<Range<u64>> {
        Ok(first / self.rows_per_page..self.end_of(first, count)?.div_ceil(self.rows_per_page))
    }

    /// Fetches some of the section's pages together.
    #[inline(always)]
    pub fn payloads(&mut self, pages: &[u64]) -> Result<Vec<&[u8]>> {
        self.ready.clear();
        self.ready.reserve(pages.len());
        for &page in pages {
            self.end_of(page.saturating_mul(self.rows_per_page), 1)?;
            self.ready.push((self.first_page + page, None));
        }
        self.reader.fetch_all_once(self.file, &mut self.ready)?;
        let mut payloads = Vec::with_capacity(self.ready.len());
        payloads.extend(self.ready.iter().flat_map(|(_, page)| page).map(|page| &page[..PAYLOAD_BYTES]));
        Ok(payloads)
    }

    /// Hands over the bytes of some rows, a page at a time.
    #[inline]
    pub fn for_each_slice(&mut self, first: u64, count: u64, mut visit: impl FnMut(&[u8])) -> Result<()> {
        let end = self.end_of(first, count)?;
        let row_bytes = self.row_bytes as u64;
        if count > self.rows_per_page && self.expected.is_empty() && self.ready.is_empty() {
            self.expect(first..end);
        }
        let mut row = first;
        while row < end {
            let bytes = self.rest_of_page(row)?;
            visit(&bytes[..((end - row) * row_bytes).min(bytes.len() as u64) as usize]);
            row = self.held.end;
        }
        Ok(())
    }

    /// Appends the bytes of some rows.
    #[inline]
    pub fn copy(&mut self, first: u64, count: u64, out: &mut Vec<u8>) -> Result<()> {
        self.for_each_slice(first, count, |bytes| out.extend_from_slice(bytes))
    }

    /// The first row for which `is_before` is false, where it is true of a prefix of the rows.
    pub fn partition_point<T: FromBytes>(&mut self, mut is_before: impl FnMut(T) -> Result<bool>) -> Result<u64> {
        let (mut low, mut high) = (0, self.rows);
        while low < high {
            let middle = low + (high - low) / 2;
            if is_before(self.get(middle)?)? { low = middle + 1 } else { high = middle }
        }
        Ok(low)
    }

    /// An error that names the page last read.
    #[cold]
    pub fn damaged(&self, problem: &str) -> Error {
        let page = self.page.as_ref().map(|_| self.first_page + self.held.start / self.rows_per_page);
        self.file.damaged(page, problem)
    }

    /// The end of some rows. It is damage if they reach past the section.
    #[inline]
    fn end_of(&self, first: u64, count: u64) -> Result<u64> {
        let end = first.checked_add(count).filter(|&end| end <= self.rows);
        end.ok_or_else(|| {
            self.file.damaged(Some(self.first_page), "a reference points past the section that starts here")
        })
    }

    fn turn_to(&mut self, row: u64) -> Result<()> {
        self.end_of(row, 1)?;
        let page = row / self.rows_per_page;
        self.page = Some(match self.take_expected(self.first_page + page)? {
            Some(expected) => expected,
            None => self.reader.fetch(self.file, self.first_page + page)?,
        });
        self.held = page * self.rows_per_page..((page + 1) * self.rows_per_page).min(self.rows);
        Ok(())
    }

    /// Forgets the announced pages before this one, and returns it if it is the next.
    #[inline]
    fn take_expected(&mut self, number: u64) -> Result<Option<PageRef<'a>>> {
        while self.ready.pop_if(|(next, _)| *next < number).is_some() {}
        if self.ready.is_empty() && !self.expected.is_empty() {
            self.fetch_expected(number)?;
        }
        let page = self.ready.pop_if(|(next, _)| *next == number).and_then(|(_, page)| page);
        if let Some((_, Some(next))) = self.ready.last().filter(|_| page.is_some()) {
            prefetch(next);
        }
        Ok(page)
    }

    /// If this page is announced, fetches it together with as many of the later announced pages as one fetch takes.
    fn fetch_expected(&mut self, number: u64) -> Result<()> {
        while self.expected.front().is_some_and(|pages| pages.end <= number) {
            self.expected.pop_front();
        }
        let Some(pages) = self.expected.front_mut().filter(|pages| pages.start <= number) else { return Ok(()) };
        pages.start = number;
        while self.ready.len() < self.reader.pages_per_fetch()
            && let Some(pages) = self.expected.front_mut()
        {
            match pages.next() {
                Some(next) => self.ready.push((next, None)),
                None => _ = self.expected.pop_front(),
            }
        }
        let outcome = self.reader.fetch_all(self.file, &mut self.ready);
        self.ready.reverse();
        outcome
    }
}
