//! Puts groups or convoys in order, and joins the groups that the edges of stretches have cut.

use std::collections::hash_map::Entry;
use std::ops::Range;

use foldhash::HashMap;
use zerocopy::{FromBytes, IntoBytes};

use super::Groups;
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Schema, Slot, Span};
use crate::search::sweep::{Gathering, Site, sortable};
use crate::storage::{PairSorter, Scratch};

const MAX_KNOWN_IDS: usize = 1 << 14;

/// A group's name is its members' ids and its path, as two [`sortable`] lists. Its value is its end, and then its point
/// if it has one.
pub(crate) struct GroupSorter {
    min_slots: u64,
    /// By first slot and then by name.
    whole: PairSorter,
    /// Those that touch an edge, by name and then by first slot.
    cut: PairSorter,
    /// The ids that have been looked up lately, and where each entity's is.
    ids: Vec<u8>,
    known: HashMap<EntityNumber, Range<usize>>,
    /// For each member of one gathering, where its id is, and its index.
    members: Vec<(Range<usize>, usize)>,
    key: Vec<u8>,
}

impl GroupSorter {
    pub fn new(scratch: &Scratch, bytes: usize, min_slots: u64) -> Self {
        let [whole, cut] = [(); 2].map(|()| PairSorter::new(scratch, bytes / 2));
        Self { min_slots, whole, cut, ids: Vec::new(), known: HashMap::default(), members: Vec::new(), key: Vec::new() }
    }

    /// Takes a gathering of a stretch, or a convoy with [`Span::ALL`]. `put_id` adds an id as a [`sortable`] text.
    pub fn add(
        &mut self,
        gathering: Gathering<'_>,
        stretch: Span,
        mut put_id: impl FnMut(EntityNumber, &mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        if self.known.len() > MAX_KNOWN_IDS {
            self.forget_ids();
        }
        let Self { ids, known, members, key, .. } = self;
        members.clear();
        for (index, &number) in gathering.members.iter().enumerate() {
            let id = match known.entry(number) {
                Entry::Occupied(id) => id.into_mut(),
                Entry::Vacant(none) => {
                    let start = ids.len();
                    put_id(number, ids)?;
                    none.insert(start..ids.len())
                }
            };
            members.push((id.clone(), index));
        }
        // Ids are short, so this is quicker than a call that compares them as slices.
        members.sort_unstable_by(|(a, _), (b, _)| ids[a.clone()].iter().cmp(&ids[b.clone()]));

        let is_whole = gathering.is_whole(stretch);
        key.clear();
        if is_whole {
            sortable::put_slot(key, gathering.span.first);
        }
        members.iter().for_each(|(id, _)| key.extend_from_slice(&ids[id.clone()]));
        sortable::end_list(key);
        if let Site::Unit(path) = gathering.site {
            key.extend_from_slice(path);
        }
        sortable::end_list(key);
        if !is_whole {
            sortable::put_slot(key, gathering.span.first);
        }
        let sorter = if is_whole { &mut self.whole } else { &mut self.cut };
        let first_member = members.first().map_or(0, |&(_, index)| index);
        match gathering.site {
            Site::Points(points) => {
                sorter.push(key, [gathering.span.end, points[first_member].x, points[first_member].y].as_bytes())
            }
            Site::Unit(_) | Site::Anywhere => sorter.push(key, gathering.span.end.as_bytes()),
        }
    }

    /// For when the entities' numbers change.
    pub fn forget_ids(&mut self) {
        self.ids.clear();
        self.known.clear();
    }

    /// Sorts what it holds in memory, so that its own thread has done that work.
    pub fn spill(&mut self) -> Result<()> {
        self.whole.spill()?;
        self.cut.spill()
    }

    pub fn absorb(&mut self, other: Self) -> Result<()> {
        self.whole.absorb(other.whole)?;
        self.cut.absorb(other.cut)
    }

    pub fn finish(mut self, schema: &Schema) -> Result<Groups> {
        let mut parts = self.cut.finish()?;
        let mut joined = Stitched::default();
        while let Some(part) = parts.peek() {
            let (name, first) = part.key().split_last_chunk::<8>().ok_or_else(Error::temporary_file)?;
            let first = sortable::take_slot(&mut &first[..]).ok_or_else(Error::temporary_file)?;
            let (end, point) = Slot::read_from_prefix(part.value()).map_err(|_| Error::temporary_file())?;
            if first != joined.span.end || name != joined.name {
                joined.put(&mut self.whole, self.min_slots)?;
                joined.span.first = first;
                name.clone_into(&mut joined.name);
                point.clone_into(&mut joined.point);
            }
            joined.span.end = end;
            parts.advance()?;
        }
        joined.put(&mut self.whole, self.min_slots)?;
        Ok(Groups { sorted: Some(self.whole.finish()?), schema: schema.clone() })
    }
}

/// The parts of one group so far.
#[derive(Default)]
struct Stitched {
    span: Span,
    name: Vec<u8>,
    point: Vec<u8>,
}

impl Stitched {
    fn put(&self, whole: &mut PairSorter, min_slots: u64) -> Result<()> {
        if self.span.len() < min_slots {
            return Ok(());
        }
        let mut key = Vec::with_capacity(size_of::<Slot>() + self.name.len());
        sortable::put_slot(&mut key, self.span.first);
        key.extend_from_slice(&self.name);
        whole.push(&key, &[self.span.end.as_bytes(), &self.point].concat())
    }
}
