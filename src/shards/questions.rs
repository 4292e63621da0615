//! The steps of a question that the public API of one index does not cover.

use std::convert::Infallible;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::Subject;
use crate::input::{InputError, Known, Message, Question, did_you_mean};
use crate::model::{EntityNumber, Span};
use crate::report::Page;
use crate::search::{Asked, closest_texts};
use crate::{Error, Explanation, Index, Query, Result, Time, Trace};

/// Which of a question's ids and places some shards know.
#[derive(Default, Serialize, Deserialize)]
pub struct Knowledge(Known);

impl Knowledge {
    /// Looks up the question's ids and places in one shard.
    pub fn of(shard: &Index, question: &Question) -> Result<Self, InputError> {
        question.look_up(shard).map(Self)
    }

    /// Adds what another shard knows about the same question.
    pub fn add(&mut self, other: &Self) {
        self.0.add(&other.0);
    }

    /// [`Question::apply`] for one shard, given the knowledge of all.
    pub fn apply(
        &self,
        question: &Question,
        query: Query,
        shard: &Index,
        warn: impl FnMut(Message),
    ) -> Result<Query, InputError> {
        let query = if question.places.is_empty() { query } else { query.allow_unknown_places() };
        question.apply_knowing(query, shard, &self.0, warn)
    }
}

/// The message about an unknown id, given the [similar ids](Index::similar_ids) of each shard.
pub fn describe_unknown(id: &str, mut similar: Vec<String>) -> String {
    similar.sort_unstable();
    let Ok(closest) = closest_texts(id, similar.into_iter().map(Ok::<_, Infallible>));
    let advice = did_you_mean(closest).map(|advice| format!("; {advice}")).unwrap_or_default();
    format!("{}{advice}", Error::UnknownEntity { id: id.trim().into() })
}

/// An entity that one step of a chain reaches, and the earliest time at which it does.
pub struct PassedOn {
    /// Who is reached.
    pub entity: String,
    /// The first slot that counts when this entity passes on to others.
    pub slot: i64,
    /// The start of that slot.
    pub time: Time,
    /// The turn of the first subject that passes on to it then.
    pub via: u64,
}

/// The entities of this shard that the subjects pass on to.
///
/// For each turn, `reached` has the slot at which its subject was reached, or `None` if the chain starts with it.
pub fn passes_on(
    shard: &Index,
    subjects: impl Iterator<Item = Result<Subject>>,
    reached: &[Option<i64>],
    query: &Query,
) -> Result<Vec<PassedOn>> {
    // For each entity, the earliest slot and then the least turn.
    let mut earliest = HashMap::<EntityNumber, (i64, u64)>::default();
    for subject in subjects {
        let subject = subject?;
        let from = reached.get(subject.turn as usize).copied().flatten().unwrap_or(Span::ALL.first);
        let reader = shard.pool.reader();
        let subject_query = subject.query(query);
        for (number, slot) in
            shard.searcher(&reader, &subject_query)?.passes_on(Asked::Outside(&subject.trace), from)?
        {
            let best = earliest.entry(number).or_insert((slot, subject.turn));
            *best = (slot, subject.turn).min(*best);
        }
    }
    let passed_on = |(entity, number)| {
        let (slot, via) = earliest[&number];
        PassedOn { entity, slot, time: shard.schema().start_of(slot), via }
    };
    Ok(shard.with_ids(earliest.keys().copied().collect())?.into_iter().map(passed_on).collect())
}

/// [`Page::new`] for two entities that may be in other shards than this one. `entities` counts those of all shards.
pub fn evidence_page<'a>(
    shard: &'a Index,
    entities: u64,
    ids: [&'a str; 2],
    traces: &[Trace; 2],
    query: &Query,
    explanation: &'a Explanation,
) -> Result<Page<'a>> {
    Page::of_traces(shard.schema(), entities, ids, traces, query, explanation)
}
