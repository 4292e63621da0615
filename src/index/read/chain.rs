//! Follows contacts forward in time.

use foldhash::HashMap;

use super::Index;
use super::in_order::run_in_order;
use crate::error::{Error, Result};
use crate::index::Stage;
use crate::model::{EntityNumber, Span};
use crate::search::{Asked, ChainRounds, Exhausted, Link, Passed, Query};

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
        query.refuse_met()?;
        let given = ids.into_iter().map(|id| self.number_of(id.as_ref(), &self.pool.reader()));
        let mut rounds = ChainRounds::new(given.collect::<Result<Vec<_>>>()?, depth);
        let exhausted = Exhausted::default();
        while let Some(sources) = rounds.begin_step() {
            self.take_step(sources.into_iter().collect(), &mut rounds, &exhausted, query)?;
        }
        let entities = self.with_ids(rounds.entities().copied().collect())?;
        let ids: HashMap<_, _> = entities.into_iter().map(|(id, number)| (number, id)).collect();
        Ok(rounds.into_links(self.schema(), |number| ids.get(number).cloned().unwrap_or_default()))
    }

    /// Follows the contacts of some entities, each in its new slots.
    fn take_step(
        &self,
        sources: HashMap<EntityNumber, Span>,
        rounds: &mut ChainRounds<EntityNumber>,
        exhausted: &Exhausted,
        query: &Query,
    ) -> Result<()> {
        let mut by_id = self.with_ids(sources.keys().copied().collect())?;
        by_id.sort_unstable();
        let mut meter = self.meter(Stage::Following, by_id.len() as u64);
        let pass_on = |source: &EntityNumber| {
            let reader = self.pool.reader();
            self.searcher(&reader, query)?.passes_on(Asked::Entity(*source), sources[source], exhausted)
        };
        let weight = |passed: &Result<Passed>| 1 + passed.as_ref().map_or(0, |passed| passed.weight() / 8);
        let in_order = by_id.into_iter().map(|(_, number)| Ok::<_, Error>(number));
        run_in_order(self.thread_count(), in_order, pass_on, weight, |via, passed| {
            let passed = passed?;
            passed.entities.iter().for_each(|&(number, slot)| rounds.offer(&via, number, slot));
            let reader = self.pool.reader();
            exhausted.add(&self.searcher(&reader, query)?, passed, |number| rounds.slot_of(&number))?;
            meter.advance(1);
            Ok(())
        })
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
