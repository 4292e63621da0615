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
    /// That of one shard.
    pub fn of(shard: &Index, question: &Question) -> Result<Self, InputError> {
        question.look_up(shard).map(Self)
    }

    /// Adds that of another shard.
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

/// The earliest at which one step of a chain reaches an entity.
pub struct PassedOn {
    /// Who is reached.
    pub entity: String,
    /// The slot from which it passes on itself.
    pub slot: i64,
    /// The start of that slot.
    pub time: Time,
    /// The turn of the first subject that passes on to it then.
    pub via: u64,
}

/// Whom the subjects pass on to in this shard. `reached` has the slot of each turn, or none if the chain starts there.
pub fn passes_on(
    shard: &Index,
    subjects: impl Iterator<Item = Result<Subject>>,
    reached: &[Option<i64>],
    query: &Query,
) -> Result<Vec<PassedOn>> {
    let mut earliest = HashMap::<EntityNumber, (i64, u64)>::default();
    for subject in subjects {
        let subject = subject?;
        let from = reached.get(subject.turn as usize).copied().flatten().unwrap_or(Span::ALL.first);
        let (reader, query) = (shard.pool.reader(), subject.query(query));
        for (number, slot) in shard.searcher(&reader, &query)?.passes_on(Asked::Outside(&subject.trace), from)? {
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

/// [`Page::new`] for two of so many entities, which may be in other shards than this one.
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
