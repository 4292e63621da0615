//! Follows contacts forward in time.

use foldhash::{HashMap, HashSet};

use super::Index;
use super::in_order::run_in_order;
use crate::error::{Error, Result};
use crate::index::Stage;
use crate::model::{EntityNumber, Slot, Span, Time};
use crate::search::{Asked, Query};

/// How a chain reaches an entity.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// Its id.
    pub entity: String,
    /// The earliest at which it can be reached.
    pub time: Time,
    /// The fewest steps that reach it by then.
    pub depth: usize,
    /// The bytewise least id that passes on to it at that time, taking each at the earliest that it can be reached in
    /// fewer steps. That may be later than the time of its own link.
    pub via: String,
}

/// The earliest way to an entity that has been found so far.
#[derive(Clone, Copy)]
struct Reached {
    /// The first slot in which it can pass on.
    slot: Slot,
    depth: usize,
    via: EntityNumber,
}

impl Index {
    /// Who can be reached from these entities in at most `depth` steps, by time and then by id. [`usize::MAX`] is any
    /// number of steps.
    ///
    /// The given entities are reached from the beginning. An entity that was reached at some time passes on to another
    /// at the end of the first slot by which one of their [`contacts`](Self::contacts), counting only slots from that
    /// time on, has lasted the query's [least duration](Query::min_duration), and at least one slot.
    pub fn chain<S: AsRef<str>>(
        &self,
        ids: impl IntoIterator<Item = S>,
        depth: usize,
        query: &Query,
    ) -> Result<Vec<Link>> {
        self.check(query)?;
        let mut reached = HashMap::default();
        for id in ids {
            let number = self.number_of(id.as_ref(), &self.pool.reader())?;
            reached.insert(number, Reached { slot: Span::ALL.first, depth: 0, via: number });
        }
        let mut changed: Vec<EntityNumber> = reached.keys().copied().collect();
        for step in 1..=depth {
            if changed.is_empty() {
                break;
            }
            changed = self.take_step(step, changed, &mut reached, query)?;
        }
        let entities = self.with_ids(reached.keys().copied().collect())?;
        let ids_by_number: HashMap<_, _> = entities.into_iter().map(|(id, number)| (number, id)).collect();
        let id_of = |number| ids_by_number.get(&number).cloned().unwrap_or_default();
        let link = |(number, how): (EntityNumber, Reached)| Link {
            entity: id_of(number),
            time: self.schema().start_of(how.slot),
            depth: how.depth,
            via: id_of(how.via),
        };
        let mut links: Vec<Link> = reached.into_iter().filter(|(_, how)| how.depth > 0).map(link).collect();
        links.sort_unstable_by(|a, b| (a.time, &a.entity).cmp(&(b.time, &b.entity)));
        Ok(links)
    }

    /// Follows the contacts of the entities that the last step reached anew or earlier than before. Returns the
    /// entities that this step reaches anew or earlier.
    fn take_step(
        &self,
        depth: usize,
        changed: Vec<EntityNumber>,
        reached: &mut HashMap<EntityNumber, Reached>,
        query: &Query,
    ) -> Result<Vec<EntityNumber>> {
        // They pass on in order of id, so that of several who reach an entity at one time, the least is its `via`.
        let mut by_id = self.with_ids(changed)?;
        by_id.sort_unstable();
        let sources: Vec<_> = by_id.into_iter().map(|(_, number)| (number, reached[&number].slot)).collect();
        let mut meter = self.options.meter(Stage::Following, sources.len() as u64);
        let mut now_changed = HashSet::default();
        let pass_on = |&(source, slot): &(EntityNumber, Slot)| {
            let reader = self.pool.reader();
            self.searcher(&reader, query)?.passes_on(Asked::Entity(source), slot)
        };
        let weight = |passed: &Result<Vec<_>>| 1 + passed.as_ref().map_or(0, |passed| passed.len() / 8);
        run_in_order(self.options.thread_count(), sources.into_iter().map(Ok), pass_on, weight, |(via, _), passed| {
            for (number, slot) in passed? {
                if reached.get(&number).is_none_or(|earlier| slot < earlier.slot) {
                    reached.insert(number, Reached { slot, depth, via });
                    now_changed.insert(number);
                }
            }
            meter.advance(1);
            Ok::<(), Error>(())
        })?;
        Ok(now_changed.into_iter().collect())
    }

    /// The live ones among some entities, with their ids.
    pub(crate) fn with_ids(&self, mut numbers: Vec<EntityNumber>) -> Result<Vec<(String, EntityNumber)>> {
        numbers.sort_unstable();
        let reader = self.pool.reader();
        let mut ids = self.ids(&reader)?;
        let mut entities = Vec::with_capacity(numbers.len());
        for number in numbers {
            if let Some(entity) = ids.live(number)? {
                entities.push((ids.id(entity.table, entity.rank)?, number));
            }
        }
        Ok(entities)
    }
}
