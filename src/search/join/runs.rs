//! The runs of slots that pairs were together, filed under each of the two in a temporary file.
//!
//! Entities are filed in batches of neighbours in the order of ids, so that filing takes no sort.

use std::ops::Range;

use super::Joining;
use super::roster::{Roster, Turn};
use crate::error::Result;
use crate::model::{Slot, Span};
use crate::search::together::Apart;
use crate::storage::{Merge, Pair, PairSorter, Scratch, Widths, unpack};

/// One batch is held in memory by each thread that answers. With more, filing would miss the processor's cache.
const MAX_BATCHES: usize = 2048;
/// What a run takes while its batch is answered.
const ANSWERED_RUN_BYTES: u64 = 64;
/// They hold the length of [`Span::ALL`].
const SLOT_BITS: u32 = 42;

/// Some slots in which an entity was together with another. Its runs with one other may overlap.
#[derive(Clone, Copy)]
pub(super) struct PairRun {
    pub other: Turn,
    pub span: Span,
    /// The least distance. It means nothing unless contacts are wanted.
    pub apart: Apart,
}

/// How runs are stored: as the two entities, the first slot and the length, each in as few bytes as any can need. For
/// contacts the distance follows.
#[derive(Clone, Copy)]
struct Filing {
    joining: Joining,
    entities: Turn,
    /// A batch has two to this power of entities.
    batch_shift: u32,
    /// No run starts before it.
    first_slot: Slot,
    pair_bytes: u8,
    slot_bytes: u8,
}

impl Filing {
    fn new(joining: Joining, entities: usize, slots: Span) -> Self {
        let batch_shift = entities.div_ceil(MAX_BATCHES).next_power_of_two().ilog2();
        let [pair_bytes, slot_bytes, ..] = Widths::holding(&[(entities as u64) << batch_shift, slots.len()]).0;
        Self { joining, entities: entities as Turn, batch_shift, first_slot: slots.first, pair_bytes, slot_bytes }
    }

    fn run_bytes(&self) -> usize {
        usize::from(self.pair_bytes + 2 * self.slot_bytes) + if self.joining == Joining::Contacts { 8 } else { 0 }
    }

    #[inline(always)]
    fn put(&self, out: &mut Vec<u8>, own: Turn, run: PairRun) {
        let mut put = |value: u64, width: u8| {
            let end = out.len() + usize::from(width);
            out.extend_from_slice(&value.to_le_bytes());
            out.truncate(end);
        };
        let in_batch = own % (1 << self.batch_shift);
        put(u64::from(run.other) << self.batch_shift | u64::from(in_batch), self.pair_bytes);
        put(run.span.first.abs_diff(self.first_slot), self.slot_bytes);
        put(run.span.len(), self.slot_bytes);
        if self.joining == Joining::Contacts {
            put(run.apart.metres().to_bits(), 8);
        }
    }

    /// The run that some bytes start with, and the index of its entity in the batch.
    #[inline(always)]
    fn get(&self, mut bytes: &[u8]) -> (usize, PairRun) {
        let mut take = |width: u8| {
            let value = unpack(bytes, width);
            bytes = &bytes[usize::from(width)..];
            value
        };
        let pair = take(self.pair_bytes);
        let first = self.first_slot + take(self.slot_bytes) as Slot;
        let span = Span { first, end: first + take(self.slot_bytes) as Slot };
        let apart = Apart::by(if self.joining == Joining::Contacts { f64::from_bits(take(8)) } else { 0.0 });
        let other = (pair >> self.batch_shift) as Turn;
        ((pair % (1 << self.batch_shift)) as usize, PairRun { other, span, apart })
    }
}

/// One thread's runs.
pub(crate) struct RunFiler {
    filing: Filing,
    /// The runs of each batch that are not in a file yet.
    batches: Vec<Vec<u8>>,
    /// How many runs of each batch are in files.
    filed_runs: Vec<u64>,
    held_bytes: usize,
    most_held_bytes: usize,
    stretch: Span,
    /// The key is the number of a batch and the first slot of a stretch, so that runs come back about in order of time.
    files: PairSorter,
    scratch: Scratch,
}

impl RunFiler {
    pub fn new(roster: &Roster, joining: Joining, slots: Span, scratch: &Scratch, bytes: usize) -> Self {
        let filing = Filing::new(joining, roster.len(), slots);
        let batches = roster.len().div_ceil(1 << filing.batch_shift);
        Self {
            filing,
            batches: vec![Vec::new(); batches],
            filed_runs: vec![0; batches],
            held_bytes: 0,
            // Half of a list's memory may be room to grow.
            most_held_bytes: bytes / 2,
            stretch: slots,
            files: PairSorter::new(scratch, 0),
            scratch: scratch.clone(),
        }
    }

    /// All earlier runs must have been spilled.
    pub(super) fn begin(&mut self, stretch: Span) {
        self.stretch = stretch;
    }

    pub(super) fn joining(&self) -> Joining {
        self.filing.joining
    }

    /// What all threads have written to disk.
    pub(super) fn filed_bytes(&self) -> u64 {
        self.scratch.bytes()
    }

    #[inline(always)]
    pub(super) fn add(&mut self, own: Turn, run: PairRun) {
        self.filing.put(&mut self.batches[(own >> self.filing.batch_shift) as usize], own, run);
        self.held_bytes += self.filing.run_bytes();
    }

    pub(super) fn spill_if_full(&mut self) -> Result<()> {
        if self.held_bytes > self.most_held_bytes { self.spill() } else { Ok(()) }
    }

    pub(super) fn spill(&mut self) -> Result<()> {
        if self.held_bytes == 0 {
            return Ok(());
        }
        let since_start = self.stretch.first.abs_diff(self.filing.first_slot);
        let key = |batch: u64| (batch << SLOT_BITS | since_start).to_be_bytes();
        let usual_bytes = 2 * self.held_bytes / self.batches.len();
        self.held_bytes = 0;
        self.files.push_sorted(|file| {
            for (number, batch) in (0..).zip(&mut self.batches).filter(|(_, batch)| !batch.is_empty()) {
                file.put(&key(number), batch)?;
                self.filed_runs[number as usize] += (batch.len() / self.filing.run_bytes()) as u64;
                batch.clear();
                batch.shrink_to(usual_bytes);
            }
            Ok(())
        })
    }

    pub fn absorb(&mut self, other: Self) -> Result<()> {
        self.filed_runs.iter_mut().zip(other.filed_runs).for_each(|(own, more)| *own += more);
        self.files.absorb(other.files)
    }

    /// The memory that it takes to answer the largest batch.
    pub fn bytes_to_answer(&self) -> u64 {
        ANSWERED_RUN_BYTES * self.filed_runs.iter().max().unwrap_or(&0)
    }

    pub fn finish(self) -> Result<Batches> {
        Ok(Batches { filing: self.filing, numbers: 0..self.batches.len() as u32, filed: self.files.finish()? })
    }
}

/// All the batches in order.
pub(crate) struct Batches {
    filing: Filing,
    numbers: Range<u32>,
    filed: Merge<Pair>,
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        let number = self.numbers.next()?;
        let mut bytes = Vec::new();
        let next_key = (u64::from(number + 1) << SLOT_BITS).to_be_bytes();
        while let Some(part) = self.filed.peek().filter(|part| part.key() < &next_key[..]) {
            bytes.extend_from_slice(part.value());
            if let Err(error) = self.filed.advance() {
                return Some(Err(error));
            }
        }
        Some(Ok(Batch { filing: self.filing, number, bytes }))
    }
}

/// The runs of some entities that are neighbours in the order of ids.
pub(crate) struct Batch {
    filing: Filing,
    number: u32,
    bytes: Vec<u8>,
}

impl Batch {
    pub fn entities(&self) -> u64 {
        self.turns().len() as u64
    }

    pub(super) fn turns(&self) -> Range<Turn> {
        let first = self.number << self.filing.batch_shift;
        first..first.saturating_add(1 << self.filing.batch_shift).min(self.filing.entities)
    }

    /// Those of each of its entities, sorted by the other entity and then by first slot.
    pub(super) fn runs(&self) -> Vec<Vec<PairRun>> {
        let run_bytes = self.filing.run_bytes();
        let run_at = |index: usize| self.filing.get(&self.bytes[index * run_bytes..]);
        let mut counts = vec![0; self.turns().len()];
        let other_and_index = |index| {
            let (own, run) = run_at(index);
            counts[own] += 1;
            (run.other, index as u32)
        };
        let mut order: Vec<(Turn, u32)> = (0..self.bytes.len() / run_bytes).map(other_and_index).collect();
        radsort::sort_by_key(&mut order, |&(other, _)| other);
        let mut runs: Vec<Vec<PairRun>> = counts.into_iter().map(Vec::with_capacity).collect();
        for (own, run) in order.into_iter().map(|(_, index)| run_at(index as usize)) {
            runs[own].push(run);
        }
        // They are nearly always in order already, which this finds out in one pass.
        runs.iter_mut().for_each(|runs| {
            runs.sort_by_key(|run| i128::from(run.other) << Slot::BITS | i128::from(run.span.first - Span::ALL.first))
        });
        runs
    }
}
