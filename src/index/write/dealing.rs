//! Deals entities' runs out to new segments: two for each region of places, one of them for late records.

use super::atlas::Atlas;
use super::entity_runs::{PlacedRun, RunWriter, Sighting, read_runs};
use super::homes::{Numbers, Ticket};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, NO_UNIT, Places, Slot};
use crate::storage::{Merge, Pair, PairSorter, Scratch};

/// The bits of a ticket's queue. The segment takes the rest of a key's first eight bytes.
const QUEUE_BITS: u32 = 40;

type Key = [u8; 12];

/// Runs sort by segment, and then by entity.
fn key_of(segment: usize, ticket: Ticket) -> Key {
    let number = u128::from((segment as u64) << QUEUE_BITS | ticket.queue) << 32 | u128::from(ticket.turn);
    std::array::from_fn(|at| number.to_be_bytes()[4 + at])
}

fn read_key(key: &[u8]) -> Option<(usize, Ticket)> {
    let (head, turn) = key.split_first_chunk()?;
    let (head, turn) = (u64::from_be_bytes(*head), u32::from_be_bytes(turn.try_into().ok()?));
    Some(((head >> QUEUE_BITS) as usize, Ticket { queue: head % (1 << QUEUE_BITS), turn }))
}

/// The key of an entity's runs where they all go into one segment, with no dealing.
pub(super) fn key_of_number(number: EntityNumber) -> Key {
    key_of(0, number.into())
}

pub(super) fn ticket_in(key: &[u8]) -> Result<Ticket> {
    read_key(key).map(|(_, ticket)| ticket).ok_or_else(Error::temporary_file)
}

/// What one segment has been dealt.
struct Hand {
    bytes: u64,
    /// A bit for each place of the region, which is set if a run is there.
    used_places: Vec<u64>,
}

impl Hand {
    #[inline]
    fn mark_used(&mut self, place: u32) {
        if place != NO_UNIT {
            self.used_places[place as usize / 64] |= 1 << (place % 64);
        }
    }
}

pub(super) struct Dealer<'a> {
    atlas: &'a Atlas,
    late_before: Slot,
    sorter: PairSorter,
    /// For each region, that of its late runs and then that of the others.
    hands: Vec<Hand>,
    /// One entity's runs, each with its segment.
    runs: Vec<(usize, PlacedRun)>,
    value: Vec<u8>,
}

impl<'a> Dealer<'a> {
    /// `budget` is the memory for sorting.
    pub fn new(atlas: &'a Atlas, late_before: Slot, scratch: &Scratch, budget: usize) -> Self {
        let hand = |places: u32| Hand { bytes: 0, used_places: vec![0; places.div_ceil(64) as usize] };
        let hands = atlas.region_sizes().into_iter().flat_map(|places| [hand(places), hand(places)]).collect();
        Self {
            atlas,
            late_before,
            sorter: PairSorter::new(scratch, budget),
            hands,
            runs: Vec::new(),
            value: Vec::new(),
        }
    }

    /// Takes some encoded runs of one entity, and the sightings in them.
    pub fn deal(
        &mut self,
        ticket: Ticket,
        encoded: &[u8],
        sightings: impl Iterator<Item = Sighting> + Clone,
    ) -> Result<()> {
        let is_on_time = |first: Slot| first >= self.late_before;
        if let [_, on_time] = &mut self.hands[..]
            && sightings.clone().all(|sighting| is_on_time(sighting.first))
        {
            // The bytes serve as they are.
            sightings.for_each(|sighting| on_time.mark_used(sighting.place));
            on_time.bytes += encoded.len() as u64;
            return self.sorter.push(&key_of(1, ticket), encoded);
        }
        self.runs.clear();
        for run in read_runs(encoded) {
            let (region, place) = self.atlas.locate(run.place);
            self.runs.push((2 * region + usize::from(is_on_time(run.span.first)), PlacedRun { place, ..run }));
        }
        self.runs.sort_by_key(|&(segment, _)| segment);
        for of_segment in self.runs.chunk_by(|a, b| a.0 == b.0) {
            let segment = of_segment[0].0;
            self.value.clear();
            let mut writer = RunWriter::new(&mut self.value);
            for &(_, run) in of_segment {
                self.hands[segment].mark_used(run.place);
                writer.push(run);
            }
            writer.finish();
            self.hands[segment].bytes += self.value.len() as u64;
            self.sorter.push(&key_of(segment, ticket), &self.value)?;
        }
        Ok(())
    }

    pub fn finish(self, numbers: Numbers) -> Result<Dealt> {
        Ok(Dealt { values: self.sorter.finish()?, numbers, hands: self.hands })
    }
}

pub(super) struct Dealt {
    values: Merge<Pair>,
    numbers: Numbers,
    hands: Vec<Hand>,
}

impl Dealt {
    /// For values under the keys of [`key_of_number`], which have so many bytes and are at all the places.
    pub fn to_one_segment(values: Merge<Pair>, bytes: u64, places: u32) -> Self {
        let hand = Hand { bytes, used_places: vec![u64::MAX; places.div_ceil(64) as usize] };
        Self { values, numbers: Numbers::NONE_NEW, hands: vec![hand] }
    }

    /// `write` has to take all the runs that it is given.
    pub fn for_each_segment(
        mut self,
        atlas: Atlas,
        mut write: impl FnMut(&Places, SegmentRuns<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut hands = self.hands.iter().enumerate();
        atlas.for_each_region(|places| {
            for (segment, hand) in hands.by_ref().take(2).filter(|(_, hand)| hand.bytes > 0) {
                write(places, SegmentRuns { segment, hand, values: &mut self.values, numbers: &self.numbers })?;
            }
            Ok(())
        })
    }
}

/// The runs for one new segment, by rising entity number.
pub(super) struct SegmentRuns<'a> {
    segment: usize,
    hand: &'a Hand,
    values: &'a mut Merge<Pair>,
    numbers: &'a Numbers,
}

impl SegmentRuns<'_> {
    /// Only for runs that a [`Dealer`] has dealt.
    pub fn are_late(&self) -> bool {
        self.segment.is_multiple_of(2)
    }

    /// The size of all their values.
    pub fn bytes(&self) -> u64 {
        self.hand.bytes
    }

    pub fn are_at(&self, place: u32) -> bool {
        self.hand.used_places[place as usize / 64] >> (place % 64) & 1 == 1
    }

    /// The next value, and whose it is.
    #[inline]
    pub fn peek(&self) -> Result<Option<(EntityNumber, &[u8])>> {
        let Some(pair) = self.values.peek() else { return Ok(None) };
        let (segment, ticket) = read_key(pair.key()).ok_or_else(Error::temporary_file)?;
        Ok((segment == self.segment).then(|| (self.numbers.of(ticket), pair.value())))
    }

    pub fn advance(&mut self) -> Result<()> {
        self.values.advance()
    }
}
