//! Turns runs that are sorted by id into runs that are sorted by entity number, with the late ones apart.

use super::draft::Draft;
use super::entity_runs::{FORGETS_EARLIER, PlacedRun, RunWriter, read_runs};
use super::parts::SortedRuns;
use super::resources::{Resources, too_many_runs};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, NO_UNIT, Places, Slot, Span};
use crate::segment::ids::IdTableWriter;
use crate::segment::{IdLookup, LiveEntity};
use crate::storage::{Merge, Pair, PairSorter, varint};

/// What [`number_entities`] makes of one part.
pub(super) struct Numbered {
    pub new_ids: IdTableWriter,
    pub next_entity_number: u32,
    /// Entities that an earlier part of this change added, and that this part removes.
    pub removed: Vec<LiveEntity>,
    pub late: SegmentRuns,
    pub on_time: SegmentRuns,
}

/// The runs for one new segment, keyed by entity number.
pub(super) struct SegmentRuns {
    pub runs: SortedRuns,
    /// For each place, whether a run is there.
    pub is_used: Vec<bool>,
}

pub(super) fn number_entities(
    draft: &Draft,
    places: &Places,
    mut by_id: Merge<Pair>,
    resources: &Resources,
) -> Result<Numbered> {
    let budget = resources.sorting_budget(places) / 4;
    let max_runs = resources.max_runs(places);
    let late_before = if draft.is_small(resources) { Span::ALL.first } else { draft.manifest.late_before };
    let reader = resources.pool.reader();
    let mut ids = IdLookup::new(&draft.set.id_tables, &reader)?;
    let mut new_ids = IdTableWriter::new(&resources.scratch, budget);
    let mut next_entity_number = draft.manifest.next_entity_number;
    let mut removed = Vec::new();
    let mut late = Collector::new(places, budget, resources);
    let mut on_time = Collector::new(places, budget, resources);
    let mut entity = GatheredEntity::default();
    while entity.read_next(&mut by_id, max_runs)? {
        let mut known = ids.find_next(&entity.id)?;
        if entity.forgets_earlier {
            removed.extend(known.take());
        }
        if entity.places.is_empty() {
            continue;
        }
        let number = match known {
            Some(known) => known.number,
            None => {
                let number = take_number(&mut next_entity_number)?;
                new_ids.push(&entity.id, number)?;
                number
            }
        };
        if entity.first_slot >= late_before {
            on_time.push_whole(number, &entity)?;
        } else {
            late.push(number, entity.runs().filter(|run| run.span.first < late_before))?;
            on_time.push(number, entity.runs().filter(|run| run.span.first >= late_before))?;
        }
    }
    Ok(Numbered { new_ids, next_entity_number, removed, late: late.finish()?, on_time: on_time.finish()? })
}

fn take_number(next: &mut u32) -> Result<EntityNumber> {
    if *next >= u32::MAX - 1 {
        return Err(Error::invalid("records", "an index holds fewer than 2^32 entities"));
    }
    let number = EntityNumber(*next);
    *next += 1;
    Ok(number)
}

/// All that one part has for one id.
#[derive(Default)]
struct GatheredEntity {
    id: Vec<u8>,
    /// The runs as they were sorted, each value behind its length.
    values: Vec<u8>,
    /// The place of each of those runs.
    places: Vec<u32>,
    /// The earliest slot of those runs.
    first_slot: Slot,
    /// Whether the entity was removed, and so loses what earlier parts have added to it.
    forgets_earlier: bool,
}

impl GatheredEntity {
    /// Replaces the contents with those of the next id. Returns false if there is none.
    fn read_next(&mut self, by_id: &mut Merge<Pair>, max_runs: usize) -> Result<bool> {
        let Some(first) = by_id.peek() else { return Ok(false) };
        first.key().clone_into(&mut self.id);
        self.forget_runs();
        self.forgets_earlier = false;
        while let Some(pair) = by_id.peek().filter(|pair| pair.key() == self.id) {
            let (&mark, runs) = pair.value().split_first().ok_or_else(Error::temporary_file)?;
            if mark == FORGETS_EARLIER {
                self.forget_runs();
                self.forgets_earlier = true;
            }
            // Past the limit no more runs are kept. That is no error yet, since a later removal may discard them all.
            if self.places.len() <= max_runs && !runs.is_empty() {
                self.add(runs);
            }
            by_id.advance()?;
        }
        if self.places.len() > max_runs {
            return Err(too_many_runs(&format!("{:?}", String::from_utf8_lossy(&self.id)), max_runs));
        }
        Ok(true)
    }

    fn forget_runs(&mut self) {
        self.values.clear();
        self.places.clear();
        self.first_slot = Slot::MAX;
    }

    fn add(&mut self, runs: &[u8]) {
        varint::put_bytes(&mut self.values, runs);
        for run in read_runs(runs) {
            self.places.push(run.place);
            self.first_slot = self.first_slot.min(run.span.first);
        }
    }

    fn values(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.values[..];
        std::iter::from_fn(move || varint::take_bytes(&mut rest))
    }

    fn runs(&self) -> impl Iterator<Item = PlacedRun> {
        self.values().flat_map(read_runs)
    }
}

/// Makes the [`SegmentRuns`] of one segment.
struct Collector {
    sorter: PairSorter,
    bytes: u64,
    is_used: Vec<bool>,
    value: Vec<u8>,
}

impl Collector {
    fn new(places: &Places, budget: usize, resources: &Resources) -> Self {
        let sorter = PairSorter::new(&resources.scratch, budget);
        Self { sorter, bytes: 0, is_used: vec![false; places.len()], value: Vec::new() }
    }

    /// Takes all of an entity's runs as they are encoded, which is quicker than to encode them again.
    fn push_whole(&mut self, number: EntityNumber, entity: &GatheredEntity) -> Result<()> {
        for &place in &entity.places {
            mark_used(&mut self.is_used, place);
        }
        for value in entity.values() {
            self.bytes += value.len() as u64;
            self.sorter.push(&number.0.to_be_bytes(), value)?;
        }
        Ok(())
    }

    fn push(&mut self, number: EntityNumber, runs: impl Iterator<Item = PlacedRun>) -> Result<()> {
        self.value.clear();
        let mut writer = RunWriter::new(&mut self.value);
        for run in runs {
            mark_used(&mut self.is_used, run.place);
            writer.push(run);
        }
        writer.finish();
        self.bytes += self.value.len() as u64;
        if self.value.is_empty() { Ok(()) } else { self.sorter.push(&number.0.to_be_bytes(), &self.value) }
    }

    fn finish(self) -> Result<SegmentRuns> {
        Ok(SegmentRuns { runs: SortedRuns { values: self.sorter.finish()?, bytes: self.bytes }, is_used: self.is_used })
    }
}

#[inline]
fn mark_used(is_used: &mut [bool], place: u32) {
    if place != NO_UNIT {
        is_used[place as usize] = true;
    }
}
