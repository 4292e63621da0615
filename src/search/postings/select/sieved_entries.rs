//! Selects among the entities whose entries have passed the sieve.

use super::{Selection, as_f32};
use crate::error::Result;
use crate::search::postings::bound::Bound;
use crate::search::postings::counter::Counter;
use crate::search::postings::sieved::SievedEntries;
use crate::vector::Sieved;

/// The sizes of so many of a level's entities are asked for together. The first are the likeliest to be scored.
const SIZES_AHEAD: usize = 24;

impl<C: Counter> Selection<'_, '_, C> {
    /// The entities of the finest level go first: they are likely to score highest, and once they are cleared, an
    /// entity of a coarser level has counts at no finer one.
    #[inline(always)]
    pub fn among_sieved(&mut self, sieved: &SievedEntries) -> Result<()> {
        for (at, &level) in self.lanes.iter().enumerate().skip(1).rev() {
            let entries = sieved.kept(level);
            if let Some(table) = self.stripe.table() {
                entries.iter().take(SIZES_AHEAD).for_each(|entry| table.prefetch(entry.entity().into()));
            }
            for entry in entries {
                if self.counters[level].get(entry.entity()) > 0 {
                    self.take(entry.entity(), &self.lanes[..=at])?;
                }
            }
        }
        let mut rest = sieved.kept(self.lanes[0]);
        while let Some((promising, later)) = self.clear_until_promising(rest).split_first() {
            self.take(promising.entity(), &self.lanes[..1])?;
            rest = later;
        }
        Ok(())
    }

    /// Takes entries of entities that have counts at the coarsest level only. Most entries are such, and this loop is
    /// all that they cost. Returns them from the first on that it cannot rule out.
    #[inline(always)]
    fn clear_until_promising<'e>(&mut self, entries: &'e [Sieved]) -> &'e [Sieved] {
        let (level, cutoff) = (self.lanes[0], self.cutoff());
        let Some((table, slopes)) = self.stripe.table().zip(self.slopes.by_class()) else { return entries };
        let (classes, slopes) = (table.classes_at(level), &slopes[level]);
        self.counters[level]
            .clear_until(entries, |offset, overlap| Bound::of(slopes[classes.of(offset)] * as_f32(overlap)) >= cutoff)
    }
}
