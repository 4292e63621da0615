//! Answers a question by distance about everybody in one sweep, where that is cheaper than a search for each.

use super::Index;
use super::sweeping::Sweeping;
use crate::error::Result;
use crate::model::{Radius, Span};
use crate::search::join::{Batches, JoinAnswers, Joining, PairFinder, Roster, RunFiler};
use crate::search::sweep::Stop;
use crate::search::{Query, Strategy};
use crate::segment::Segment;
use crate::segment::ids::IdsInOrder;
use crate::storage::{Loan, Scratch};

/// A join's temporary files may be so many times as large as the index's positions, and so many bytes more.
const MOST_FILED_PER_POSITION_BYTE: u64 = 64;
const SPARE_FILED_BYTES: u64 = 256 << 20;
/// The table of all entities may take this much even if the budget is smaller.
const LEAST_ROSTER_BYTES: usize = 1 << 20;
/// So may the runs that one thread makes answers of.
const LEAST_BATCH_BYTES: usize = 16 << 20;

/// All pairs have been found, and wait to be made into answers.
pub(crate) struct Join {
    pub answers: JoinAnswers,
    pub batches: Batches,
    /// For the table of all entities.
    _loan: Option<Loan>,
}

impl Index {
    /// `None` if each entity is better searched for: the question is by cells or does not suit a sweep, a table of all
    /// entities would not fit the budget, or the pairs turn out to be too many.
    pub(crate) fn join(&self, joining: Joining, query: &Query) -> Result<Option<Join>> {
        let reader = self.pool.reader();
        let searcher = self.searcher(&reader, query)?;
        let suits_a_sweep = query.strategy == Strategy::Auto && query.can_be_joined();
        let Some(radius) = searcher.radius().filter(|_| suits_a_sweep) else { return Ok(None) };
        let mut sweeping = self.sweeping(query, &searcher.spread()?, true);
        let threads = self.thread_count();
        let room = (sweeping.sizes.bytes * threads / 2).max(LEAST_ROSTER_BYTES);
        let everybody = IdsInOrder::all(&self.set().id_tables, &self.pool);
        let Some(roster) = Roster::new(&searcher, joining, everybody, room)? else { return Ok(None) };
        sweeping.sizes.bytes -= (roster.bytes() / threads).min(sweeping.sizes.bytes / 2);
        match self.find_pairs(&sweeping, radius, &roster, joining) {
            Ok(batches) => {
                drop(sweeping);
                let loan = reader.pool().lend_to_sweep(roster.bytes() as u64);
                Ok(Some(Join { answers: JoinAnswers::new(&searcher, roster), batches, _loan: loan }))
            }
            Err(Stop::TooMuch) => Ok(None),
            // Searches need little or no room for temporary files.
            Err(Stop::Failed(error)) if Scratch::is_cause_of(&error) => Ok(None),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    fn find_pairs(
        &self,
        sweeping: &Sweeping<'_>,
        radius: Radius,
        roster: &Roster,
        joining: Joining,
    ) -> Result<Batches, Stop> {
        let slots = sweeping.stretches.iter().fold(Span::default(), |all, &stretch| all.cover(stretch));
        let filer_bytes = sweeping.sizes.bytes / 4;
        let new_filer = || RunFiler::new(roster, joining, slots, &sweeping.scratch, filer_bytes);
        let position_bytes: u64 = self.set().segments.iter().map(Segment::positions_bytes).sum();
        let most_filed = MOST_FILED_PER_POSITION_BYTE * position_bytes + SPARE_FILED_BYTES;
        let finder_bytes = sweeping.sizes.bytes - filer_bytes;
        let finders = sweeping.run(
            |searcher| PairFinder::new(searcher, radius, roster, new_filer(), finder_bytes, most_filed),
            PairFinder::sweep,
            |_, ()| Ok(()),
        )?;
        let mut all = new_filer();
        finders.into_iter().try_for_each(|finder| all.absorb(finder.into_filer()))?;
        if all.bytes_to_answer() > sweeping.sizes.bytes.max(LEAST_BATCH_BYTES) as u64 {
            return Err(Stop::TooMuch);
        }
        Ok(all.finish()?)
    }
}
