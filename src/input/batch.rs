//! Reads on a second thread, and hands the records to the first in batches that are used again and again.

use std::sync::mpsc;
use std::{io, mem, panic, thread};

use super::convert::Emit;
use super::table::Cell;
use super::{InputError, Result};
use crate::model::MAX_LEVELS;
use crate::{Record, Time};

/// Large enough to make waking the other thread rare, and small enough to stay in its cache.
const BATCH_RECORDS: usize = 4096;
const BATCH_TEXT_BYTES: usize = 256 << 10;
const WAITING_BATCHES: usize = 8;
const SHORT_ROW_BYTES: usize = 128;

#[derive(Default)]
struct Batch {
    text: String,
    /// Where in `text` each record's id and then its names lie.
    cells: Vec<Cell>,
    /// Each record's start, end and number of names.
    records: Vec<(Time, Option<Time>, u8)>,
}

impl Batch {
    #[inline]
    fn push(&mut self, record: &Record<'_>, row: &str) {
        // Copying a short row whole is cheaper than copying its fields one by one.
        let (base, row) = (self.text.len(), if row.len() <= SHORT_ROW_BYTES { row } else { "" });
        self.text.push_str(row);
        let mut keep = |text: &str| {
            let offset = text.as_ptr().addr().wrapping_sub(row.as_ptr().addr());
            let from = if offset < row.len() && text.len() <= row.len() - offset {
                base + offset
            } else {
                self.text.push_str(text);
                self.text.len() - text.len()
            };
            (from as u32, (from + text.len()) as u32)
        };
        self.cells.push(keep(record.entity));
        for name in record.place {
            self.cells.push(keep(name));
        }
        self.records.push((record.start, record.end, record.place.len() as u8));
    }

    fn is_full(&self) -> bool {
        self.records.len() >= BATCH_RECORDS || self.text.len() >= BATCH_TEXT_BYTES
    }

    fn drain(&mut self, sink: &mut impl FnMut(&Record<'_>) -> crate::Result<()>) -> crate::Result<()> {
        let (mut cells, mut texts) = (self.cells.iter(), [""; MAX_LEVELS + 1]);
        for &(start, end, depth) in &self.records {
            let texts = &mut texts[..=depth.into()];
            for (text, &(from, to)) in texts.iter_mut().zip(&mut cells) {
                *text = &self.text[from as usize..to as usize];
            }
            sink(&Record::new(texts[0], &texts[1..], start).until(end))?;
        }
        self.text.clear();
        self.cells.clear();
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
        let outcome = read(&mut |record, row| {
            batch.push(record, row);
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
