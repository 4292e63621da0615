//! Groups records by entity, in bounded memory.
//!
//! Records collect in a chunk that numbers its own ids. A full chunk is written out sorted by id, with one value for
//! each entity. Merging the chunks brings an entity's values together, oldest first.

use super::entity_runs::{FORGETS_EARLIER, KEEPS_EARLIER, PlacedRun, RunWriter, Sighting};
use super::parts::RunSorter;
use crate::error::Result;
use crate::model::{Dictionary, Point, Slot, Span};
use crate::storage::SortedPairs;

/// Sightings are fetched this many at a time, in a loop that does nothing else, so that their cache misses overlap.
const FETCH_AHEAD: usize = 512;

/// Stands for the point of a sighting that has none. No surface holds it.
const NO_POINT: Point = Point { x: i64::MIN, y: i64::MIN };

/// What an entity is to lose.
#[derive(Clone, Copy, Default)]
struct Forgetting {
    /// The trace that it has in the index.
    committed: bool,
    /// What earlier chunks have added to it.
    earlier_chunks: bool,
    /// Those of its sightings in this chunk whose index is below this number.
    sightings_before: u32,
}

#[derive(Default)]
pub(super) struct Chunk {
    ids: Dictionary,
    /// Indexed by entity. It ends at the last entity that loses something, since most changes forget nothing.
    forgetting: Vec<Forgetting>,
    sightings: Vec<Sighting>,
    /// The entity of each sighting.
    owners: Vec<u32>,
    /// The point of each sighting, up to the last that has one.
    points: Vec<Point>,
}

impl Chunk {
    /// An id's number, until the next spill.
    #[inline(always)]
    pub fn entity(&mut self, id: &str) -> u32 {
        self.ids.intern(0, id)
    }

    /// With `replaces`, the entity loses its committed trace.
    #[inline]
    pub fn add(&mut self, entity: u32, place: u32, span: Span, point: Option<Point>, replaces: bool) {
        if let Some(point) = point {
            self.points.resize(self.sightings.len(), NO_POINT);
            self.points.push(point);
        }
        if replaces {
            self.forgetting(entity).committed = true;
        }
        self.owners.push(entity);
        self.sightings.push(Sighting { first: span.first, slots: span.len() as u32, place });
    }

    pub fn remove(&mut self, id: &str) {
        let entity = self.entity(id);
        let sightings_before = self.sightings.len() as u32;
        *self.forgetting(entity) = Forgetting { committed: true, earlier_chunks: true, sightings_before };
    }

    fn forgetting(&mut self, entity: u32) -> &mut Forgetting {
        self.forgetting.resize(self.forgetting.len().max(entity as usize + 1), Forgetting::default());
        &mut self.forgetting[entity as usize]
    }

    /// The memory in use, and what spilling adds to it.
    #[inline]
    pub fn bytes(&self) -> usize {
        let sightings = self.sightings.len() * (size_of::<Sighting>() + 8) + size_of_val(&self.points[..]);
        self.ids.bytes() + self.ids.len() * 12 + sightings
    }

    /// Hands the chunk to the sorter and empties it.
    pub fn spill(&mut self, sorter: &mut RunSorter) -> Result<SpilledIds> {
        let order = self.ids.sorted();
        sorter.push_sorted(|file| self.write_in_order(&order, file))?;
        self.sightings.clear();
        self.owners.clear();
        self.points.clear();
        Ok(SpilledIds { ids: std::mem::take(&mut self.ids), forgetting: std::mem::take(&mut self.forgetting), order })
    }

    fn write_in_order(&self, order: &[u32], file: &mut SortedPairs<'_>) -> Result<()> {
        let GroupedSightings { indexes, ends } = self.group_sightings(order);
        let mut start = 0;
        let mut fetched = Vec::new();
        let mut fetched_from = 0;
        let mut value = Vec::new();
        for &entity in order {
            let forgetting = self.forgetting.get(entity as usize).copied().unwrap_or_default();
            value.clear();
            value.push(if forgetting.earlier_chunks { FORGETS_EARLIER } else { KEEPS_EARLIER });
            let mut runs = RunWriter::new(&mut value);
            let end = ends[entity as usize] as usize;
            for at in start..end {
                if at == fetched_from + fetched.len() {
                    fetched_from = at;
                    fetched.clear();
                    fetched.extend(indexes[at..].iter().take(FETCH_AHEAD).map(|&index| self.sighting(index as usize)));
                }
                let (Sighting { first, slots, place }, point) = fetched[at - fetched_from];
                if indexes[at] >= forgetting.sightings_before {
                    let span = Span { first, end: first + Slot::from(slots) };
                    runs.push(PlacedRun { place, span, shared: 0, point: (point != NO_POINT).then_some(point) });
                }
            }
            runs.finish();
            start = end;
            file.put(self.ids.text(entity).as_bytes(), &value)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn sighting(&self, index: usize) -> (Sighting, Point) {
        (self.sightings[index], self.points.get(index).copied().unwrap_or(NO_POINT))
    }

    /// A counting sort, which puts the entities in this order.
    fn group_sightings(&self, order: &[u32]) -> GroupedSightings {
        let mut next_free = self.group_starts(order);
        let mut indexes = vec![0; self.sightings.len()];
        for (index, &entity) in (0_u32..).zip(&self.owners) {
            indexes[next_free[entity as usize] as usize] = index;
            next_free[entity as usize] += 1;
        }
        GroupedSightings { indexes, ends: next_free }
    }

    /// For each entity, how many sightings belong to the entities that come before it in this order.
    fn group_starts(&self, order: &[u32]) -> Vec<u32> {
        // Each entity's count is replaced by its start, which saves a second vector.
        let mut by_entity = vec![0_u32; self.ids.len()];
        for &entity in &self.owners {
            by_entity[entity as usize] += 1;
        }
        let mut start = 0;
        for &entity in order {
            let count = by_entity[entity as usize];
            by_entity[entity as usize] = start;
            start += count;
        }
        by_entity
    }
}

struct GroupedSightings {
    /// The indexes of all sightings, entity by entity. Those of one entity are in the order in which they were added.
    indexes: Vec<u32>,
    /// For each entity, where its group ends in `indexes`.
    ends: Vec<u32>,
}

/// The entities of a chunk that has been spilled.
pub(super) struct SpilledIds {
    ids: Dictionary,
    forgetting: Vec<Forgetting>,
    order: Vec<u32>,
}

impl SpilledIds {
    /// The ids of the entities that lose their committed traces, in bytewise order.
    pub fn forgotten(&self) -> impl Iterator<Item = &str> {
        let is_forgotten = |&&entity: &&u32| self.forgetting.get(entity as usize).is_some_and(|it| it.committed);
        self.order.iter().filter(is_forgotten).map(|&entity| self.ids.text(entity))
    }
}
