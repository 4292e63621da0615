//! Compares the outcomes of all parts, to reach the result of reading them in order in one process.

use super::account::Total;
use super::outcome::{Context, Outcome};
use super::plan::Plan;
use crate::input::messages::report::first_few;
use crate::input::pipeline::gaps::Filled;
use crate::input::pipeline::spellings::{Doubles, Scope};
use crate::input::pipeline::target::look_into;
use crate::input::rows::recognise::entity_never_repeats;
use crate::input::rows::time::OrderOfFiles;
use crate::input::settings::history::History;
use crate::input::{Event, InputError, Message, Result};
use crate::{Options, Store};

/// The result of reading all the parts.
pub struct Conclusion {
    /// The note that the shards are to have.
    pub note: String,
    /// How many records the shards are to take.
    pub records: u64,
}

/// The parts that have to be read again, each by its number and with what the others have shown.
pub fn review(plan: &Plan, outcomes: &[Outcome]) -> Result<Vec<(usize, Context)>> {
    Ok(replay(plan, outcomes)?.read_again)
}

/// What going through the outcomes in order has found.
struct Replay {
    read_again: Vec<(usize, Context)>,
    /// The context after the last part.
    context: Context,
}

fn replay(plan: &Plan, outcomes: &[Outcome]) -> Result<Replay> {
    let start = Context::of(&plan.format()?);
    Ok(if plan.is_frame { replay_partitions(start, outcomes) } else { replay_files(start, outcomes) })
}

/// A file depends only on the files before it.
fn replay_files(mut context: Context, outcomes: &[Outcome]) -> Replay {
    let planned_end = context.end.clone();
    let mut order_of_files = OrderOfFiles::new(context.date_order);
    let mut read_again = Vec::new();
    for (number, Outcome { has_failed, shown, .. }) in outcomes.iter().enumerate() {
        // An earlier file has brought a column for the end, which this file was not told of and did not find itself.
        let missed_end = context.end != planned_end && context.end != shown.end;
        let is_other_kind = |(name, is_text)| context.bytes_are_text.get(name).is_some_and(|was| was != is_text);
        if *has_failed || missed_end || shown.bytes_are_text.iter().any(is_other_kind) {
            read_again.push((number, context.clone()));
        }
        context.date_order = order_of_files.add(shown.settled.times.order);
        context.end = context.end.or_else(|| shown.end.clone());
        for (name, &is_text) in &shown.bytes_are_text {
            context.bytes_are_text.entry(name.clone()).or_insert(is_text);
        }
    }
    Replay { read_again, context }
}

/// A partition depends on all the others, since any row of a data frame settles things for all its rows.
fn replay_partitions(mut context: Context, outcomes: &[Outcome]) -> Replay {
    for outcome in outcomes {
        context.settled.add(&outcome.shown.settled);
    }
    let mut read_again = Vec::new();
    for (number, outcome) in outcomes.iter().enumerate() {
        if outcome.has_failed || outcome.shown.settled.may_contradict(&context.settled) {
            read_again.push((number, context.clone()));
        }
    }
    context.date_order = context.settled.times.order.or(context.date_order);
    Replay { read_again, context }
}

/// Reports what only all the parts show, once none has to be read again.
///
/// `filled` is what filling gaps has done in each shard.
pub fn conclude(
    plan: &Plan,
    outcomes: &[Outcome],
    filled: &[Filled],
    mut listener: impl FnMut(Event<'_>),
) -> Result<Conclusion> {
    let mut total = Total::new(replay(plan, outcomes)?.context.put_into(plan.format()?), plan.account.watch.purpose);
    total.add(&plan.account, "");
    let skipped_locations = total.rows_skipped();
    for outcome in outcomes {
        total.add(&outcome.account, &outcome.name);
    }
    let rows_skipped = total.rows_skipped();
    let account_of_skipped = total.account_of_skipped();
    let (format, mut tally) = total.reading.finish(&plan.schema())?;
    if tally.records == 0 && rows_skipped > skipped_locations {
        return Err(InputError::nothing_left(account_of_skipped));
    }
    if plan.existing.is_empty() {
        tally.require_records(&plan.names)?;
    }
    let mut all_filled = Filled::default();
    filled.iter().for_each(|more| all_filled.add(more));
    all_filled.report(&format, &mut tally);
    for note in first_few(&tally.notes, "notes") {
        listener(Event::Choice(&note));
    }
    for warning in first_few(&tally.warnings, "warnings") {
        listener(Event::Warning(&warning));
    }
    if rows_skipped > 0 {
        listener(Event::Warning(&account_of_skipped));
    }
    let note = match plan.existing.is_empty() {
        true => History::of_build(&tally).put_into(&format.to_note()),
        false => History::of_note(&plan.earlier_note).after_adding(&tally).put_into(&plan.earlier_note),
    };
    Ok(Conclusion { note, records: tally.records })
}

impl Plan {
    /// Once the shards have taken so many records: warnings about ids and names.
    ///
    /// The records are stored by now, so a failure to search the shards is no failure of the change.
    pub fn doubts(&self, shards: &[Store], records: u64, options: &Options) -> Result<Vec<Message>> {
        let format = self.format()?;
        let search = |scope| Doubles::in_shards(shards, scope, options.memory).unwrap_or_default();
        if let Some((scope, earlier)) = &self.earlier_doubles {
            return Ok(search(*scope).without(earlier).warnings());
        }
        let entities = shards.iter().map(|shard| Ok(look_into(shard)?.entity_count())).sum::<Result<u64>>()?;
        let of_guess = entity_never_repeats(&format, records, entities);
        Ok(of_guess.into_iter().chain(search(Scope::of(&format)).warnings()).collect())
    }
}
