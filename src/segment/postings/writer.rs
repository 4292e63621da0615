//! Inverts one stripe's traces at a time into postings, through an external sort.

use zerocopy::little_endian::U64;

use super::dense::DenseWriter;
use super::page::PageBuilder;
use super::{Entry, KeySpace, Tier, mask_of};
use crate::error::Result;
use crate::model::{Forest, Piece, Striping};
use crate::segment::footer::PostingSections;
use crate::storage::{NumberSorter, PAYLOAD_BYTES, PageWriter, Scratch, write_keys};

/// Sorts by key, then entity, then shared levels.
fn pack(Entry { key, entity, shared, times }: Entry) -> u128 {
    u128::from(key) << 64 | u128::from(entity) << 48 | u128::from(shared) << 32 | u128::from(times)
}

fn unpack(number: u128) -> Entry {
    Entry {
        key: (number >> 64) as u64,
        entity: (number >> 48) as u16,
        shared: (number >> 32) as u8,
        times: number as u32,
    }
}

#[inline]
fn is_same_mask(a: Entry, b: Entry) -> bool {
    (a.key, a.entity, a.shared) == (b.key, b.entity, b.shared) && Tier::of_key(a.key) == Some(Tier::Masks)
}

pub(crate) struct PostingsWriter<'a> {
    key_space: KeySpace,
    forest: &'a Forest,
    levels: usize,
    striping: Striping,
    scratch: Scratch,
    entries: NumberSorter,
    tiers: u8,
}

impl<'a> PostingsWriter<'a> {
    pub fn new(
        key_space: KeySpace,
        forest: &'a Forest,
        levels: usize,
        striping: Striping,
        scratch: &Scratch,
        budget: usize,
    ) -> Self {
        Self {
            key_space,
            forest,
            levels,
            striping,
            scratch: scratch.clone(),
            entries: NumberSorter::new(scratch, budget),
            tiers: 0,
        }
    }

    /// Bit t is set if tier t has been used.
    pub fn tiers(&self) -> u8 {
        self.tiers
    }

    #[inline]
    pub fn push(&mut self, entity: u16, piece: Piece) -> Result<()> {
        let tier = Tier::of(piece.span);
        self.tiers |= 1 << tier as u8;
        self.key_space.cut(tier, piece.span).try_for_each(|(block, slots)| {
            let times = if tier == Tier::Masks { mask_of(slots).into() } else { slots.start | (slots.end - 1) << 16 };
            let key = self.key_space.key(tier, block, piece.unit);
            self.entries.push(pack(Entry { key, entity, shared: piece.shared, times }))
        })
    }

    pub fn finish_stripe(&mut self, file: &mut PageWriter, entities: usize) -> Result<PostingSections> {
        let mut dense =
            DenseWriter::new(self.key_space, self.forest, self.levels, self.striping, entities, self.scratch.spool());
        let mut pages = Pages::default();
        file.begin(PAYLOAD_BYTES);
        let mut emit = |entry: Entry| {
            if Tier::of_key(entry.key) == Some(Tier::Masks) {
                dense.push(entry)?;
            }
            pages.push(file, entry)
        };
        // An entity's visits to one unit in one block come out together, and become one mask.
        let mut pending = None::<Entry>;
        self.entries.drain(|number| {
            let entry = unpack(number);
            match &mut pending {
                Some(mask) if is_same_mask(*mask, entry) => mask.times |= entry.times,
                _ => pending.replace(entry).map_or(Ok(()), &mut emit)?,
            }
            Ok(())
        })?;
        pending.map_or(Ok(()), emit)?;
        pages.turn(file)?;
        let mut sections = PostingSections { pages: file.end()?, ..PostingSections::default() };
        sections.last_keys = write_keys(file, &pages.last_keys)?;
        dense.finish(file, &mut sections)?;
        Ok(sections)
    }
}

#[derive(Default)]
struct Pages {
    builder: PageBuilder,
    bytes: Vec<u8>,
    last_keys: Vec<U64>,
}

impl Pages {
    #[inline]
    fn push(&mut self, file: &mut PageWriter, entry: Entry) -> Result<()> {
        while !self.builder.try_push(entry) {
            self.turn(file)?;
        }
        Ok(())
    }

    fn turn(&mut self, file: &mut PageWriter) -> Result<()> {
        let Some(last_key) = self.builder.take(&mut self.bytes) else { return Ok(()) };
        self.last_keys.push(last_key.into());
        file.put(&self.bytes)
    }
}
