//! Makes one segment: traces and signatures on all threads, a sort into leaf order, and then the writing.

use rayon::prelude::*;

use super::dealing::SegmentRuns;
use super::draft::Draft;
use super::freed_memory::return_freed_memory;
use super::resources::Resources;
use super::sign::{RunSource, Signer, Task};
use super::transaction::Transaction;
use crate::error::Result;
use crate::index::Stage;
use crate::model::Places;
use crate::segment::{Segment, SegmentPlan, SignedTraces, write_segment};
use crate::storage::{SegmentEntry, names};

/// The bytes of runs that one task takes.
const TASK_BYTES: usize = 64 << 10;
/// A round has several tasks for each thread, so that the threads finish it at about the same time.
const TASKS_PER_THREAD: usize = 8;

pub(super) struct SegmentBuilder<'a> {
    pub draft: &'a Draft,
    pub resources: &'a Resources,
    pub places: &'a Places,
    pub source: RunSource<'a>,
    pub is_late: bool,
}

impl SegmentBuilder<'_> {
    /// Writes nothing if the runs add no cell and no position.
    pub fn build(&self, runs: SegmentRuns<'_>, transaction: &mut Transaction) -> Result<Option<Segment>> {
        let Self { draft, resources, places, source, is_late } = *self;
        return_freed_memory(resources);
        let (forest, unit_of) = places.in_preorder_of(|place| runs.are_at(place));
        let plan = SegmentPlan {
            schema: &draft.manifest.schema,
            striping: draft.manifest.striping,
            places,
            forest: &forest,
            unit_of: &unit_of,
            scratch: &resources.scratch,
            budget: resources.sorting_budget(places.bytes()),
        };
        let traces = self.sign_all(runs, &Signer { plan: &plan, resources, source })?;
        if traces.entities() == 0 {
            return Ok(None);
        }
        return_freed_memory(resources);
        let mut meter = resources.options.meter(Stage::Writing, traces.entities());
        let file = transaction
            .write_file(names::segment, |file| write_segment(file, &plan, traces, &mut || meter.advance(1)))?;
        draft.open_segment(SegmentEntry::new(file, is_late), transaction, resources).map(Some)
    }

    fn sign_all(&self, mut runs: SegmentRuns<'_>, signer: &Signer<'_>) -> Result<SignedTraces> {
        let budget = signer.plan.budget;
        let has_positions = signer.plan.schema.positions().is_some();
        let mut traces = SignedTraces::new(&self.resources.scratch, budget / 2, has_positions);
        let mut meter = self.resources.options.meter(Stage::Signing, runs.bytes());
        let tasks_in_budget = budget / (8 * TASK_BYTES);
        let tasks_per_round = (TASKS_PER_THREAD * rayon::current_num_threads()).min(tasks_in_budget).max(1);
        let mut unsigned = read_round(&mut runs, tasks_per_round)?;
        let mut signed = Vec::<Task>::new();
        while !(unsigned.is_empty() && signed.is_empty()) {
            // While one round is signed, the last is stored and the next is read.
            let store_and_read = || {
                for task in signed.drain(..) {
                    task.store(self.draft.set.levels, &mut traces)?;
                    meter.advance(task.run_bytes());
                }
                read_round(&mut runs, tasks_per_round)
            };
            let sign = || unsigned.par_iter_mut().try_for_each(|task| signer.sign(task));
            let (next_round, outcome) = rayon::join(store_and_read, sign);
            outcome?;
            signed = std::mem::replace(&mut unsigned, next_round?);
        }
        Ok(traces)
    }
}

/// Reads the tasks that are signed together. The round is measured in bytes, since a large entity makes a large task.
fn read_round(runs: &mut SegmentRuns<'_>, tasks_per_round: usize) -> Result<Vec<Task>> {
    let mut tasks = Vec::new();
    let mut bytes = 0;
    while bytes < (tasks_per_round * TASK_BYTES) as u64 && runs.peek()?.is_some() {
        let task = Task::read(runs, TASK_BYTES)?;
        bytes += task.run_bytes();
        tasks.push(task);
    }
    Ok(tasks)
}
