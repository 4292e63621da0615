//! Holds the outcomes of all parts against each other, as one reading in order would have.

use super::account::Total;
use super::plan::Plan;
use super::route::{Context, Outcome};
use crate::input::gaps::added_fixes;
use crate::input::recognise::entity_never_repeats;
use crate::input::report::first_few;
use crate::input::{Event, InputError, Message, Result, condition};

/// What all parts come to.
pub struct Conclusion {
    /// For a new index's schema.
    pub note: String,
    /// How many records the shards are to take.
    pub records: u64,
}

/// The parts that have to be read again, each by its number and with what the others have shown.
pub fn review(plan: &Plan, outcomes: &[Outcome]) -> Result<Vec<(usize, Context)>> {
    Ok(replay(plan, outcomes)?.0)
}

/// Also gives the context after the last part.
fn replay(plan: &Plan, outcomes: &[Outcome]) -> Result<(Vec<(usize, Context)>, Context)> {
    let start = Context::of(&plan.format()?);
    Ok(if plan.is_frame { replay_partitions(start, outcomes) } else { replay_files(start, outcomes) })
}

/// A file goes by the files before it.
fn replay_files(mut context: Context, outcomes: &[Outcome]) -> (Vec<(usize, Context)>, Context) {
    let planned_end = context.end.clone();
    let (mut again, mut orders_differ) = (Vec::new(), false);
    for (number, Outcome { has_failed, shown, .. }) in outcomes.iter().enumerate() {
        let missed_end = context.end != planned_end && context.end != shown.end;
        let is_other_kind = |(name, is_text)| context.bytes_are_text.get(name).is_some_and(|was| was != is_text);
        if *has_failed || missed_end || shown.bytes_are_text.iter().any(is_other_kind) {
            again.push((number, context.clone()));
        }
        if let Some(order) = shown.settled.times.order {
            orders_differ |= context.date_order.is_some_and(|earlier| earlier != order);
            context.date_order = Some(order).filter(|_| !orders_differ);
        }
        context.end = context.end.or_else(|| shown.end.clone());
        for (name, &is_text) in &shown.bytes_are_text {
            context.bytes_are_text.entry(name.clone()).or_insert(is_text);
        }
    }
    (again, context)
}

/// A partition goes by all the others, since any row of a data frame settles things for all its rows.
fn replay_partitions(mut context: Context, outcomes: &[Outcome]) -> (Vec<(usize, Context)>, Context) {
    for outcome in outcomes {
        context.settled.add(&outcome.shown.settled);
    }
    let mut again = Vec::new();
    for (number, outcome) in outcomes.iter().enumerate() {
        if outcome.has_failed || outcome.shown.settled.may_contradict(&context.settled) {
            again.push((number, context.clone()));
        }
    }
    context.date_order = context.settled.times.order.or(context.date_order);
    (again, context)
}

/// Reports what only all the parts show, once none has to be read again. `added` is the sum from filling gaps.
pub fn conclude(
    plan: &Plan,
    outcomes: &[Outcome],
    added: u64,
    mut listener: impl FnMut(Event<'_>),
) -> Result<Conclusion> {
    let mut total = Total::new(replay(plan, outcomes)?.1.put_into(plan.format()?));
    total.add(&plan.account, "");
    let skipped_locations = total.rows_skipped();
    for outcome in outcomes {
        total.add(&outcome.account, &outcome.name);
    }
    let (rows_skipped, skipped) = (total.rows_skipped(), total.account_of_skipped());
    let (format, mut tally) = total.reading.finish(&plan.schema())?;
    if tally.records == 0 && rows_skipped > skipped_locations {
        return Err(InputError::nothing_left(skipped));
    }
    if tally.records == 0 && plan.existing.is_empty() {
        return Err(match tally.rows_left_out {
            0 => InputError::NoRecords { files: plan.names.clone() },
            rows => InputError::nothing_left(condition::left_out(rows)),
        });
    }
    if format.gap_limits().1.is_some() {
        tally.notes.push(added_fixes(added));
    }
    first_few(&tally.notes, "notes").iter().for_each(|note| listener(Event::Choice(note)));
    let warnings = first_few(&tally.warnings, "warnings").into_iter().chain((rows_skipped > 0).then_some(skipped));
    warnings.for_each(|warning| listener(Event::Warning(&warning)));
    Ok(Conclusion { note: format.to_note(), records: tally.records + added })
}

impl Plan {
    /// After a build of so many records and entities: a warning if the column of ids was probably guessed wrongly.
    pub fn doubt_about_ids(&self, records: u64, entities: u64) -> Result<Option<Message>> {
        Ok(entity_never_repeats(&self.format()?, records, entities))
    }
}
