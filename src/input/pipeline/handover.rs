//! Reads on a second thread, and hands the records to the first in buffers that are used again and again.

use std::sync::mpsc;
use std::{io, mem, panic, thread};

use crate::input::rows::sighting::Emit;
use crate::input::table::Cell;
use crate::input::{InputError, Result};
use crate::model::MAX_LEVELS;
use crate::{Position, Record, Time};

/// Large enough to make waking the other thread rare, and small enough to stay in its cache.
const BUFFER_RECORDS: usize = 4096;
const BUFFER_TEXT_BYTES: usize = 256 << 10;
const WAITING_BUFFERS: usize = 8;
const SHORT_ROW_BYTES: usize = 128;

#[derive(Default)]
struct RecordBuffer {
    text: String,
    /// Where in `text` each record's id and then its names lie.
    cells: Vec<Cell>,
    records: Vec<BufferedRecord>,
    /// Of the records that have one, in order.
    positions: Vec<Position>,
}

/// A record without its id, its names and its position. Each of its bytes has to travel to another core.
struct BufferedRecord {
    /// Of its start and its end.
    seconds: [i64; 2],
    nanos: [u32; 2],
    has_end: bool,
    has_position: bool,
    /// The number of its names.
    depth: u8,
}

impl RecordBuffer {
    #[inline(always)]
    fn push(&mut self, record: &Record<'_>, row: &str) {
        // Copying a short row whole is cheaper than copying its fields one by one.
        let copied_row = if row.len() <= SHORT_ROW_BYTES { row } else { "" };
        let row_start = self.text.len();
        self.text.push_str(copied_row);
        self.keep(record.entity, copied_row, row_start);
        for name in record.place {
            self.keep(name, copied_row, row_start);
        }
        let times = [record.start, record.end.unwrap_or_default()];
        self.records.push(BufferedRecord {
            seconds: times.map(Time::unix_seconds),
            nanos: times.map(Time::subsec_nanos),
            has_end: record.end.is_some(),
            has_position: record.position.is_some(),
            depth: record.place.len() as u8,
        });
        self.positions.extend(record.position);
    }

    /// Notes where a field lies in the buffer's text, and copies it there unless it is part of the copied row.
    #[inline(always)]
    fn keep(&mut self, field: &str, copied_row: &str, row_start: usize) {
        let from = match offset_in(copied_row, field) {
            Some(offset) => row_start + offset,
            None => {
                self.text.push_str(field);
                self.text.len() - field.len()
            }
        };
        self.cells.push((from as u32, (from + field.len()) as u32));
    }

    fn is_full(&self) -> bool {
        self.records.len() >= BUFFER_RECORDS || self.text.len() >= BUFFER_TEXT_BYTES
    }

    fn drain(&mut self, sink: &mut impl FnMut(&Record<'_>) -> crate::Result<()>) -> crate::Result<()> {
        let mut cells = self.cells.iter();
        let mut text_buffer = [""; MAX_LEVELS + 1];
        let mut positions = self.positions.drain(..);
        for &BufferedRecord { seconds, nanos, has_end, has_position, depth } in &self.records {
            let [start, end] = [0, 1].map(|at| Time::from_parts(seconds[at], nanos[at]));
            let position = if has_position { positions.next() } else { None };
            let texts = &mut text_buffer[..=depth.into()];
            for (text, &(from, to)) in texts.iter_mut().zip(&mut cells) {
                *text = &self.text[from as usize..to as usize];
            }
            sink(&Record::new(texts[0], &texts[1..], start).until(has_end.then_some(end)).at(position))?;
        }
        self.text.clear();
        self.cells.clear();
        self.records.clear();
        Ok(())
    }
}

/// Where `part` starts in `whole`, if it is a slice of that very text.
#[inline(always)]
fn offset_in(whole: &str, part: &str) -> Option<usize> {
    let offset = part.as_ptr().addr().checked_sub(whole.as_ptr().addr())?;
    (offset < whole.len() && part.len() <= whole.len() - offset).then_some(offset)
}

/// Runs `read` on a thread of its own, and `sink` on this one.
pub(crate) fn pipe<T: Send + 'static>(
    read: impl FnOnce(&mut Emit<'_>) -> Result<T> + Send + 'static,
    mut sink: impl FnMut(&Record<'_>) -> crate::Result<()>,
) -> Result<T> {
    let (send_full, full) = mpsc::sync_channel::<RecordBuffer>(WAITING_BUFFERS);
    let (send_empty, empty) = mpsc::channel::<RecordBuffer>();
    let failed = |cause| InputError::io("the files on a second thread", cause);
    let work = move || {
        let mut buffer = RecordBuffer::default();
        let outcome = read(&mut |sighting| {
            buffer.push(&sighting.record, sighting.row);
            if buffer.is_full() {
                let next = empty.try_recv().unwrap_or_default();
                send_full
                    .send(mem::replace(&mut buffer, next))
                    .map_err(|_| failed(io::ErrorKind::BrokenPipe.into()))?;
            }
            Ok(())
        });
        // If nobody takes it, the sink has failed, and that is what gets reported.
        let _ = send_full.send(buffer);
        outcome
    };
    let worker = thread::Builder::new().name("minsigtree-input".into()).spawn(work).map_err(failed)?;
    for mut buffer in full {
        // On a failure the worker is not waited for: it may be blocked on a pipe, and stops at its next buffer.
        buffer.drain(&mut sink)?;
        let _ = send_empty.send(buffer);
    }
    worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}
