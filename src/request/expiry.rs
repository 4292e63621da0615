//! Decides on an expiry, for one index or for shards, and refuses one that a wrong clock has made ruinous.
//!
//! It serves the Python package of the same version, and may change in any release.

#![allow(missing_docs, reason = "it is no part of the public API")]

use serde::{Deserialize, Serialize};

use super::settings::Settings;
use super::settings::building::{DRY_RUN, FORCE_EXPIRY, KEEP};
use super::{Failure, FailureKind, Result};
use crate::input::messages::message::message;
use crate::input::settings::history::History;
use crate::input::{Message, commit_warnings};
use crate::model::Span;
use crate::{Index, Options, Store, Time, Writer};

/// An expiry is suspect if it leaves less than one entity in so many.
const FEW: u64 = 100;
/// The index is read only to count, so the budget is left to the writer.
const READER_MEMORY: u64 = 4 << 20;

/// What an expiry has done, or would do.
pub struct Expired {
    /// The start of the first slot that is kept. `None` if the index has nothing before it.
    pub before: Option<Time>,
    pub entities_before: u64,
    /// Unless it is a dry run, this is known only after the commit.
    pub entities_left: u64,
}

/// What one shard would lose.
#[derive(Serialize, Deserialize)]
pub(crate) struct Outlook {
    loses_slots: bool,
    /// Unless it is a dry run, they are counted only until they are not few.
    entities_left: u64,
    /// Whether the first half of the time that is kept holds a record. It is looked for only if few are left.
    has_early_record: bool,
}

/// The second before which the settings would have a shard expire if it were alone.
///
/// The latest of these is the one to expire all shards by. An empty shard has no last slot to count back from.
pub(crate) fn edge_of(shard: &Index, settings: &Settings) -> Result<Option<i64>> {
    let schema = shard.schema();
    let mut first_kept =
        settings.expiry_time(schema)?.map(|time| schema.window(Some(time), None)).transpose()?.map(|kept| kept.first);
    if let Some(keep) = settings.get(&KEEP)? {
        let end = shard.set().end_of_live_slots(&shard.pool.reader())?;
        first_kept = end.map(|end| schema.slot_before(end, keep));
    }
    Ok(first_kept.map(|slot| schema.start_of(slot).unix_seconds()))
}

impl Outlook {
    /// `entities` are those of all shards.
    pub(crate) fn of(shard: &Index, settings: &Settings, edge: i64, entities: u64) -> Result<Self> {
        let (schema, edge) = (shard.schema(), Time::from_unix_seconds(edge));
        let first = schema.window(Some(edge), None)?.first;
        let loses_slots = shard.time_range().is_some_and(|range| range.start < edge);
        let not_few = entities.div_ceil(FEW);
        let enough = if settings.has(&DRY_RUN) { u64::MAX } else { not_few };
        let entities_left = if loses_slots { shard.count_entities_from(first, enough)? } else { shard.entity_count() };
        let has_early_record = match settings.get(&KEEP)? {
            Some(keep) if entities_left < not_few => {
                let slots = i64::try_from(keep.as_nanos().div_ceil(2 * schema.slot().as_nanos())).unwrap_or(i64::MAX);
                shard.has_slot_in(Span { first, end: first.saturating_add(slots) })?
            }
            _ => true,
        };
        Ok(Self { loses_slots, entities_left, has_early_record })
    }
}

impl Expired {
    /// Judges the outlooks of all shards. A dry run only warns of what would be refused.
    pub(crate) fn decide(
        settings: &Settings,
        edge: Option<i64>,
        entities: u64,
        outlooks: &[Outlook],
        warn: &mut dyn FnMut(Message),
    ) -> Result<Self> {
        let Some(before) = edge.filter(|_| outlooks.iter().any(|it| it.loses_slots)).map(Time::from_unix_seconds)
        else {
            return Ok(Self { before: None, entities_before: entities, entities_left: entities });
        };
        let entities_left: u64 = outlooks.iter().map(|outlook| outlook.entities_left).sum();
        let is_suspect = entities_left * FEW < entities && !outlooks.iter().any(|outlook| outlook.has_early_record);
        if is_suspect && !settings.has(&FORCE_EXPIRY) {
            let refusal = message!(
                "--keep would forget all before {} and leave {} of {} entities, since it counts back from records far \
                 after the others, as from a clock that runs ahead; give --before with the time that is meant, \
                 or --force",
                before.to_string(),
                entities_left,
                entities
            );
            if !settings.has(&DRY_RUN) {
                return Err(Failure::new(FailureKind::Unsuitable, refusal));
            }
            warn(message!("this would be refused: {}", refusal));
        }
        Ok(Self { before: Some(before), entities_before: entities, entities_left })
    }
}

/// Has a writer forget the slots before an edge. The note that it returns says so, for later questions.
pub(crate) fn forget_before(edge: Time, writer: &mut Writer, note: &str) -> Result<String> {
    writer.expire_before(edge)?;
    let history = History::of_note(note);
    Ok(History { expired_before: history.expired_before.max(Some(edge.unix_seconds())), ..history }.put_into(note))
}

/// Expires one index as the settings say.
pub fn expire(store: Store, settings: &Settings, options: &Options, warn: &mut dyn FnMut(Message)) -> Result<Expired> {
    // The writer comes first, so that no other can commit between the decision and the change.
    let writer = (!settings.has(&DRY_RUN)).then(|| Writer::open(&store, options)).transpose()?;
    let index = Index::open_with(&store, &options.clone().memory(options.memory.min(READER_MEMORY)))?;
    let (edge, entities) = (edge_of(&index, settings)?, index.entity_count());
    let outlook = edge.map(|edge| Outlook::of(&index, settings, edge, entities)).transpose()?;
    let expired = Expired::decide(settings, edge, entities, outlook.as_slice(), warn)?;
    let note = index.schema().note().to_owned();
    // While a reader has the old files open, the commit may be unable to erase them.
    drop(index);
    let Some(mut writer) = writer else { return Ok(expired) };
    if let Some(edge) = expired.before {
        let note = forget_before(edge, &mut writer, &note)?;
        writer.set_note(note)?;
    }
    let summary = writer.commit()?;
    commit_warnings(store, &summary).into_iter().for_each(warn);
    Ok(Expired { entities_left: summary.entities, ..expired })
}
