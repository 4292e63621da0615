//! The entities whose counters a query has touched, for as long as they are few.
//!
//! On sparse data a query touches a few percent of a stripe. Going through those is then much quicker than sweeping and
//! clearing all counters.

use zerocopy::little_endian::U16;

/// Past one entry for so many of a stripe's entities, a sweep of all counters is quicker.
const ENTITIES_PER_ENTRY: usize = 6;

#[derive(Default)]
pub(super) struct Touched {
    /// For each level, the offsets of the entries that were counted there. An entity can be there many times.
    by_level: Vec<Vec<U16>>,
    /// `None` once there were too many.
    room: Option<usize>,
}

impl Touched {
    pub fn start(&mut self, levels: usize, entities: usize) {
        self.by_level.resize_with(levels, Vec::new);
        self.by_level.iter_mut().for_each(Vec::clear);
        self.room = Some(entities / ENTITIES_PER_ENTRY);
    }

    #[inline(always)]
    pub fn add(&mut self, level: usize, offsets: &[U16]) {
        self.room = self.room.and_then(|room| room.checked_sub(offsets.len()));
        if self.room.is_some() {
            self.by_level[level].extend_from_slice(offsets);
        }
    }

    /// For counts that come without their entities.
    pub fn give_up(&mut self) {
        self.room = None;
    }

    pub fn by_level(&self) -> Option<&[Vec<U16>]> {
        self.room.map(|_| &self.by_level[..])
    }
}
