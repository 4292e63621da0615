//! The rounds of a chain: who has been reached and when, and whose contacts are still to follow.

use std::hash::Hash;

use foldhash::HashMap;

use crate::model::{Schema, Slot, Span, Time};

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
struct Reached<E> {
    /// The first slot in which it can pass on.
    slot: Slot,
    depth: usize,
    via: E,
}

/// `E` tells entities apart: their numbers in one index, and their ids on shards.
pub(crate) struct ChainRounds<E> {
    reached: HashMap<E, Reached<E>>,
    /// Only an entity that the last step reached anew, or earlier than before, can reach others earlier in the next.
    /// Each has the slot from which it has passed on already.
    changed: HashMap<E, Slot>,
    depth: usize,
    max_depth: usize,
}

impl<E: Clone + Eq + Hash> ChainRounds<E> {
    pub fn new(given: impl IntoIterator<Item = E>, max_depth: usize) -> Self {
        let changed: HashMap<E, Slot> = given.into_iter().map(|entity| (entity, Span::ALL.end)).collect();
        let from_the_beginning =
            |given: &E| (given.clone(), Reached { slot: Span::ALL.first, depth: 0, via: given.clone() });
        Self { reached: changed.keys().map(from_the_beginning).collect(), changed, depth: 0, max_depth }
    }

    /// The entities that pass on in the next step, each with the slots that it has gained. `None` if the chain has ended.
    pub fn begin_step(&mut self) -> Option<Vec<(E, Span)>> {
        if self.changed.is_empty() || self.depth == self.max_depth {
            return None;
        }
        self.depth += 1;
        let with_slots = |(entity, end): (E, Slot)| {
            let first = self.reached[&entity].slot;
            (entity, Span { first, end })
        };
        Some(self.changed.drain().map(with_slots).collect())
    }

    /// Notes that `via` passes on to an entity. Of several who do so at one slot the first is kept, so they must come in
    /// order of id.
    pub fn offer(&mut self, via: &E, entity: E, slot: Slot) {
        let earlier = self.slot_of(&entity);
        if earlier.is_none_or(|earlier| slot < earlier) {
            self.changed.entry(entity.clone()).or_insert(earlier.unwrap_or(Span::ALL.end));
            self.reached.insert(entity, Reached { slot, depth: self.depth, via: via.clone() });
        }
    }

    /// The first slot in which an entity can pass on, if it has been reached.
    pub fn slot_of(&self, entity: &E) -> Option<Slot> {
        self.reached.get(entity).map(|reached| reached.slot)
    }

    pub fn entities(&self) -> impl Iterator<Item = &E> {
        self.reached.keys()
    }

    /// By time and then by id.
    pub fn into_links(self, schema: &Schema, id_of: impl Fn(&E) -> String) -> Vec<Link> {
        let link = |(entity, how): (E, Reached<E>)| Link {
            entity: id_of(&entity),
            time: schema.start_of(how.slot),
            depth: how.depth,
            via: id_of(&how.via),
        };
        let mut links: Vec<Link> = self.reached.into_iter().filter(|(_, how)| how.depth > 0).map(link).collect();
        links.sort_unstable_by(|a, b| (a.time, &a.entity).cmp(&(b.time, &b.entity)));
        links
    }
}
