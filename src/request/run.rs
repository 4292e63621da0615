//! A request under way.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::part::{Flow, Part, Taker};
use super::subjects::warning_of_unknown;
use super::{Failure, Result};
use crate::Options;
use crate::input::Message;
use crate::table::{Column, Layout, Table};

/// Few enough that a column's text stays far below the 2 GiB that Arrow's offsets can address.
const BATCH_ROWS: usize = 1 << 16;

/// Where a run's parts come from: one index, or shards.
pub trait Source: Send {
    /// Hands parts to `take` until that pauses, or until there are no more. Says whether it has paused.
    fn pour(&mut self, take: &mut Taker<'_>) -> Result<Flow>;

    /// The failure for a subject that is not known, with suggestions.
    fn unknown_entity(&self, id: &str) -> Failure;

    /// Takes the threads, the progress and the interruption of these options from now on.
    fn set_options(&mut self, options: &Options);
}

/// A request under way. It works only while it is asked for a batch, so dropping it ends the work.
pub struct Run {
    layout: Arc<Layout>,
    /// `None` after the last part, and after a failure.
    source: Option<Box<dyn Source>>,
    /// Rows that the last batch had no room for, and how many of the table's rows have been given.
    left_over: Option<(Table, usize)>,
    /// The unknown ids so far. `None` if such an id is a failure.
    skipped: Option<Vec<String>>,
}

impl Run {
    pub(crate) fn new(layout: Arc<Layout>, source: Box<dyn Source>, skips_unknown: bool) -> Self {
        Self { layout, source: Some(source), left_over: None, skipped: skips_unknown.then(Vec::new) }
    }

    /// The names and types of its columns.
    pub fn columns(&self) -> &[Column] {
        &self.layout.columns
    }

    /// A table with its columns and no rows.
    pub fn no_rows(&self) -> Table {
        Table::new(&self.layout)
    }

    /// Takes the [progress](Options::progress) and the [interruption](Options::interrupt_when) of these options from
    /// now on, and their threads if they set any.
    pub fn set_options(&mut self, options: &Options) {
        self.source.iter_mut().for_each(|source| source.set_options(options));
    }

    /// The next rows, of which there are 1 to 65,536. There are none after the last, and none after a failure.
    pub fn next_batch(&mut self) -> Result<Option<Table>> {
        self.next_rows(BATCH_ROWS)
    }

    /// As [`next_batch`](Self::next_batch), with at most so many rows.
    pub(crate) fn next_rows(&mut self, most: usize) -> Result<Option<Table>> {
        let mut batch = self.rows_in_hand(most).unwrap_or_else(|| self.no_rows());
        if batch.len() < most
            && let Some(mut source) = self.source.take()
        {
            let mut unknown = None;
            let flow = source.pour(&mut |part| {
                match (part, &mut self.skipped) {
                    (Part::Rows(rows), _) => {
                        let room = most - batch.len();
                        self.left_over = fill(&mut batch, rows.table, 0..room);
                    }
                    (Part::Unknown(id), Some(skipped)) => skipped.push(id),
                    (Part::Unknown(id), None) => unknown = Some(id),
                }
                if batch.len() == most || unknown.is_some() { Flow::Pause } else { Flow::GoOn }
            })?;
            if let Some(id) = unknown {
                return Err(source.unknown_entity(&id));
            }
            self.source = (flow == Flow::Pause).then_some(source);
        }
        Ok((!batch.is_empty()).then_some(batch))
    }

    /// Up to so many of the rows that it has found and not yet given. It looks for no more.
    pub(crate) fn rows_in_hand(&mut self, most: usize) -> Option<Table> {
        let ((table, given), mut batch) = (self.left_over.take()?, self.no_rows());
        self.left_over = fill(&mut batch, table, given..given + most);
        Some(batch)
    }

    /// Whether it is known to have no more rows.
    pub(crate) fn has_ended(&self) -> bool {
        self.source.is_none() && self.left_over.is_none()
    }

    /// Under `skip_unknown`, the warning about the ids that have been left out so far, if there are any.
    pub fn warning(&self) -> Option<Message> {
        warning_of_unknown(self.skipped.iter().flatten())
    }

    /// Hands over all the parts as they are made, which keeps the threads at work while `take` writes.
    pub(crate) fn for_each_part<E: From<Failure> + Send>(
        mut self,
        mut take: impl FnMut(Part) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        if let Some(source) = &mut self.source {
            source.pour(&mut |part| {
                outcome = take(part);
                if outcome.is_ok() { Flow::GoOn } else { Flow::Pause }
            })?;
        }
        outcome
    }
}

/// Moves those of these rows that a table has into the batch. Returns the table if it has later ones.
fn fill(batch: &mut Table, table: Table, rows: Range<usize>) -> Option<(Table, usize)> {
    let (first, end) = (rows.start, rows.end.min(table.len()));
    if batch.is_empty() && (first, end) == (0, table.len()) {
        *batch = table;
        return None;
    }
    batch.append(&table, first..end);
    (end < table.len()).then_some((table, end))
}

impl fmt::Debug for Run {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Run").field("columns", &self.columns()).finish_non_exhaustive()
    }
}
