//! Gives the entities of runs that are sorted by id their numbers, and deals the runs out to new segments.

use zerocopy::{FromBytes, IntoBytes};

use super::atlas::Atlas;
use super::dealing::{Dealer, Dealt};
use super::draft::Draft;
use super::entity_runs::{FORGETS_EARLIER, Sighting, append_runs, read_runs};
use super::homes::{HomeFinder, Newcomers, Numbers, Scatter, Ticket};
use super::resources::{Resources, too_many_runs};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, NO_UNIT, Span};
use crate::segment::IdLookup;
use crate::segment::ids::IdTableWriter;
use crate::storage::{Merge, Pair, Spool};

pub(super) struct Numbered {
    pub runs: Dealt,
    pub new_ids: IdTableWriter,
    pub next_entity_number: u32,
    /// As [`Scatter::percent`].
    pub scatter: Option<u8>,
}

pub(super) fn number_entities(
    draft: &Draft,
    atlas: &Atlas,
    mut by_id: Merge<Pair>,
    resources: &Resources,
) -> Result<Numbered> {
    let budget = resources.sorting_budget(atlas.bytes()) / 2;
    let max_runs = resources.max_runs(atlas.bytes());
    let late_before = if draft.is_small(resources) { Span::ALL.first } else { draft.manifest.late_before };
    let reader = resources.pool.reader();
    let mut ids = IdLookup::new(&draft.set.id_tables, &reader)?;
    let mut homes = HomeFinder::new(atlas);
    let first_new = EntityNumber(draft.manifest.next_entity_number);
    let mut newcomers = Newcomers::new(first_new.0, &homes);
    let mut scatter = Scatter::new(draft.set.entity_count(), draft.manifest.striping, &homes);
    let mut new_tickets = resources.scratch.spool();
    let mut dealer = Dealer::new(atlas, late_before, &resources.scratch, budget);
    let mut entity = GatheredEntity::default();
    while entity.read_next(&mut by_id, max_runs)? {
        if entity.runs.is_empty() {
            continue;
        }
        let home = homes.home_of(&entity.sightings);
        let known = ids.find_next(&entity.id)?.map(|known| known.number);
        scatter.count(home, known.unwrap_or(first_new));
        let ticket = known.map_or_else(|| newcomers.admit(home), |number| Ok(number.into()))?;
        if known.is_none() {
            new_tickets.put_item([ticket.queue, ticket.turn.into()].as_bytes(), &entity.id)?;
        }
        dealer.deal(ticket, &entity.runs, entity.sightings.iter().copied())?;
    }
    let next_entity_number = newcomers.next_number();
    let numbers = newcomers.into_numbers();
    let new_ids = id_table_of(new_tickets, &numbers, resources)?;
    let scatter = scatter.percent().filter(|_| draft.set.entity_count() > 0);
    Ok(Numbered { runs: dealer.finish(numbers)?, new_ids, next_entity_number, scatter })
}

/// Fails as [`number_entities`] would for an entity with too many runs.
#[cfg(feature = "shards")]
pub(super) fn check_runs(atlas: &Atlas, mut by_id: Merge<Pair>, resources: &Resources) -> Result<()> {
    let mut entity = GatheredEntity::default();
    while entity.read_next(&mut by_id, resources.max_runs(atlas.bytes()))? {}
    Ok(())
}

/// Takes tickets, each with its id, in order of id.
fn id_table_of(tickets: Spool, numbers: &Numbers, resources: &Resources) -> Result<IdTableWriter> {
    let mut table = IdTableWriter::new(&resources.scratch, resources.carrying_budget() / 2);
    tickets.drain_items(|item| {
        let ([queue, turn], id) = <[u64; 2]>::read_from_prefix(item).map_err(|_| Error::temporary_file())?;
        table.push(id, numbers.of(Ticket { queue, turn: turn as u32 }))
    })?;
    Ok(table)
}

/// All that a change has for one id.
#[derive(Default)]
struct GatheredEntity {
    id: Vec<u8>,
    /// Encoded, in the order in which they came.
    runs: Vec<u8>,
    sightings: Vec<Sighting>,
    runs_at_places: usize,
    runs_at_points: usize,
}

impl GatheredEntity {
    /// Replaces the contents with those of the next id. Returns false if there is none.
    fn read_next(&mut self, by_id: &mut Merge<Pair>, max_runs: usize) -> Result<bool> {
        let Some(first) = by_id.peek() else { return Ok(false) };
        first.key().clone_into(&mut self.id);
        self.forget_runs();
        while let Some(pair) = by_id.peek().filter(|pair| pair.key() == self.id) {
            let (&mark, runs) = pair.value().split_first().ok_or_else(Error::temporary_file)?;
            if mark == FORGETS_EARLIER {
                self.forget_runs();
            }
            // Past the limit no more runs are kept. That is no error yet, since a later removal may discard them all.
            if !self.has_more_than(max_runs) {
                append_runs(&mut self.runs, runs);
                for run in read_runs(runs).take(2 * max_runs + 1) {
                    self.runs_at_places += usize::from(run.place != NO_UNIT);
                    self.runs_at_points += usize::from(run.point.is_some());
                    self.sightings.push(run.into());
                }
            }
            by_id.advance()?;
        }
        if self.has_more_than(max_runs) {
            return Err(too_many_runs(&String::from_utf8_lossy(&self.id), max_runs));
        }
        Ok(true)
    }

    fn has_more_than(&self, max_runs: usize) -> bool {
        self.runs_at_places.max(self.runs_at_points) > max_runs
    }

    fn forget_runs(&mut self) {
        (self.runs_at_places, self.runs_at_points) = (0, 0);
        self.runs.clear();
        self.sightings.clear();
    }
}
