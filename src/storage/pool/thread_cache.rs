//! The pages that one thread has used lately, kept within its own reach.
//!
//! Every query turns to the same few pages of sizes, units and keys. Taking such a page from the pool writes to a lock,
//! a list and a reference count that all threads share, and those cache lines then travel between cores.

use std::sync::Arc;

use super::PageRef;
use crate::storage::page::{Page, PageKey};

/// A direct-mapped cache: each page can be in one line only, and neighbouring pages have neighbouring lines.
pub(super) struct ThreadCache {
    /// Allocated on first use.
    lines: Vec<Option<(PageKey, Arc<Page>)>>,
    capacity: usize,
}

impl ThreadCache {
    /// `capacity` is a power of two.
    pub fn new(capacity: usize) -> Self {
        Self { lines: Vec::new(), capacity }
    }

    #[inline]
    pub fn get(&self, key: PageKey) -> Option<PageRef<'static>> {
        let (found, page) = self.lines.get(self.line_of(key))?.as_ref()?;
        (*found == key).then(|| PageRef::Cached(page.clone()))
    }

    pub fn put(&mut self, key: PageKey, page: Page) -> PageRef<'static> {
        let (page, line) = (Arc::new(page), self.line_of(key));
        self.lines.resize(self.capacity, None);
        self.lines[line] = Some((key, page.clone()));
        PageRef::Cached(page)
    }

    #[inline]
    fn line_of(&self, (file, page): PageKey) -> usize {
        page.wrapping_add(file.wrapping_mul(0x9E37_79B9)) as usize & (self.capacity - 1)
    }
}
