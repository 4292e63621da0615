//! The pages that one thread has used lately, kept within its own reach.
//!
//! Every query turns to the same few pages of sizes, units and keys. Taking such a page from the pool writes to a lock,
//! a list and a reference count that all threads share, and those cache lines then travel between cores.

use std::ops::Deref;
use std::sync::Arc;

use super::PAGE_BYTES;
use super::pool::{Key, Page};

/// A page in the hands of a cursor.
pub(super) enum Held {
    Pooled(Page),
    /// Counted by a reference of the shelf's own, which no other thread touches.
    Shelved(Arc<Page>),
}

impl Deref for Held {
    type Target = [u8; PAGE_BYTES];

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Pooled(page) => page,
            Self::Shelved(page) => page,
        }
    }
}

/// Each page has one place on it, and neighbouring pages have neighbouring places.
pub(super) struct Shelf {
    /// Allocated on first use.
    places: Vec<Option<(Key, Arc<Page>)>>,
    capacity: usize,
}

impl Shelf {
    /// `capacity` is a power of two.
    pub fn new(capacity: usize) -> Self {
        Self { places: Vec::new(), capacity }
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<Held> {
        let (found, page) = self.places.get(self.place_of(key))?.as_ref()?;
        (*found == key).then(|| Held::Shelved(page.clone()))
    }

    pub fn put(&mut self, key: Key, page: Page) -> Held {
        let (page, place) = (Arc::new(page), self.place_of(key));
        self.places.resize(self.capacity, None);
        self.places[place] = Some((key, page.clone()));
        Held::Shelved(page)
    }

    #[inline]
    fn place_of(&self, (file, page): Key) -> usize {
        page.wrapping_add(file.wrapping_mul(0x9E37_79B9)) as usize & (self.capacity - 1)
    }
}
