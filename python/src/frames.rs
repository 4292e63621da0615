//! Takes batches from Python's data frames, through the Arrow C stream interface.
//!
//! Some streams may be read only on the thread that made them. So the calling thread fetches each batch, one ahead of
//! the thread that reads its rows.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::arrow_stream::{ImportedStream, open_stream, unreadable};
use crate::failure::{Failure, Result};
use crate::watch::{Request, Watch};

/// Fetches batches on the calling thread, and sends them to the thread that reads their rows.
pub struct FrameServer {
    /// The parts of the data frame that are still to open. Each has `__arrow_c_stream__`.
    streams: Py<PyIterator>,
    /// The part that is being read.
    stream: Option<ImportedStream>,
    /// `None` says that there are no more. A closed channel says that the call has failed.
    batches: Sender<Option<RecordBatch>>,
}

/// The receiving end, which the thread that reads the rows turns into a [`FrameReader`].
pub struct FrameClient(Receiver<Option<RecordBatch>>);

pub fn connect(streams: Py<PyIterator>) -> (FrameServer, FrameClient) {
    let (batches, received) = mpsc::channel();
    (FrameServer { streams, stream: None, batches }, FrameClient(received))
}

impl FrameServer {
    /// Sends the next batch. Each stream starts with an empty one, so that its columns are known in any case.
    pub fn serve(&mut self) -> Result<()> {
        let batch = match self.stream.as_mut().and_then(Iterator::next) {
            Some(batch) => Some(batch.map_err(unreadable)?),
            None => {
                self.stream = Python::attach(|py| {
                    self.streams.bind(py).clone().next().map(|source| open_stream(&source?)).transpose()
                })?;
                self.stream.as_ref().map(|stream| RecordBatch::new_empty(stream.schema()))
            }
        };
        // If nobody takes it, the reading has failed, and that is what gets reported.
        let _ = self.batches.send(batch);
        Ok(())
    }
}

impl FrameClient {
    pub fn open(self, watch: &Arc<Watch>) -> Result<FrameReader> {
        watch.request(Request::NextBatch);
        let first = self.0.recv().ok().flatten().ok_or_else(|| Failure::of_value("no data frame is given".into()))?;
        watch.request(Request::NextBatch);
        Ok(FrameReader { schema: first.schema(), batches: Some(self.0), watch: Arc::clone(watch) })
    }
}

/// Gives the batches that the server sends, and asks for each one while the one before is being read.
pub struct FrameReader {
    schema: SchemaRef,
    /// It is `None` after the last batch.
    batches: Option<Receiver<Option<RecordBatch>>>,
    watch: Arc<Watch>,
}

impl Iterator for FrameReader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let Ok(batch) = self.batches.as_ref()?.recv() else {
            return Some(Err(ArrowError::ExternalError("the call has stopped".into())));
        };
        match batch {
            Some(_) => self.watch.request(Request::NextBatch),
            None => self.batches = None,
        }
        batch.map(Ok)
    }
}

impl RecordBatchReader for FrameReader {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}
