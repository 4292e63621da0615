//! Gatherings by cells: everybody who is in one unit, from one arrival or departure to the next.
//!
//! The stays are sorted by place, so only one place's visitors are held at a time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use zerocopy::{FromBytes, IntoBytes};

use super::{Gathering, GatheringRule, Sink, Site, Stop, sortable};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Slot, Span};
use crate::storage::{PairSorter, Scratch};

/// A key starts with a hash of its path, so that most comparisons need not look further.
const HASH_BYTES: usize = 4;

/// The stays of one stretch.
pub(super) struct StaysByPlace {
    /// The key is the place and the first slot, and the value the end and the entity.
    sorter: PairSorter,
    key: Vec<u8>,
}

impl StaysByPlace {
    pub fn new(scratch: &Scratch, bytes: usize) -> Self {
        Self { sorter: PairSorter::new(scratch, bytes), key: Vec::new() }
    }

    /// Takes the path in [`sortable`] form. An entity's stays may overlap.
    pub fn add(&mut self, path: &[u8], number: EntityNumber, span: Span) -> Result<()> {
        self.key.clear();
        self.key.extend(crc32fast::hash(path).to_be_bytes());
        self.key.extend_from_slice(path);
        sortable::put_slot(&mut self.key, span.first);
        self.sorter.push(&self.key, [span.end, number.0.into()].as_bytes())
    }

    pub fn gather(self, rule: &GatheringRule, stretch: Span, sink: &mut Sink<'_>) -> Result<(), Stop> {
        let mut stays = self.sorter.finish()?;
        let mut place = Place { rule, stretch, key: Vec::new(), visitors: Occupancy::default(), members: Vec::new() };
        while let Some(stay) = stays.peek() {
            let (key, first) = stay.key().split_last_chunk::<8>().ok_or_else(Error::temporary_file)?;
            let first = sortable::take_slot(&mut &first[..]).ok_or_else(Error::temporary_file)?;
            let [end, number] = <[i64; 2]>::read_from_bytes(stay.value()).map_err(|_| Error::temporary_file())?;
            if key != place.key {
                place.go_on_to(Slot::MAX, sink)?;
                key.clone_into(&mut place.key);
            }
            place.go_on_to(first, sink)?;
            place.visitors.arrivals.push((EntityNumber(number as u32), end));
            place.visitors.now = first;
            stays.advance()?;
        }
        place.go_on_to(Slot::MAX, sink)
    }
}

/// The place whose stays are being read.
struct Place<'a> {
    rule: &'a GatheringRule,
    stretch: Span,
    key: Vec<u8>,
    visitors: Occupancy,
    members: Vec<EntityNumber>,
}

#[derive(Default)]
struct Occupancy {
    /// Those who have been there since `since`, each with the end of the stays that it has begun.
    present: BTreeMap<EntityNumber, Slot>,
    since: Slot,
    /// An entity whose stay has been lengthened is listed for its earlier end too.
    departures: BinaryHeap<Reverse<(Slot, EntityNumber)>>,
    /// The stays that begin at `now`, each with its end. They have not been let in yet.
    arrivals: Vec<(EntityNumber, Slot)>,
    now: Slot,
}

impl Place<'_> {
    /// Has everybody come and go who does so before a slot.
    fn go_on_to(&mut self, slot: Slot, sink: &mut Sink<'_>) -> Result<(), Stop> {
        if !self.visitors.arrivals.is_empty() {
            if slot == self.visitors.now {
                return Ok(());
            }
            self.let_in(sink)?;
        }
        while let Some(&Reverse((end, number))) = self.visitors.departures.peek().filter(|next| next.0.0 < slot) {
            self.visitors.departures.pop();
            if self.visitors.present.get(&number) == Some(&end) {
                self.close(end, sink)?;
                self.visitors.present.remove(&number);
            }
        }
        Ok(())
    }

    /// Those who are due to leave now are still present, so one who stays on changes nothing.
    fn let_in(&mut self, sink: &mut Sink<'_>) -> Result<(), Stop> {
        while let Some((number, end)) = self.visitors.arrivals.pop() {
            match self.visitors.present.get(&number) {
                Some(&known_end) if known_end >= end => continue,
                Some(_) => {}
                None => self.close(self.visitors.now, sink)?,
            }
            self.visitors.present.insert(number, end);
            self.visitors.departures.push(Reverse((end, number)));
        }
        Ok(())
    }

    /// Ends the gathering of those who are present, before the first change at this slot.
    fn close(&mut self, end: Slot, sink: &mut Sink<'_>) -> Result<(), Stop> {
        let span = Span { first: std::mem::replace(&mut self.visitors.since, end), end };
        if span.is_empty() || !self.rule.may_count(self.visitors.present.len(), span, self.stretch) {
            return Ok(());
        }
        self.members.clear();
        self.members.extend(self.visitors.present.keys());
        if self.rule.is_wanted(&self.members) {
            sink(Gathering { span, members: &self.members, site: Site::Unit(&self.key[HASH_BYTES..]) })?;
        }
        Ok(())
    }
}
