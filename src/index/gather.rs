//! Groups records by entity, in bounded memory.
//!
//! Records collect in a chunk that numbers its own ids. A full chunk is written as a run sorted by id, with one *lot*
//! of runs for each entity. Merging the runs brings an entity's lots together, oldest first.

use crate::error::Result;
use crate::model::{Dictionary, Slot, Span};
use crate::storage::{PairSorter, varint};

/// The first byte of a lot.
pub(super) mod flag {
    /// The lot is a trace from a committed segment.
    pub const COMMITTED: u8 = 1;
    /// The entity loses its committed trace.
    pub const FORGET_COMMITTED: u8 = 2;
    /// The entity loses the earlier lots of this batch.
    pub const FORGET_EARLIER: u8 = 4;
}

/// Writes the runs of a lot, each as place, distance from the last start, and length.
pub(super) struct LotWriter<'a> {
    out: &'a mut Vec<u8>,
    previous: Slot,
    open: Option<(u32, Span)>,
}

impl<'a> LotWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>, flags: u8) -> Self {
        out.push(flags);
        Self { out, previous: 0, open: None }
    }

    /// Joins repeated sightings on the way, of which logs are full.
    #[inline]
    pub fn push(&mut self, place: u32, span: Span) {
        match &mut self.open {
            Some((at, open)) if *at == place && (open.first..=open.end).contains(&span.first) => {
                open.end = open.end.max(span.end);
            }
            _ => {
                self.finish();
                self.open = Some((place, span));
            }
        }
    }

    #[inline]
    pub fn finish(&mut self) {
        if let Some((place, span)) = self.open.take() {
            self.out.extend_from_slice(&place.to_le_bytes());
            varint::put_signed(self.out, span.first - std::mem::replace(&mut self.previous, span.first));
            varint::put(self.out, span.len());
        }
    }
}

/// The runs of a lot, after its flags.
#[inline]
pub(super) fn read_lot(mut bytes: &[u8]) -> impl Iterator<Item = (u32, Span)> {
    let mut first = 0;
    std::iter::from_fn(move || {
        let place;
        (place, bytes) = bytes.split_first_chunk()?;
        first += varint::take_signed(&mut bytes)?;
        Some((u32::from_le_bytes(*place), Span { first, end: first + varint::take(&mut bytes)? as Slot }))
    })
}

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Sighting {
    first: Slot,
    slots: u32,
    place: u32,
}

#[derive(Clone, Copy, Default)]
struct EntityState {
    flags: u8,
    /// Its sightings before this one are forgotten.
    keep_from: u32,
}

#[derive(Default)]
pub(super) struct Chunk {
    ids: Dictionary,
    /// Only as long as it has to be; most batches forget nothing.
    states: Vec<EntityState>,
    sightings: Vec<Sighting>,
    /// The entity of each sighting.
    owners: Vec<u32>,
}

impl Chunk {
    /// An id's number, until the next spill.
    #[inline(always)]
    pub fn entity(&mut self, id: &str) -> u32 {
        self.ids.intern(0, id)
    }

    #[inline]
    pub fn add(&mut self, entity: u32, place: u32, span: Span, flags: u8) {
        if flags != 0 {
            self.state(entity).flags |= flags;
        }
        self.owners.push(entity);
        self.sightings.push(Sighting { first: span.first, slots: span.len() as u32, place });
    }

    pub fn remove(&mut self, id: &str) {
        let (entity, keep_from) = (self.entity(id), self.sightings.len() as u32);
        *self.state(entity) = EntityState { flags: flag::FORGET_COMMITTED | flag::FORGET_EARLIER, keep_from };
    }

    fn state(&mut self, entity: u32) -> &mut EntityState {
        self.states.resize(self.states.len().max(entity as usize + 1), EntityState::default());
        &mut self.states[entity as usize]
    }

    /// The memory in use, and what spilling adds to it.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.ids.bytes() + self.ids.len() * 12 + self.sightings.len() * (size_of::<Sighting>() + 8)
    }

    /// Writes the chunk as one run and empties it. Returns its entities, and the bytes of their lots.
    pub fn spill(&mut self, lots: &mut PairSorter) -> Result<(Met, u64)> {
        let order = self.ids.sorted();
        // A counting sort. `ends` holds each entity's count, then its start, and at last its end.
        let mut ends = vec![0_u32; self.ids.len()];
        self.owners.iter().for_each(|&entity| ends[entity as usize] += 1);
        let mut total = 0;
        for &entity in &order {
            total += std::mem::replace(&mut ends[entity as usize], total);
        }
        let mut grouped = vec![0; self.sightings.len()];
        for (at, &entity) in (0_u32..).zip(&self.owners) {
            grouped[ends[entity as usize] as usize] = at;
            ends[entity as usize] += 1;
        }
        let (mut entities, mut start, mut bytes) = (order.iter().map(|&entity| entity as usize), 0, 0);
        // Fetching sightings ahead, in a loop that does nothing else, lets their cache misses overlap.
        let (mut fetched, mut fetched_from) = (Vec::new(), 0);
        lots.push_run(|value| {
            let entity = entities.next()?;
            let state = self.states.get(entity).copied().unwrap_or_default();
            let mut lot = LotWriter::new(value, state.flags);
            for at in std::mem::replace(&mut start, ends[entity] as usize)..start {
                if at == fetched_from + fetched.len() {
                    fetched_from = at;
                    fetched.clear();
                    fetched.extend(grouped[at..].iter().take(512).map(|&at| self.sightings[at as usize]));
                }
                let Sighting { first, slots, place } = fetched[at - fetched_from];
                if grouped[at] >= state.keep_from {
                    lot.push(place, Span { first, end: first + Slot::from(slots) });
                }
            }
            lot.finish();
            bytes += value.len() as u64;
            Some(self.ids.text(entity as u32).as_bytes())
        })?;
        self.sightings.clear();
        self.owners.clear();
        Ok((Met { ids: std::mem::take(&mut self.ids), states: std::mem::take(&mut self.states), order }, bytes))
    }
}

/// The entities of a chunk that has been spilled.
pub(super) struct Met {
    ids: Dictionary,
    states: Vec<EntityState>,
    order: Vec<u32>,
}

impl Met {
    /// Each id in order, and whether it keeps its committed trace.
    pub fn iter(&self) -> impl Iterator<Item = (&str, bool)> {
        self.order.iter().map(|&entity| {
            let flags = self.states.get(entity as usize).map_or(0, |state| state.flags);
            (self.ids.text(entity), flags & flag::FORGET_COMMITTED == 0)
        })
    }
}
