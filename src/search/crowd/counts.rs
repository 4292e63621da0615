//! How many entities have each of the query's cells, in a form that several indexes can add up.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::error::{Error, Result};
use crate::search::named_cells::NamedCells;
use crate::storage::varint;

/// Up to this many cells, a counter has an array with a place for each.
const MAX_ARRAY_CELLS: u64 = 1 << 18;

/// How many entities have each of a trace's cells, which is what [`Measure::crowd`](crate::Measure::crowd) divides by.
///
/// One index counts for itself. To rank across indexes with no id in common, count in each, merge the counts, and ask
/// each with them. The trace, the window, the places and the distance must be the same throughout.
///
/// ```
/// use minsigtree::{Answer, Crowd, Index, Measure, Query, Result, Trace};
///
/// fn companions(indexes: &[Index], trace: &Trace) -> Result<Answer> {
///     let query = Query::top(10).measure(Measure::crowd());
///     let counts = indexes.iter().map(|index| index.crowd(trace, &query)).collect::<Result<Vec<_>>>()?;
///     let query = query.with_crowd(Crowd::merge(counts)?);
///     let answers = indexes.iter().map(|index| index.query_trace(trace, &query)).collect::<Result<Vec<_>>>()?;
///     Ok(Answer::merge(answers, 10))
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Crowd {
    /// Tells the cells that were counted from other cells.
    fingerprint: u32,
    /// Each step is a cell's number and a count, which holds from that cell up to the next step. Before the first step
    /// the count is zero.
    pub(super) steps: Vec<(u64, u64)>,
}

impl Crowd {
    /// Adds up the counts of several indexes, of which there is at least one.
    pub fn merge(crowds: impl IntoIterator<Item = Self>) -> Result<Self> {
        let mut changes = BTreeMap::<u64, u64>::new();
        let mut fingerprint = None;
        for crowd in crowds {
            if *fingerprint.get_or_insert(crowd.fingerprint) != crowd.fingerprint {
                return Err(Self::of_other_cells());
            }
            let mut before = 0;
            for (cell, count) in crowd.steps {
                let change = changes.entry(cell).or_default();
                *change = change.wrapping_add(count).wrapping_sub(before);
                before = count;
            }
        }
        let fingerprint = fingerprint.ok_or_else(|| Error::invalid("crowd", "there are no counts to merge"))?;
        Ok(Self::of_changes(fingerprint, changes))
    }

    /// The counts in a form that another process can take. It is not meant to be stored.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.fingerprint.to_le_bytes().to_vec();
        let mut previous = 0;
        for &(cell, count) in &self.steps {
            varint::put(&mut bytes, cell - previous);
            varint::put(&mut bytes, count);
            previous = cell;
        }
        bytes
    }

    /// The opposite of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::decode(bytes).ok_or_else(|| Error::invalid("crowd", "these bytes are not counts of a crowd"))
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (fingerprint, mut rest) = bytes.split_first_chunk()?;
        let (mut steps, mut cell) = (Vec::new(), 0_u64);
        while !rest.is_empty() {
            cell = cell.checked_add(varint::take(&mut rest)?)?;
            steps.push((cell, varint::take(&mut rest)?));
        }
        Some(Self { fingerprint: u32::from_le_bytes(*fingerprint), steps })
    }

    /// Takes, by rising cell, how much the count changes there, modulo 2⁶⁴.
    fn of_changes(fingerprint: u32, changes: impl IntoIterator<Item = (u64, u64)>) -> Self {
        let (mut steps, mut count) = (Vec::new(), 0_u64);
        for (cell, change) in changes.into_iter().filter(|&(_, change)| change != 0) {
            count = count.wrapping_add(change);
            steps.push((cell, count));
        }
        Self { fingerprint, steps }
    }

    pub(in crate::search) fn check_is_of(&self, query: &NamedCells) -> Result<()> {
        if self.fingerprint == fingerprint(query) { Ok(()) } else { Err(Self::of_other_cells()) }
    }

    fn of_other_cells() -> Error {
        Error::invalid("crowd", "the counts are of another trace, window, place or distance")
    }
}

fn fingerprint(query: &NamedCells) -> u32 {
    let mut bytes = query.checksum_of_reach.to_le_bytes().to_vec();
    for (unit, &place) in query.cells.units.iter().zip(&query.unit_places) {
        bytes.push(unit.level);
        varint::put_bytes(&mut bytes, query.places.name(place).as_bytes());
        for span in query.cells.spans(unit, query.cells.slots) {
            varint::put_signed(&mut bytes, span.first);
            varint::put(&mut bytes, span.len());
        }
    }
    crc32fast::hash(&bytes)
}

/// Makes a [`Crowd`]. It notes how much the count changes at each cell, modulo 2⁶⁴.
pub(in crate::search) enum CrowdCounter {
    Array(Vec<u64>),
    Map(BTreeMap<u64, u64>),
}

impl CrowdCounter {
    pub fn new(query: &NamedCells) -> Self {
        match query.cells.sizes.iter().sum::<u64>() {
            cells @ ..=MAX_ARRAY_CELLS => Self::Array(vec![0; cells as usize + 1]),
            _ => Self::Map(BTreeMap::new()),
        }
    }

    /// Adds a number of entities to the count of each of these cells.
    #[inline]
    pub fn add(&mut self, cells: Range<u64>, entities: u64) {
        for (cell, more) in [(cells.start, entities), (cells.end, entities.wrapping_neg())] {
            match self {
                Self::Array(changes) => changes[cell as usize] = changes[cell as usize].wrapping_add(more),
                // Where the count does not change nothing is kept, or a long stay would take memory for each slot.
                Self::Map(changes) => match changes.remove(&cell).unwrap_or(0).wrapping_add(more) {
                    0 => {}
                    change => _ = changes.insert(cell, change),
                },
            }
        }
    }

    pub fn finish(self, query: &NamedCells) -> Crowd {
        match self {
            Self::Array(changes) => Crowd::of_changes(fingerprint(query), (0..).zip(changes)),
            Self::Map(changes) => Crowd::of_changes(fingerprint(query), changes),
        }
    }
}
