//! The traces of a segment on their way from signing to writing.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::Result;
use crate::model::{EntityNumber, Piece, Slot, Span, Track};
use crate::segment::positions::OrderedFix;
use crate::segment::postings::BlockCensus;
use crate::signature::Route;
use crate::storage::{FixedSorter, Pair, PairSorter, Scratch, Spool};

/// What has to be known of a segment's traces before the first is written.
#[derive(Clone, Copy, Default)]
pub(crate) struct TraceTotals {
    pub(super) slots: Span,
    pub(super) pieces: u64,
    pub(super) fixes: u64,
    pub(super) census: BlockCensus,
}

impl TraceTotals {
    pub fn count(&mut self, trace: &[Piece], track: &Track) {
        self.slots = trace.iter().fold(self.slots.cover(track.slots()), |slots, piece| slots.cover(piece.span));
        self.pieces += trace.len() as u64;
        self.fixes += track.fixes.len() as u64;
        self.census.count(trace);
    }

    pub fn merge(&mut self, other: Self) {
        self.slots = self.slots.cover(other.slots);
        self.pieces += other.pieces;
        self.fixes += other.fixes;
        self.census.merge(other.census);
    }
}

/// What a segment has to know of an entity beside its encoded trace and track.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
pub(crate) struct SignedEntity {
    number: u32,
    pub(super) track_bytes: u64,
    pub(super) track_slots: u64,
    /// The end of its last fix, or the least slot if it has none.
    pub(super) track_end: Slot,
}

impl SignedEntity {
    pub fn new(number: EntityNumber, track: &Track, track_bytes: usize) -> Self {
        let track_end = if track.is_empty() { Slot::MIN } else { track.slots().end };
        Self { number: number.0, track_bytes: track_bytes as u64, track_slots: track.slot_count(), track_end }
    }

    pub(super) fn number(self) -> EntityNumber {
        EntityNumber(self.number)
    }
}

/// The encoded traces of a segment, kept in temporary files in both the orders in which they are written.
pub(crate) struct SignedTraces {
    pub totals: TraceTotals,
    /// The key is the routing indexes and the entity's number. The value is the routes' values and the trace.
    pub(super) in_leaf_order: PairSorter,
    /// Each item is a [`SignedEntity`] and its trace.
    pub(super) by_number: Spool,
    /// The tracks, one after another.
    pub(super) tracks: Spool,
    pub(super) fixes: FixedSorter<OrderedFix>,
    entities: u64,
    pub(super) bytes: u64,
    pub(super) longest: u64,
    pub(super) first_number: Option<EntityNumber>,
    pub(super) last_number: EntityNumber,
    key: Vec<u8>,
    value: Vec<u8>,
}

impl SignedTraces {
    /// `budget` is the memory for sorting.
    pub fn new(scratch: &Scratch, budget: usize, has_positions: bool) -> Self {
        let leaf_budget = if has_positions { budget / 4 } else { budget };
        Self {
            totals: TraceTotals::default(),
            in_leaf_order: PairSorter::new(scratch, leaf_budget),
            by_number: scratch.spool(),
            tracks: scratch.spool(),
            fixes: FixedSorter::new(scratch, budget - leaf_budget),
            entities: 0,
            bytes: 0,
            longest: 0,
            first_number: None,
            last_number: EntityNumber::default(),
            key: Vec::new(),
            value: Vec::new(),
        }
    }

    pub fn entities(&self) -> u64 {
        self.entities
    }

    /// Takes entities by rising number, each with its trace from [`encode_trace`](crate::segment::encode_trace).
    pub fn push(&mut self, entity: SignedEntity, routes: &[Route], trace: &[u8]) -> Result<()> {
        let number = entity.number();
        self.entities += 1;
        self.bytes += trace.len() as u64;
        self.longest = self.longest.max(trace.len() as u64);
        self.first_number.get_or_insert(number);
        self.last_number = number;
        self.key.clear();
        self.value.clear();
        for route in routes {
            self.key.extend(route.routing_index.to_be_bytes());
            self.value.extend(route.value.to_le_bytes());
        }
        self.key.extend(number.0.to_be_bytes());
        self.value.extend_from_slice(trace);
        self.in_leaf_order.push(&self.key, &self.value)?;
        self.by_number.put_item(entity.as_bytes(), trace)
    }

    /// Takes the tracks of some entities, from [`encode_track`](crate::segment::positions::encode_track) and in the
    /// order in which the entities are pushed, and all their fixes.
    pub fn push_tracks(&mut self, tracks: &[u8], fixes: &[OrderedFix]) -> Result<()> {
        self.tracks.put(tracks)?;
        fixes.iter().try_for_each(|&fix| self.fixes.push(fix))
    }
}

/// The entity and the trace of a pair in leaf order. Fills in its routes.
pub(super) fn read_leaf<'a>(leaf: &'a Pair, routes: &mut [Route]) -> Option<(EntityNumber, &'a [u8])> {
    let (indexes, number) = leaf.key().split_last_chunk()?;
    let (values, trace) = leaf.value().split_at_checked(size_of::<u32>() * routes.len())?;
    for (route, (&index, &value)) in routes.iter_mut().zip(indexes.as_chunks().0.iter().zip(values.as_chunks().0)) {
        *route = Route { routing_index: u16::from_be_bytes(index), value: u32::from_le_bytes(value) };
    }
    Some((EntityNumber(u32::from_be_bytes(*number)), trace))
}
