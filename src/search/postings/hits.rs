//! The entries of one stripe that have slots in common with the query, on their way to the counters.
//!
//! Most entries of the query's units are there at other times, so they are sieved before they cost a write at random.
//! On sparse data a query hits a few percent of a stripe. The hits are then all kept, since going through them is much
//! quicker than sweeping and clearing all counters.

use zerocopy::little_endian::U16;

use super::counter::{Counter, Counters};
use crate::vector::{Columns, Hit, Kernel, SPARE_HITS, Sieve};

/// Past one hit for so many of a stripe's entities, a sweep of all counters is quicker.
const ENTITIES_PER_HIT: usize = 8;
/// A level's hits are counted once there are so many, which is enough for its counters to come into the nearest cache.
const HITS_PER_COUNT: usize = 8192;

#[derive(Default)]
struct LevelHits {
    /// The hits, and then room for more.
    buffer: Vec<Hit>,
    len: usize,
    /// Those before this one are in the counters.
    counted: usize,
}

impl LevelHits {
    #[inline(always)]
    fn room_for(&mut self, hits: usize) -> &mut [Hit] {
        if self.buffer.len() < self.len + hits {
            self.buffer.resize(2 * (self.len + hits), Hit::default());
        }
        &mut self.buffer[self.len..]
    }
}

#[derive(Default)]
pub(super) struct Hits {
    by_level: Vec<LevelHits>,
    /// How many more hits can be kept. `None` once there were too many.
    room: Option<usize>,
}

impl Hits {
    pub fn start(&mut self, levels: usize, entities: usize) {
        self.by_level.resize_with(levels, LevelHits::default);
        for level in &mut self.by_level {
            (level.len, level.counted) = (0, 0);
        }
        self.room = Some(entities / ENTITIES_PER_HIT);
    }

    /// Takes the entries that pass the sieve. `counters` are those of the sieve's level.
    #[inline(always)]
    pub fn add<C: Counter>(&mut self, kernel: Kernel, sieve: Sieve, columns: &Columns<'_>, counters: &mut Counters<C>) {
        let hits = &mut self.by_level[usize::from(sieve.level)];
        hits.len += sieve.keep(kernel, columns, hits.room_for(columns.entities.len() + SPARE_HITS));
        if hits.len - hits.counted >= HITS_PER_COUNT {
            self.count(sieve.level.into(), counters);
        }
    }

    /// Takes note of entities whose cells the caller counts.
    pub fn add_counted<C: Counter>(&mut self, level: usize, entities: &[U16], counters: &mut Counters<C>) {
        if self.room.is_some() {
            let hits = &mut self.by_level[level];
            for (hit, entity) in hits.room_for(entities.len()).iter_mut().zip(entities) {
                *hit = Hit::new(entity.get(), 0);
            }
            hits.len += entities.len();
            self.count(level, counters);
        }
    }

    /// Brings a level's counters up to date.
    #[inline(always)]
    pub fn count<C: Counter>(&mut self, level: usize, counters: &mut Counters<C>) {
        let hits = &mut self.by_level[level];
        let new = &hits.buffer[hits.counted..hits.len];
        counters.add_hits(new);
        self.room = self.room.and_then(|room| room.checked_sub(new.len()));
        if self.room.is_none() {
            hits.len = 0;
        }
        hits.counted = hits.len;
    }

    /// For counts that come without their entities.
    pub fn stop_keeping(&mut self) {
        self.room = None;
    }

    pub fn are_all_kept(&self) -> bool {
        self.room.is_some()
    }

    /// An entity can be among them many times.
    pub fn kept(&self, level: usize) -> &[Hit] {
        let hits = &self.by_level[level];
        &hits.buffer[..hits.len]
    }
}
