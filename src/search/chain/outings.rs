//! When an entity was anywhere for long enough to have a contact. At other times it neither passes on nor is
//! passed on to.
//!
//! So somebody who walks through a hall, has just come or is about to leave is no reason to search the hall again.

use foldhash::HashMap;

use crate::error::Result;
use crate::model::{EntityNumber, Slot, Span};
use crate::search::contact_runs::{ContactRule, ContactRun};
use crate::search::searcher::Searcher;
use crate::search::together::NoDetail;

/// Past so many outings, all are forgotten.
const MAX_OUTINGS: usize = 1 << 18;
/// An entity's further outings are taken for parts of the last of these, so that one entity cannot fill the memory.
const MAX_OUTINGS_OF_ONE: usize = 1 << 10;

/// The contact that an entity would have with one that is always beside it.
struct Outing {
    span: Span,
    /// The end of the slot by which it has lasted long enough.
    long_enough_at: Slot,
}

#[derive(Default)]
pub(super) struct Outings {
    /// Only those that are long enough, in order.
    by_entity: HashMap<EntityNumber, Box<[Outing]>>,
    /// Each entity counts as one more.
    count: usize,
}

impl Outings {
    /// The earliest that a contact which has one of an entity's slots can pass on to it. `None` if no such contact can.
    pub fn earliest_passing(
        &mut self,
        searcher: &Searcher<'_>,
        number: EntityNumber,
        slot: Slot,
    ) -> Result<Option<Slot>> {
        if !self.by_entity.contains_key(&number) {
            if self.count > MAX_OUTINGS {
                *self = Self::default();
            }
            let outings = outings_of(searcher, number)?;
            self.count += 1 + outings.len();
            self.by_entity.insert(number, outings.into());
        }
        Ok(outing_at(&self.by_entity[&number], slot).map(|outing| outing.long_enough_at))
    }
}

/// Drops the runs or fixes that are part of no outing which is long enough.
pub(super) fn keep_long_outings<T>(items: &mut Vec<T>, rule: ContactRule, span_of: fn(&mut T) -> &mut Span) {
    if rule.min_slots > 1 {
        let outings = long_outings(items.iter_mut().map(|item| *span_of(item)).collect(), rule);
        items.retain_mut(|item| outing_at(&outings, span_of(item).first).is_some());
    }
}

fn outings_of(searcher: &Searcher<'_>, number: EntityNumber) -> Result<Vec<Outing>> {
    let mut pieces = Vec::new();
    for mut stored in searcher.set.readers(searcher.reader)? {
        stored.load(number, searcher.checked.window, &mut pieces)?;
    }
    let mut outings = long_outings(pieces.iter().map(|piece| piece.span).collect(), searcher.contact_rule());
    if outings.len() > MAX_OUTINGS_OF_ONE {
        outings[MAX_OUTINGS_OF_ONE - 1].span.end = outings[outings.len() - 1].span.end;
        outings.truncate(MAX_OUTINGS_OF_ONE);
    }
    Ok(outings)
}

fn long_outings(mut spans: Vec<Span>, rule: ContactRule) -> Vec<Outing> {
    spans.sort_unstable();
    let mut outings = Vec::<Outing>::new();
    let mut open: Option<ContactRun<NoDetail>> = None;
    for span in spans {
        rule.add(&mut open, span, NoDetail);
        let Some((run, long_enough_at)) = open.and_then(|run| Some((run, rule.long_enough_at(run)?))) else { continue };
        match outings.last_mut() {
            Some(last) if last.span.first == run.span.first => last.span.end = run.span.end,
            _ => outings.push(Outing { span: run.span, long_enough_at }),
        }
    }
    outings
}

fn outing_at(outings: &[Outing], slot: Slot) -> Option<&Outing> {
    let next = outings.get(outings.partition_point(|outing| outing.span.end <= slot));
    next.filter(|outing| outing.span.first <= slot)
}
