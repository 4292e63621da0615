//! All the entities of an index in order of id, with what a join needs of each.

use super::Joining;
use crate::error::Result;
use crate::model::{EntityNumber, Needs, Span};
use crate::search::near::OwnSlots;
use crate::search::searcher::Searcher;

/// An entity's place in the order of all ids.
pub(super) type Turn = u32;
const NO_TURN: Turn = Turn::MAX;

pub(crate) struct Roster {
    ids: String,
    /// By turn.
    entries: Vec<Entry>,
    /// By entity number.
    turns: Vec<Turn>,
    /// Only if the measure counts the slots that either of two entities has.
    spans: Vec<Span>,
}

#[derive(Default)]
struct Entry {
    /// Where its id and its spans end. They start where those of the entry before end.
    id_end: usize,
    spans_end: usize,
    /// Its slots with a position. Contacts have no use for them.
    slots: u64,
    is_eligible: bool,
}

impl Roster {
    /// Takes all live entities in order of id. `None` if they need more than so many bytes.
    pub fn new(
        searcher: &Searcher<'_>,
        joining: Joining,
        entities: impl Iterator<Item = Result<(String, EntityNumber)>>,
        bytes: usize,
    ) -> Result<Option<Self>> {
        let numbers = searcher.set.id_tables.last().map_or(0, |table| table.numbers.end as usize);
        let count = searcher.set.entity_count() as usize;
        if numbers * size_of::<Turn>() + count * size_of::<Entry>() > bytes {
            return Ok(None);
        }
        let entries = Vec::with_capacity(count);
        let mut roster = Self { ids: String::new(), entries, turns: vec![NO_TURN; numbers], spans: Vec::new() };
        let needs_spans = searcher.checked.measure.needs() == Needs::Slots;
        let mut own = OwnSlots::new(searcher, needs_spans)?;
        for entity in entities {
            let (id, number) = entity?;
            let mut slots = 0;
            if joining == Joining::Matches {
                slots = own.read(number)?;
                roster.spans.extend_from_slice(own.spans());
            }
            roster.turns[number.0 as usize] = roster.entries.len() as Turn;
            roster.ids.push_str(&id);
            let is_eligible = searcher.prepared.eligible.allows(number);
            roster.entries.push(Entry { id_end: roster.ids.len(), spans_end: roster.spans.len(), slots, is_eligible });
            if roster.bytes() > bytes {
                return Ok(None);
            }
        }
        Ok(Some(roster))
    }

    pub fn bytes(&self) -> usize {
        self.ids.len() + size_of_val(&self.entries[..]) + size_of_val(&self.turns[..]) + size_of_val(&self.spans[..])
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// `None` for an entity that is gone.
    #[inline]
    pub(super) fn turn_of(&self, number: EntityNumber) -> Option<Turn> {
        self.turns.get(number.0 as usize).copied().filter(|&turn| turn != NO_TURN)
    }

    #[inline]
    pub(super) fn id(&self, turn: Turn) -> &str {
        &self.ids[self.before(turn).map_or(0, |before| before.id_end)..self.entries[turn as usize].id_end]
    }

    #[inline]
    pub(super) fn slots(&self, turn: Turn) -> u64 {
        self.entries[turn as usize].slots
    }

    /// Sorted and disjoint.
    pub(super) fn spans(&self, turn: Turn) -> &[Span] {
        &self.spans[self.before(turn).map_or(0, |before| before.spans_end)..self.entries[turn as usize].spans_end]
    }

    #[inline]
    pub(super) fn is_eligible(&self, turn: Turn) -> bool {
        self.entries[turn as usize].is_eligible
    }

    #[inline]
    fn before(&self, turn: Turn) -> Option<&Entry> {
        turn.checked_sub(1).map(|before| &self.entries[before as usize])
    }
}
