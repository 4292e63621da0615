//! The entries of one stripe that have slots in common with the query, on their way to the counters.
//!
//! Most entries of the query's units are there at other times, so they are sieved before they cost a write at random.
//! On sparse data they belong to a few percent of a stripe. They are then all kept, since going through them is much
//! quicker than going through all counters.

use zerocopy::little_endian::U16;

use super::counter::{Counter, Counters};
use crate::vector::{Columns, Kernel, SPARE_ENTRIES, Sieve, Sieved};

/// Past one entry for so many of a stripe's entities, a pass over all counters is quicker.
const ENTITIES_PER_ENTRY: usize = 8;
/// A level's entries are counted once there are so many, which is enough for its counters to come into the nearest cache.
const ENTRIES_PER_COUNT: usize = 8192;

#[derive(Default)]
struct OfLevel {
    /// The entries, and then room for more.
    buffer: Vec<Sieved>,
    len: usize,
    /// Those before this one are in the counters.
    counted: usize,
}

impl OfLevel {
    #[inline(always)]
    fn room_for(&mut self, sieved: usize) -> &mut [Sieved] {
        if self.buffer.len() < self.len + sieved {
            self.buffer.resize(2 * (self.len + sieved), Sieved::default());
        }
        &mut self.buffer[self.len..]
    }
}

#[derive(Default)]
pub(super) struct SievedEntries {
    by_level: Vec<OfLevel>,
    /// How many more entries can be kept. `None` once there were too many.
    room: Option<usize>,
}

impl SievedEntries {
    pub fn start(&mut self, levels: usize, entities: usize) {
        self.by_level.resize_with(levels.max(self.by_level.len()), OfLevel::default);
        for level in &mut self.by_level {
            (level.len, level.counted) = (0, 0);
        }
        self.room = Some(entities / ENTITIES_PER_ENTRY);
    }

    /// Takes the entries that pass the sieve. `counters` are those of this level, or lane.
    #[inline(always)]
    pub fn add<C: Counter>(
        &mut self,
        level: usize,
        kernel: Kernel,
        sieve: Sieve,
        columns: &Columns<'_>,
        counters: &mut Counters<C>,
    ) {
        let sieved = &mut self.by_level[level];
        sieved.len += sieve.keep(kernel, columns, sieved.room_for(columns.entities.len() + SPARE_ENTRIES));
        if sieved.len - sieved.counted >= ENTRIES_PER_COUNT {
            self.count(level, counters);
        }
    }

    /// Takes note of entities whose cells the caller counts.
    pub fn add_counted<C: Counter>(&mut self, level: usize, entities: &[U16], counters: &mut Counters<C>) {
        if self.room.is_some() {
            let sieved = &mut self.by_level[level];
            for (entry, entity) in sieved.room_for(entities.len()).iter_mut().zip(entities) {
                *entry = Sieved::new(entity.get(), 0);
            }
            sieved.len += entities.len();
            self.count(level, counters);
        }
    }

    /// Brings a level's counters up to date.
    #[inline(always)]
    pub fn count<C: Counter>(&mut self, level: usize, counters: &mut Counters<C>) {
        let sieved = &mut self.by_level[level];
        let new = &sieved.buffer[sieved.counted..sieved.len];
        counters.add_sieved(new);
        self.room = self.room.and_then(|room| room.checked_sub(new.len()));
        if self.room.is_none() {
            sieved.len = 0;
        }
        sieved.counted = sieved.len;
    }

    /// For counts that come without their entities.
    pub fn stop_keeping(&mut self) {
        self.room = None;
    }

    pub fn are_all_kept(&self) -> bool {
        self.room.is_some()
    }

    /// An entity can be among them many times.
    pub fn kept(&self, level: usize) -> &[Sieved] {
        let sieved = &self.by_level[level];
        &sieved.buffer[..sieved.len]
    }
}
