//! Joins an entity's hits into contacts.

use std::time::Duration;

use foldhash::HashMap;

use super::together::Detail;
use crate::model::{EntityNumber, Schema, Slot, Span};

/// What counts as one contact, in slots.
#[derive(Clone, Copy)]
pub(super) struct ContactRule {
    /// The fewest slots together that a contact has. It is at least one.
    pub min_slots: u64,
    max_gap: u64,
}

/// A contact that later hits may still lengthen.
#[derive(Clone, Copy)]
pub(super) struct ContactRun<D> {
    pub span: Span,
    /// Its slots together, gaps left out.
    pub slots: u64,
    pub detail: D,
}

/// The latest contact of each entity, in the form that [`ContactRule::add`] takes.
pub(super) type OpenRuns<D> = HashMap<EntityNumber, Option<ContactRun<D>>>;

/// Sorts the contacts by entity number, so that the pages which lead to their ids are read in order.
pub(super) fn sorted_by_entity<D>(open: OpenRuns<D>) -> Vec<(EntityNumber, ContactRun<D>)> {
    let mut runs: Vec<_> = open.into_iter().filter_map(|(number, run)| Some((number, run?))).collect();
    runs.sort_unstable_by_key(|&(number, _)| number);
    runs
}

impl ContactRule {
    pub fn new(min_duration: Duration, max_gap: Duration, schema: &Schema) -> Self {
        let slot = schema.slot().as_nanos();
        let capped = |slots: u128| slots.try_into().unwrap_or(u64::MAX);
        Self {
            min_slots: capped(min_duration.as_nanos().div_ceil(slot)).max(1),
            max_gap: capped(max_gap.as_nanos() / slot),
        }
    }

    /// Takes one entity's hits in order of first slot. Returns the contact that this hit is too late for, if any.
    #[inline]
    pub fn add<D: Detail>(self, open: &mut Option<ContactRun<D>>, span: Span, detail: D) -> Option<ContactRun<D>> {
        let gap_to = |run: &ContactRun<D>| Span { first: run.span.end, end: span.first }.len();
        let Some(run) = open.as_mut().filter(|run| gap_to(run) <= self.max_gap) else {
            return open.replace(ContactRun { span, slots: span.len(), detail });
        };
        let is_in_first_slot = span.first == run.span.first;
        run.detail =
            if is_in_first_slot { run.detail.with_simultaneous(detail) } else { run.detail.with_later(detail) };
        run.slots += Span { first: span.first.max(run.span.end), ..span }.len();
        run.span.end = run.span.end.max(span.end);
        None
    }

    /// The most slots that a contact can take to become long enough.
    pub fn longest_wait(self) -> u64 {
        self.min_slots.saturating_mul(self.max_gap.saturating_add(1))
    }

    /// The end of the slot by which a contact became long enough, if it has. This has to be asked after each hit, since
    /// it takes the slots beyond the least duration to have no gap between them.
    pub fn long_enough_at<D>(self, run: ContactRun<D>) -> Option<Slot> {
        run.slots.checked_sub(self.min_slots).map(|surplus| run.span.end - surplus as Slot)
    }
}
