//! Groups or convoys as the caller gets them.

use std::fmt;
use std::time::Duration;

use zerocopy::FromBytes;

use crate::error::{Error, Result};
use crate::model::{Point, Position, Schema, Slot, Time};
use crate::search::sweep::sortable;
use crate::storage::{Merge, Pair};

/// Some entities that were together for a run of slots: a group, or a convoy.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// Their ids, in bytewise order.
    pub members: Vec<String>,
    /// The start of its first slot.
    pub start: Time,
    /// The end of its last slot.
    pub end: Time,
    /// The length of its slots.
    pub duration: Duration,
    /// For a group by cells, the path of its unit. Otherwise it is empty.
    pub place: Vec<String>,
    /// For a group by distance, a position of its first member in its first slot: the least by x, and then by y.
    pub position: Option<Position>,
}

/// Groups or convoys by start, then by their ids compared one by one, and then by place. If there are many, they wait in
/// a temporary file.
pub struct Groups {
    /// As a [`GroupSorter`](super::GroupSorter) has them.
    pub(super) sorted: Option<Merge<Pair>>,
    pub(super) schema: Schema,
}

impl Groups {
    /// Overwrites a group with the next, whose texts then need no new memory. Says whether there was one.
    pub(crate) fn read_next(&mut self, group: &mut Group) -> Result<bool> {
        let Some(mut sorted) = self.sorted.take() else { return Ok(false) };
        let Some(pair) = sorted.peek() else { return Ok(false) };
        self.decode(pair, group).ok_or_else(Error::temporary_file)?;
        sorted.advance()?;
        self.sorted = Some(sorted);
        Ok(true)
    }

    fn decode(&self, pair: &Pair, group: &mut Group) -> Option<()> {
        let key = &mut pair.key();
        let first = sortable::take_slot(key)?;
        sortable::take_list(key, &mut group.members)?;
        sortable::take_list(key, &mut group.place)?;
        let (end, point) = Slot::read_from_prefix(pair.value()).ok()?;
        let point = <[i64; 2]>::read_from_bytes(point).ok().map(|[x, y]| Point { x, y });
        group.start = self.schema.start_of(first);
        group.end = self.schema.start_of(end);
        group.duration = self.schema.duration_of(end.abs_diff(first));
        group.position = self.schema.positions().zip(point).map(|(surface, point)| Position { surface, point });
        Some(())
    }
}

/// It ends after an error.
impl Iterator for Groups {
    type Item = Result<Group>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut group = Group::default();
        self.read_next(&mut group).map(|is_read| is_read.then_some(group)).transpose()
    }
}

impl fmt::Debug for Groups {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Groups").finish_non_exhaustive()
    }
}
