//! A page in the hands of a cursor.

use std::ops::Deref;
use std::sync::Arc;

use crate::storage::page::{PAGE_BYTES, Page};

pub(in crate::storage) enum PageRef<'a> {
    Resident(&'a [u8]),
    Pooled(Page),
    /// Counted by a reference of the thread cache's own, which no other thread touches.
    Cached(Arc<Page>),
    /// Not in the pool: the buffer that it was read into, and where it starts.
    Passing(Arc<Vec<u8>>, usize),
}

impl Deref for PageRef<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Resident(page) => page,
            Self::Pooled(page) => &page[..],
            Self::Cached(page) => &page[..],
            Self::Passing(buffer, start) => &buffer[*start..][..PAGE_BYTES],
        }
    }
}
