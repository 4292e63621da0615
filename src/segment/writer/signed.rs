//! The traces of a segment on their way from signing to writing.

use crate::error::Result;
use crate::model::{EntityNumber, Piece, Span};
use crate::segment::postings::BlockCensus;
use crate::signature::Route;
use crate::storage::{Pair, PairSorter, Scratch, Spool};

/// What has to be known of a segment's traces before the first is written.
#[derive(Clone, Copy, Default)]
pub(crate) struct TraceTotals {
    pub(super) slots: Span,
    pub(super) pieces: u64,
    pub(super) census: BlockCensus,
}

impl TraceTotals {
    pub fn count(&mut self, trace: &[Piece]) {
        self.slots = trace.iter().fold(self.slots, |slots, piece| slots.cover(piece.span));
        self.pieces += trace.len() as u64;
        self.census.count(trace);
    }

    pub fn merge(&mut self, other: Self) {
        self.slots = self.slots.cover(other.slots);
        self.pieces += other.pieces;
        self.census.merge(other.census);
    }
}

/// The encoded traces of a segment, kept in temporary files in both the orders in which they are written.
pub(crate) struct SignedTraces {
    pub totals: TraceTotals,
    /// The key is the routing indexes and the entity's number. The value is the routes' values and the trace.
    pub(super) in_leaf_order: PairSorter,
    /// Each item is the entity's number and its trace.
    pub(super) by_number: Spool,
    entities: u64,
    pub(super) bytes: u64,
    pub(super) longest: u64,
    pub(super) last_number: EntityNumber,
    key: Vec<u8>,
    value: Vec<u8>,
}

impl SignedTraces {
    /// `budget` is the memory for sorting.
    pub fn new(scratch: &Scratch, budget: usize) -> Self {
        Self {
            totals: TraceTotals::default(),
            in_leaf_order: PairSorter::new(scratch, budget),
            by_number: scratch.spool(),
            entities: 0,
            bytes: 0,
            longest: 0,
            last_number: EntityNumber::default(),
            key: Vec::new(),
            value: Vec::new(),
        }
    }

    pub fn entities(&self) -> u64 {
        self.entities
    }

    /// Takes entities by rising number, each with its trace from [`encode_trace`](crate::segment::encode_trace).
    pub fn push(&mut self, number: EntityNumber, routes: &[Route], trace: &[u8]) -> Result<()> {
        self.entities += 1;
        self.bytes += trace.len() as u64;
        self.longest = self.longest.max(trace.len() as u64);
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
        self.by_number.put_item(&number.0.to_le_bytes(), trace)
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
