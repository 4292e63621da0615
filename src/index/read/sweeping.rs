//! Shares out the stretches of a sweep among threads, and the memory among those.

use std::sync::Mutex;

use super::Index;
use super::in_order::run_in_order;
use crate::error::{Error, Result};
use crate::index::Stage;
use crate::model::Span;
use crate::search::sweep::{Spread, SweepSizes};
use crate::search::{Query, Searcher};
use crate::storage::{Loan, Scratch};
use crate::sync::lock;

/// A thread has so much memory even if the budget leaves less.
const LEAST_BYTES: usize = 4 << 20;
/// Starting a stretch costs little beside so many records.
const USUAL_STRETCH_RECORDS: u64 = 1 << 18;
const LEAST_STRETCH_RECORDS: u64 = 1 << 14;
/// A stay that crosses an edge is read again, so a stretch has so many records for each entity.
const RECORDS_PER_ENTITY: u64 = 16;
const LEAST_STRETCHES_PER_THREAD: u64 = 2;
/// What waits for its turn holds a temporary file. This lets about a dozen wait.
const WAITING_WEIGHT: usize = 2500;

/// One sweep of an index.
pub(crate) struct Sweeping<'a> {
    index: &'a Index,
    query: &'a Query,
    pub sizes: SweepSizes,
    pub stretches: Vec<Span>,
    pub scratch: Scratch,
    _loan: Option<Loan>,
}

impl Index {
    /// Without `reads_by_time`, each stretch costs a pass over all that is read, so there is one for each thread.
    pub(crate) fn sweeping<'a>(&'a self, query: &'a Query, spread: &Spread, reads_by_time: bool) -> Sweeping<'a> {
        let threads = self.thread_count();
        let for_each_thread = spread.records().div_ceil(threads as u64);
        let usual = USUAL_STRETCH_RECORDS.max(RECORDS_PER_ENTITY * self.entity_count());
        let stretch_records = match reads_by_time {
            true if threads > 1 => usual.min(for_each_thread / LEAST_STRETCHES_PER_THREAD),
            true => usual,
            false => for_each_thread + 1,
        };
        let loan = self.pool.lend_to_sweep(u64::MAX);
        let bytes = loan.as_ref().map_or(0, |loan| usize::try_from(loan.bytes()).unwrap_or(usize::MAX)) / threads;
        let sizes =
            SweepSizes { stretch_records: stretch_records.max(LEAST_STRETCH_RECORDS), bytes: bytes.max(LEAST_BYTES) };
        let sizes = self.options.tuning.sweep.unwrap_or(sizes);
        let scratch = Scratch::in_system_folder().interrupted_by(self.pool.interrupt());
        Sweeping { index: self, query, sizes, stretches: spread.stretches(sizes.stretch_records), scratch, _loan: loan }
    }
}

impl Sweeping<'_> {
    /// Gives `work` a searcher whose pages of postings and positions pass the pool by.
    pub fn with_searcher<T, E: From<Error>>(&self, work: impl FnOnce(&Searcher<'_>) -> Result<T, E>) -> Result<T, E> {
        let reader = self.index.pool.reader().for_one_pass();
        work(&self.index.searcher(&reader, self.query)?)
    }

    /// Sweeps each stretch with the state of some thread, and delivers the outcomes in order. Returns the states.
    pub fn run<S: Send, T: Send, E: From<Error> + Send>(
        &self,
        new_state: impl Fn(&Searcher<'_>) -> S + Sync,
        sweep: impl Fn(&mut S, &Searcher<'_>, Span) -> Result<T, E> + Sync,
        mut deliver: impl FnMut(Span, T) -> Result<(), E> + Send,
    ) -> Result<Vec<S>, E> {
        let idle_states = Mutex::new(Vec::new());
        let work = |&stretch: &Span| {
            self.with_searcher(|searcher| {
                let idle = lock(&idle_states).pop();
                let mut state = idle.unwrap_or_else(|| new_state(searcher));
                let outcome = sweep(&mut state, searcher, stretch);
                lock(&idle_states).push(state);
                outcome
            })
        };
        let mut meter = self.index.meter(Stage::Sweeping, self.stretches.len() as u64);
        meter.advance(0);
        let stretches = self.stretches.iter().copied().map(Ok);
        run_in_order(
            self.index.thread_count(),
            stretches,
            work,
            |_| WAITING_WEIGHT,
            |stretch, outcome| {
                deliver(stretch, outcome?)?;
                meter.advance(1);
                Ok::<_, E>(())
            },
        )?;
        Ok(std::mem::take(&mut *lock(&idle_states)))
    }

    /// Finishes each thread's state on a thread of its own, and delivers the outcomes.
    pub fn finish_each<S: Send, T: Send>(
        &self,
        states: Vec<S>,
        finish: impl Fn(S) -> Result<T> + Sync,
        mut deliver: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let states = states.into_iter().map(|state| Ok(Mutex::new(Some(state))));
        let work = |state: &Mutex<Option<S>>| lock(state).take().map(&finish).transpose();
        run_in_order(self.index.thread_count(), states, work, |_| 0, |_, outcome| outcome?.map_or(Ok(()), &mut deliver))
    }
}
