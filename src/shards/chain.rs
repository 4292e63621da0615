//! Follows contacts forward in time, one step through all the shards at a time.

use foldhash::HashMap;

use super::in_order::InOrder;
use super::steps::{Merged, ShardStep};
use super::subjects::SentSubject;
use super::wire::{SentSpan, garbled, received, sent};
use super::{Result, Sharded};
use crate::model::{EntityNumber, Slot};
use crate::request::asking::Asking;
use crate::request::asks::chain::{depth, with_links};
use crate::search::{Asked, ChainRounds, Exhausted};
use crate::table::Table;
use crate::{Index, Options, Schema};

/// An entity, the earliest slot from which it can pass on, and the turn of the first subject that reaches it by then.
type PassedOn = (String, Slot, u64);

/// Adds the chain's links to `table`.
pub(super) fn follow(
    sharded: &Sharded,
    ids: &[String],
    schema: &Schema,
    table: Table,
    options: &Options,
) -> Result<Merged> {
    let (known, unknown) = sharded.known_and_unknown(ids)?;
    let mut rounds = ChainRounds::new(known, depth(&sharded.job.settings)?);
    while let Some(mut sources) = rounds.begin_step() {
        sources.sort_unstable();
        let mut batches = InOrder::new(sources.chunks(sharded.cluster.sizes().sources_per_task).collect());
        while let Some((batch, tasks)) = batches.next(sharded, options, |batch| {
            let (ids, new_slots): (Vec<_>, Vec<_>) = batch.iter().map(|(id, slots)| (id.clone(), sent(*slots))).unzip();
            let subjects = sharded.at_homes(&ids, ShardStep::Subjects)?;
            Ok((batch, sharded.on_all(|| ShardStep::PassOn(new_slots.clone()), &subjects)?))
        })? {
            for (entity, slot, turn) in sharded.results::<Vec<PassedOn>>(&tasks)?.concat() {
                rounds.offer(&batch.get(turn as usize).ok_or_else(garbled)?.0, entity, slot);
            }
        }
    }
    Ok(Merged { table: with_links(table, &rounds.into_links(schema, String::clone)), unknown })
}

/// The entities of one shard that the subjects pass on to. `new_slots` has those of each turn's subject.
pub(super) fn pass_on(
    asking: &Asking,
    shard: &Index,
    subjects: &[&[u8]],
    new_slots: &[SentSpan],
) -> Result<Vec<PassedOn>> {
    // For each entity, the earliest slot and then the least turn.
    let mut earliest = HashMap::<EntityNumber, (Slot, u64)>::default();
    let exhausted = Exhausted::default();
    let reader = shard.pool.reader();
    let searcher = shard.searcher(&reader, &asking.query)?;
    for sent in SentSubject::decode_all(subjects)? {
        let (subject, &slots) = sent.received()?.zip(new_slots.get(sent.turn as usize)).ok_or_else(garbled)?;
        let passed = subject.ask(
            &asking.query,
            |_, _| Err(garbled()),
            |trace, query| {
                Ok(shard.searcher(&reader, query)?.passes_on(Asked::Outside(trace), received(slots), &exhausted)?)
            },
        )?;
        for &(number, slot) in &passed.entities {
            let best = earliest.entry(number).or_insert((slot, sent.turn));
            *best = (slot, sent.turn).min(*best);
        }
        exhausted.add(&searcher, passed, |number| earliest.get(&number).map(|&(slot, _)| slot))?;
    }
    let with_ids = shard.with_ids(earliest.keys().copied().collect())?;
    Ok(with_ids.into_iter().map(|(id, number)| (id, earliest[&number].0, earliest[&number].1)).collect())
}
