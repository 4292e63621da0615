//! The gatherings of a stretch on their way to one taker, which gets them in order of time.
//!
//! A crowd makes a gathering of all its members at each arrival, so a stretch may hold far more than its records. Such a
//! stretch is given up early, and taken in halves.

use zerocopy::{FromBytes, IntoBytes};

use crate::error::{Error, Result};
use crate::model::{EntityNumber, Slot, Span};
use crate::search::sweep::{Gathering, Sink, Stop, sortable};
use crate::storage::{Merge, Pair, PairSorter, Scratch};

/// The gatherings of a stretch may have so many members for each record that it is expected to have.
const MEMBERS_PER_RECORD: u64 = 4;

/// How many more members the gatherings of a stretch may have.
pub(crate) struct Allowance {
    stretch: Span,
    left: u64,
}

impl Allowance {
    pub fn new(stretch: Span, records: u64) -> Self {
        Self { stretch, left: records.saturating_mul(MEMBERS_PER_RECORD) }
    }

    /// Those of the first slot are free, since no shorter stretch would be without them.
    pub fn spend(&mut self, gathering: &Gathering<'_>) -> Result<(), Stop> {
        if gathering.span.first > self.stretch.first {
            self.left = self.left.checked_sub(gathering.members.len() as u64).ok_or(Stop::TooMuch)?;
        }
        Ok(())
    }
}

/// For a stretch that has had too much. `attempt` gets its parts in order, and says whether it could take one whole.
pub(crate) fn in_halves<E>(stretch: Span, attempt: &mut impl FnMut(Span) -> Result<bool, E>) -> Result<(), E> {
    let middle = stretch.first.midpoint(stretch.end);
    for half in [Span { end: middle, ..stretch }, Span { first: middle, ..stretch }] {
        if !attempt(half)? {
            in_halves(half, attempt)?;
        }
    }
    Ok(())
}

/// The key is the first slot, and the value the end and the members.
pub(crate) struct GatheringsInOrder(Merge<Pair>);

impl GatheringsInOrder {
    /// Sorts what `sweep` hands over. `None` if that is more than the allowance.
    pub fn collect(
        scratch: &Scratch,
        bytes: usize,
        mut allowance: Allowance,
        sweep: impl FnOnce(&mut Sink<'_>) -> Result<(), Stop>,
    ) -> Result<Option<Self>> {
        let mut sorter = PairSorter::new(scratch, bytes);
        let (mut key, mut value) = (Vec::new(), Vec::new());
        let outcome = sweep(&mut |gathering| {
            allowance.spend(&gathering)?;
            key.clear();
            sortable::put_slot(&mut key, gathering.span.first);
            value.clear();
            value.extend_from_slice(gathering.span.end.as_bytes());
            value.extend(gathering.members.iter().flat_map(|member| member.0.to_ne_bytes()));
            Ok(sorter.push(&key, &value)?)
        });
        Stop::or_none(outcome)?.map(|()| sorter.finish().map(Self)).transpose()
    }

    pub fn for_each(mut self, mut visit: impl FnMut(Span, Vec<EntityNumber>) -> Result<()>) -> Result<()> {
        while let Some(pair) = self.0.peek() {
            let first = sortable::take_slot(&mut pair.key()).ok_or_else(Error::temporary_file)?;
            let (end, members) = Slot::read_from_prefix(pair.value()).map_err(|_| Error::temporary_file())?;
            let members = members.as_chunks().0.iter().map(|&bytes| EntityNumber(u32::from_ne_bytes(bytes)));
            visit(Span { first, end }, members.collect())?;
            self.0.advance()?;
        }
        Ok(())
    }
}
