//! A question about every entity, answered one batch at a time. No work is done between batches.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use minsigtree::{Index, Options};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::asking::{Asking, Found, Kind};
use crate::call::{on_this_thread, watched_for};
use crate::failure::{Failure, Result};
use crate::rows::BATCH_ROWS;
use crate::table::{Table, stream_capsule};
use crate::watch::{Watch, lock};

/// A question about every entity of one snapshot.
#[derive(Clone)]
struct Join {
    index: Index,
    kind: Kind,
    asking: Asking,
    options: Options,
}

/// How far one pass over a join has come.
struct Cursor {
    join: Join,
    /// The asking goes on at the first id that does not sort before this text. It is `None` after the last entity.
    next_id: Option<String>,
    /// An entity whose rows did not all fit in the last batch.
    unfinished: Option<(String, Found)>,
    entities_done: u64,
}

/// Why the asking ends before the last entity.
enum Stop {
    BatchIsFull,
    Failed(Failure),
}

impl From<minsigtree::Error> for Stop {
    fn from(error: minsigtree::Error) -> Self {
        Self::Failed(error.into())
    }
}

impl Cursor {
    fn new(join: Join) -> Self {
        Self { join, next_id: Some(String::new()), unfinished: None, entities_done: 0 }
    }

    /// The next rows. The table is empty only at the end.
    fn next_table(&mut self, watch: &Arc<Watch>) -> Result<Table> {
        let Join { index, kind, asking, options } = &self.join;
        let index = index.with_options(&watch.over(options.clone()));
        let mut rows = asking.rows(*kind, index.schema());
        if let Some((id, found)) = &mut self.unfinished {
            if !asking.write(id, found, index.schema(), &mut rows, BATCH_ROWS)? {
                return rows.finish();
            }
            self.unfinished = None;
        }
        let Some(first) = self.next_id.take() else { return rows.finish() };
        let ids = index.entities_starting_at(&first)?.map(|id| id.map_err(Stop::from));
        let outcome = asking.ask_each(*kind, &index, ids, |id, mut found| {
            self.entities_done += 1;
            watch.set_progress("asking", self.entities_done, Some(index.entity_count()));
            if !asking.write(id, &mut found, index.schema(), &mut rows, BATCH_ROWS).map_err(Stop::Failed)? {
                self.unfinished = Some((id.into(), found));
            }
            if rows.count() < BATCH_ROWS {
                return Ok(());
            }
            // The least text that sorts after the id.
            self.next_id = Some(format!("{id}\0"));
            Err(Stop::BatchIsFull)
        });
        match outcome {
            Ok(()) | Err(Stop::BatchIsFull) => rows.finish(),
            Err(Stop::Failed(failure)) => Err(failure),
        }
    }
}

#[pyclass(frozen, module = "minsigtree._native")]
pub struct Stream {
    join: Join,
    cursor: Mutex<Cursor>,
}

impl Stream {
    pub fn new(index: Index, kind: Kind, asking: Asking, options: Options) -> Self {
        let join = Join { index, kind, asking, options };
        Self { cursor: Mutex::new(Cursor::new(join.clone())), join }
    }
}

#[pymethods]
impl Stream {
    /// The same question, from its start.
    fn restarted(&self) -> Self {
        Self { join: self.join.clone(), cursor: Mutex::new(Cursor::new(self.join.clone())) }
    }

    fn next_table(&self, py: Python<'_>) -> PyResult<Table> {
        on_this_thread(py, |watch| lock(&self.cursor).next_table(watch))
    }

    /// A pass of its own, from the start.
    fn capsule<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let Join { index, kind, asking, .. } = &self.join;
        let reader = Reader {
            schema: asking.rows(*kind, index.schema()).schema(),
            cursor: Cursor::new(self.join.clone()),
            waiting: Vec::new().into_iter(),
            caller: thread::current().id(),
            failure: None,
        };
        stream_capsule(py, reader)
    }
}

/// One pass as an Arrow stream. Another library reads it, on any thread and with or without the GIL.
struct Reader {
    schema: SchemaRef,
    cursor: Cursor,
    waiting: std::vec::IntoIter<RecordBatch>,
    caller: ThreadId,
    /// A failure is given again on every call, so that the rows so far are never taken for the whole result.
    failure: Option<String>,
}

impl Iterator for Reader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.waiting.len() == 0 && self.failure.is_none() {
            match watched_for(self.caller, |watch| self.cursor.next_table(watch)) {
                Ok(table) => self.waiting = table.batches.into_iter(),
                Err(failure) => self.failure = Some(failure.text().replace('\0', "")),
            }
        }
        match &self.failure {
            Some(text) => Some(Err(ArrowError::ExternalError(text.clone().into()))),
            None => self.waiting.next().map(Ok),
        }
    }
}

impl RecordBatchReader for Reader {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}
