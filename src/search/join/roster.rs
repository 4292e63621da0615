//! All the entities of an index in order of id, with what a join needs of each.

use super::Joining;
use crate::error::Result;
use crate::model::{EntityNumber, Needs, Span};
use crate::search::near::OwnSlots;
use crate::search::searcher::Searcher;

/// An entity's place in the order of all ids.
pub(super) type Turn = u32;
const NO_TURN: Turn = Turn::MAX;
/// An entity whose id has one byte takes so many, beside its turn.
const LEAST_BYTES_EACH: usize = 10;

/// Each fact has a list of its own, so that one which is looked up at random stays in the processor's cache.
#[derive(Default)]
pub(crate) struct Roster {
    /// By entity number. The other lists are by turn.
    turns: Vec<Turn>,
    is_eligible: Vec<bool>,
    /// Where each id starts in `ids`, and then where the last ends.
    id_starts: Vec<usize>,
    ids: String,
    /// The slots with a position. Contacts have no use for them.
    slots: Vec<u64>,
    /// Only if the measure counts the slots that either of two entities has.
    span_starts: Vec<usize>,
    spans: Vec<Span>,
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
        let least_bytes =
            numbers as u64 * size_of::<Turn>() as u64 + searcher.set.entity_count() * LEAST_BYTES_EACH as u64;
        if least_bytes > bytes as u64 {
            return Ok(None);
        }
        let mut roster =
            Self { turns: vec![NO_TURN; numbers], id_starts: vec![0], span_starts: vec![0], ..Self::default() };
        let needs_spans = searcher.checked.measure.needs() == Needs::Slots;
        let mut own = OwnSlots::new(searcher, needs_spans)?;
        for entity in entities {
            let (id, number) = entity?;
            roster.turns[number.0 as usize] = roster.len() as Turn;
            roster.is_eligible.push(searcher.eligible.allows(number));
            roster.ids.push_str(&id);
            roster.id_starts.push(roster.ids.len());
            if joining == Joining::Matches {
                roster.slots.push(own.read(number)?);
                roster.spans.extend_from_slice(own.spans());
                roster.span_starts.extend(needs_spans.then_some(roster.spans.len()));
            }
            if roster.bytes() > bytes {
                return Ok(None);
            }
        }
        Ok(Some(roster))
    }

    pub fn bytes(&self) -> usize {
        let Self { turns, is_eligible, id_starts, ids, slots, span_starts, spans } = self;
        let of_ids = size_of_val(&turns[..]) + is_eligible.len() + size_of_val(&id_starts[..]) + ids.len();
        of_ids + size_of_val(&slots[..]) + size_of_val(&span_starts[..]) + size_of_val(&spans[..])
    }

    pub fn len(&self) -> usize {
        self.is_eligible.len()
    }

    /// `None` for an entity that is gone.
    #[inline]
    pub(super) fn turn_of(&self, number: EntityNumber) -> Option<Turn> {
        self.turns.get(number.0 as usize).copied().filter(|&turn| turn != NO_TURN)
    }

    #[inline]
    pub(super) fn id(&self, turn: Turn) -> &str {
        &self.ids[self.id_starts[turn as usize]..self.id_starts[turn as usize + 1]]
    }

    #[inline]
    pub(super) fn slots(&self, turn: Turn) -> u64 {
        self.slots[turn as usize]
    }

    /// Sorted and disjoint.
    pub(super) fn spans(&self, turn: Turn) -> &[Span] {
        &self.spans[self.span_starts[turn as usize]..self.span_starts[turn as usize + 1]]
    }

    #[inline]
    pub(super) fn is_eligible(&self, turn: Turn) -> bool {
        self.is_eligible[turn as usize]
    }

    pub(super) fn is_everybody_eligible(&self) -> bool {
        !self.is_eligible.contains(&false)
    }
}
