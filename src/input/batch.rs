//! Reads on a second thread, and hands the records to the first in batches that are used again and again.

use std::sync::mpsc;
use std::{io, mem, panic, thread};

use super::convert::Emit;
use super::{InputError, Result};
use crate::model::MAX_LEVELS;
use crate::{Record, Time};

/// Large enough to make waking the other thread rare, and small enough to stay in its cache.
const BATCH_RECORDS: usize = 4096;
const BATCH_TEXT_BYTES: usize = 256 << 10;
const WAITING_BATCHES: usize = 8;

#[derive(Default)]
struct Batch {
    /// Each record's id and then its names, end to end.
    text: String,
    /// Where each of those stops.
    stops: Vec<u32>,
    /// Each record's start, end and number of names.
    records: Vec<(Time, Option<Time>, u8)>,
}

impl Batch {
    #[inline]
    fn push(&mut self, record: &Record<'_>) {
        for text in [record.entity].iter().chain(record.place) {
            self.text.push_str(text);
            self.stops.push(self.text.len() as u32);
        }
        self.records.push((record.start, record.end, record.place.len() as u8));
    }

    fn is_full(&self) -> bool {
        self.records.len() >= BATCH_RECORDS || self.text.len() >= BATCH_TEXT_BYTES
    }

    fn drain(&mut self, sink: &mut impl FnMut(&Record<'_>) -> crate::Result<()>) -> crate::Result<()> {
        let (mut from, mut stops, mut texts) = (0, self.stops.iter(), [""; MAX_LEVELS + 1]);
        for &(start, end, depth) in &self.records {
            let texts = &mut texts[..=depth.into()];
            for (text, &stop) in texts.iter_mut().zip(&mut stops) {
                *text = &self.text[mem::replace(&mut from, stop as usize)..stop as usize];
            }
            sink(&Record::new(texts[0], &texts[1..], start).until(end))?;
        }
        self.text.clear();
        self.stops.clear();
        self.records.clear();
        Ok(())
    }
}

/// Runs `read` on a thread of its own, and `sink` on this one.
pub(super) fn pipe<T: Send + 'static>(
    read: impl FnOnce(&mut Emit<'_>) -> Result<T> + Send + 'static,
    mut sink: impl FnMut(&Record<'_>) -> crate::Result<()>,
) -> Result<T> {
    let (send_full, full) = mpsc::sync_channel::<Batch>(WAITING_BATCHES);
    let (send_empty, empty) = mpsc::channel::<Batch>();
    let failed = |cause| InputError::io("the files on a second thread", cause);
    let work = move || {
        let mut batch = Batch::default();
        let outcome = read(&mut |record| {
            batch.push(record);
            if batch.is_full() {
                let next = empty.try_recv().unwrap_or_default();
                send_full.send(mem::replace(&mut batch, next)).map_err(|_| failed(io::ErrorKind::BrokenPipe.into()))?;
            }
            Ok(())
        });
        // If nobody takes it, the sink has failed, and that is what gets reported.
        let _ = send_full.send(batch);
        outcome
    };
    let worker = thread::Builder::new().name("minsigtree-input".into()).spawn(work).map_err(failed)?;
    for mut batch in full {
        // On a failure the worker is not waited for: it may be blocked on a pipe, and stops at its next batch.
        batch.drain(&mut sink)?;
        let _ = send_empty.send(batch);
    }
    worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}
