//! The counters that hold each entity's overlap.

use crate::model::MAX_STRIPE_ENTITIES;

/// An entity's overlap at one level. Narrow counters halve the cache that a query needs.
pub(super) trait Counter: Copy + Default + Into<u64> {
    /// Wraps, which only damaged postings can bring about.
    fn add(&mut self, cells: u64);

    fn as_f32(self) -> f32;
}

impl Counter for u16 {
    #[inline(always)]
    fn add(&mut self, cells: u64) {
        *self = self.wrapping_add(cells as u16);
    }

    #[inline(always)]
    fn as_f32(self) -> f32 {
        self.into()
    }
}

impl Counter for u64 {
    #[inline(always)]
    fn add(&mut self, cells: u64) {
        *self = self.wrapping_add(cells);
    }

    #[inline(always)]
    fn as_f32(self) -> f32 {
        self as f32
    }
}

/// One level's counters. Any entity that a page can name is in bounds.
pub(super) type Counters<C> = [C; MAX_STRIPE_ENTITIES];
