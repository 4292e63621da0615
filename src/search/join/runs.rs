//! The runs of slots that pairs were together, filed under each of the two in a temporary file.
//!
//! Entities are filed in batches of neighbours in the order of ids, so that filing takes no sort.

use std::ops::Range;

use super::Joining;
use super::roster::{Roster, Turn};
use crate::error::{Error, Result};
use crate::model::{Slot, Span};
use crate::search::together::Apart;
use crate::storage::{Merge, Pair, PairSorter, Scratch, varint};

/// One batch is held in memory by each thread that answers. With more, filing would miss the processor's cache.
const MAX_BATCHES: usize = 2048;

/// Some slots in which an entity was together with another. Its runs with one other may overlap.
#[derive(Clone, Copy)]
pub(super) struct PairRun {
    pub other: Turn,
    pub span: Span,
    /// The least distance. It means nothing unless contacts are wanted.
    pub apart: Apart,
}

/// How runs are stored.
#[derive(Clone, Copy)]
struct Filing {
    joining: Joining,
    entities: Turn,
    /// A batch has two to this power of entities.
    batch_shift: u32,
    /// No run starts before it.
    first_slot: Slot,
}

/// One thread's runs.
pub(crate) struct RunFiler {
    filing: Filing,
    /// The runs of each batch that are not in a file yet.
    batches: Vec<Vec<u8>>,
    held_bytes: usize,
    most_held_bytes: usize,
    /// The key is the number of a batch.
    files: PairSorter,
    scratch: Scratch,
}

impl RunFiler {
    pub fn new(roster: &Roster, joining: Joining, first_slot: Slot, scratch: &Scratch, bytes: usize) -> Self {
        let batch_shift = roster.len().div_ceil(MAX_BATCHES).next_power_of_two().ilog2();
        Self {
            filing: Filing { joining, entities: roster.len() as Turn, batch_shift, first_slot },
            batches: vec![Vec::new(); roster.len().div_ceil(1 << batch_shift)],
            held_bytes: 0,
            // Half of a list's memory may be room to grow.
            most_held_bytes: bytes / 2,
            files: PairSorter::new(scratch, 0),
            scratch: scratch.clone(),
        }
    }

    pub(super) fn joining(&self) -> Joining {
        self.filing.joining
    }

    /// What all threads have written to disk.
    pub(super) fn filed_bytes(&self) -> u64 {
        self.scratch.bytes()
    }

    #[inline]
    pub(super) fn add(&mut self, own: Turn, run: PairRun) {
        let Filing { joining, batch_shift, first_slot, .. } = self.filing;
        let batch = &mut self.batches[(own >> batch_shift) as usize];
        let bytes_before = batch.len();
        varint::put(batch, u64::from(run.other) << batch_shift | u64::from(own) % (1 << batch_shift));
        varint::put(batch, run.span.first.abs_diff(first_slot));
        varint::put(batch, run.span.len());
        if joining == Joining::Contacts {
            batch.extend(run.apart.metres().to_le_bytes());
        }
        self.held_bytes += batch.len() - bytes_before;
    }

    pub(super) fn spill_if_full(&mut self) -> Result<()> {
        if self.held_bytes > self.most_held_bytes { self.spill() } else { Ok(()) }
    }

    pub(super) fn spill(&mut self) -> Result<()> {
        if self.held_bytes == 0 {
            return Ok(());
        }
        let keys: Vec<_> = (0..self.batches.len() as u32).map(u32::to_be_bytes).collect();
        let mut filled = keys.iter().zip(&mut self.batches).filter(|(_, batch)| !batch.is_empty());
        let usual_bytes = 2 * self.held_bytes / keys.len();
        self.held_bytes = 0;
        self.files.push_sorted(|value| {
            let (key, batch) = filled.next()?;
            value.append(batch);
            batch.shrink_to(usual_bytes);
            Some(&key[..])
        })
    }

    pub fn absorb(&mut self, mut other: Self) -> Result<()> {
        other.spill()?;
        self.files.absorb(other.files)
    }

    pub fn finish(mut self) -> Result<Batches> {
        self.spill()?;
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
        while let Some(part) = self.filed.peek().filter(|part| part.key() == number.to_be_bytes()) {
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

    /// Those of each of its entities, in no order.
    pub(super) fn runs(&self) -> Result<Vec<Vec<PairRun>>> {
        let mut runs = vec![Vec::new(); self.turns().len()];
        let mut bytes = &self.bytes[..];
        while !bytes.is_empty() {
            let (own, run) = self.take_run(&mut bytes).ok_or_else(Error::temporary_file)?;
            runs.get_mut(own).ok_or_else(Error::temporary_file)?.push(run);
        }
        Ok(runs)
    }

    #[inline]
    fn take_run(&self, bytes: &mut &[u8]) -> Option<(usize, PairRun)> {
        let Filing { joining, entities, batch_shift, first_slot } = self.filing;
        let pair = varint::take(bytes)?;
        let first = first_slot.checked_add_unsigned(varint::take(bytes)?)?;
        let span = Span { first, end: first.checked_add_unsigned(varint::take(bytes)?)? };
        let metres = match joining {
            Joining::Contacts => f64::from_le_bytes(*bytes.split_off(..size_of::<f64>())?.first_chunk()?),
            Joining::Matches => 0.0,
        };
        let other = Turn::try_from(pair >> batch_shift).ok().filter(|&other| other < entities)?;
        Some(((pair % (1 << batch_shift)) as usize, PairRun { other, span, apart: Apart::by(metres) }))
    }
}
