//! Counts from the postings how many entities have each of the query's cells.

use std::collections::BTreeSet;

use super::steps::{Plan, Step};
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::{EntityNumber, MAX_STRIPE_ENTITIES, Slot, Span, Striping};
use crate::search::crowd::CrowdCounter;
use crate::search::named_cells::NamedCells;
use crate::search::query_cells::{QueryCells, QueryUnit};
use crate::search::searcher::Searcher;
use crate::search::subject::Subject;
use crate::segment::postings::{PostingsReader, TILE_BYTES, Tier};
use crate::segment::{StripeDirectory, Visitors};
use crate::vector::{Columns, Kernel, vectorized};

/// The most slots in a block of the tier of masks.
const BLOCK_SLOTS: usize = 16;

/// A bit for each entity of a stripe, which is set if the entity counts in no crowd.
struct LeftOut([u64; MAX_STRIPE_ENTITIES / 64]);

impl LeftOut {
    /// Takes the bits of the stripe's dead entities, and adds those of `excluded` that are in the stripe.
    fn new(stripe: u32, dead: &[u64], excluded: [Option<EntityNumber>; 2], striping: Striping) -> Self {
        let mut words = [0; MAX_STRIPE_ENTITIES / 64];
        for (word, &dead_word) in words.iter_mut().zip(dead) {
            *word = dead_word;
        }
        for number in excluded.into_iter().flatten() {
            if striping.stripe_of(number) == stripe {
                let offset = usize::from(striping.offset_of(number));
                words[offset / 64] |= 1 << (offset % 64);
            }
        }
        Self(words)
    }

    #[inline(always)]
    fn contains(&self, offset: u16) -> bool {
        self.0[usize::from(offset / 64)] >> (offset % 64) & 1 == 1
    }
}

/// Adds to `counter`, for each cell of the query, the live entities other than `excluded` that have the cell.
pub(in crate::search) fn count_crowd(
    searcher: &Searcher<'_>,
    query: &NamedCells,
    excluded: [Option<EntityNumber>; 2],
    counter: &mut CrowdCounter,
) -> Result<()> {
    let Searcher { set, reader, .. } = *searcher;
    let levels: Vec<usize> = (0..set.levels).collect();
    let dead = searcher.prepared.dead(set, reader)?;
    let subject = Subject::named(searcher, query)?;
    for view in subject.views.iter().filter(|view| !view.cells.is_empty()) {
        let units = view.units_among(query, reader)?;
        let mut plan = Plan::new(view, &levels, 1);
        let mut stripes = StripeDirectory::new(view.segment, reader)?;
        let mut visitors = Visitors::new(view.segment, reader)?;
        let mut numbers = BTreeSet::new();
        for root in view.cells.roots() {
            numbers.extend(visitors.stripes_at(root.subtree.clone())?);
        }
        for number in numbers {
            let Some(row) = stripes.find(number)? else { continue };
            let stripe_number = row.number.get();
            let left_out = LeftOut::new(stripe_number, dead.words(stripe_number), excluded, set.striping);
            let postings = PostingsReader::new(view.segment, reader, &row)?;
            let mut stripe = StripeCrowd { postings, left_out, cells: &query.cells, slots: view.slots };
            plan.for_each_stretch(|tier, steps| {
                for step in steps {
                    reader.count_step()?;
                    let (block_start, _) = view.segment.key_space.split(tier, step.keys.start);
                    let unit = &query.cells.units[units[step.query_unit as usize]];
                    if tier == Tier::Masks {
                        vectorized!(Kernel::best(), stripe.add_masks(step, block_start, unit, counter))?;
                    } else {
                        stripe.add_spans(step, block_start, unit, counter)?;
                    }
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}

/// Counts the entities of one stripe of one segment.
struct StripeCrowd<'a> {
    postings: PostingsReader<'a>,
    left_out: LeftOut,
    cells: &'a QueryCells,
    /// The slots of the segment that count for this query.
    slots: Span,
}

impl StripeCrowd<'_> {
    #[inline(always)]
    fn add_masks(
        &mut self,
        step: &Step,
        block_start: Slot,
        unit: &QueryUnit,
        counter: &mut CrowdCounter,
    ) -> Result<()> {
        let mut counts = [0_u32; BLOCK_SLOTS];
        if let Some(group) = self.postings.bitmaps.group(step.keys.start)? {
            for slot in set_bits(step.mask.into()) {
                let bitmap = group.bitmap(slot);
                let words = self.postings.bitmaps.bytes_of(bitmap)?.as_chunks().0.iter();
                let left_out = &self.left_out.0[bitmap.first_tile * TILE_BYTES / size_of::<u64>()..];
                let counted = |(&word, left_out): (&[u8; 8], &u64)| (u64::from_le_bytes(word) & !left_out).count_ones();
                counts[slot] = words.zip(left_out).map(counted).sum();
            }
            count_masks(&self.postings.bitmaps.outliers(group)?, step.level, &self.left_out, &mut counts);
        } else {
            for number in self.postings.locate(&step.keys)? {
                let page = self.postings.page(number)?;
                count_masks(&page.columns(page.find(&step.keys)), step.level, &self.left_out, &mut counts);
            }
        }
        // The query numbers a unit's cells in order of time, so the step's slots have consecutive numbers. With damaged
        // units, the step may have more slots than the unit has cells.
        let from_first_slot = Span { first: block_start + Slot::from(step.mask.trailing_zeros()), ..Span::ALL };
        for (cell, slot) in self.cells.cell_numbers(unit, from_first_slot).zip(set_bits(step.mask.into())) {
            counter.add(cell..cell + 1, counts[slot].into());
        }
        Ok(())
    }

    fn add_spans(
        &mut self,
        step: &Step,
        block_start: Slot,
        unit: &QueryUnit,
        counter: &mut CrowdCounter,
    ) -> Result<()> {
        for number in self.postings.locate(&step.keys)? {
            let page = self.postings.page(number)?;
            for entry in page.entries(page.rows_with(&step.keys)) {
                let span = entry.span_from(block_start).intersect(self.slots);
                if entry.shared <= step.level && !self.left_out.contains(entry.entity) && !span.is_empty() {
                    counter.add(self.cells.cell_numbers(unit, span), 1);
                }
            }
        }
        Ok(())
    }
}

/// Adds to each slot's count the entries that count at this level and have the slot in their mask.
#[inline(always)]
fn count_masks(entries: &Columns<'_>, level: u8, left_out: &LeftOut, counts: &mut [u32; BLOCK_SLOTS]) {
    const BITS: [u16; BLOCK_SLOTS] = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];
    // Neither a page nor a list of outliers has enough entries to overflow these.
    let mut found = [0_u16; BLOCK_SLOTS];
    for (at, entity) in entries.entities.iter().enumerate() {
        // An entry that does not count gets an empty mask. That needs no branch, so the loop can be vectorized.
        let counts_at_level = entries.shared.get(at).is_none_or(|&shared| shared <= level);
        let is_counted = counts_at_level & !left_out.contains(entity.get());
        // Blocks of one slot store no masks.
        let mask = entries.masks.get(at).map_or(1, |mask| mask.get()) * u16::from(is_counted);
        for slot in 0..BLOCK_SLOTS {
            found[slot] = found[slot].wrapping_add(u16::from(mask & BITS[slot] != 0));
        }
    }
    for (count, more) in counts.iter_mut().zip(found) {
        *count = count.wrapping_add(more.into());
    }
}
