//! The model's records as CSV, made on several threads and written in order.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::mpsc::sync_channel;
use std::thread;

use super::walk::{Walker, World};
use super::{Mobility, id_of, time_of};

/// The periods of a batch's entities add up to at most this many hours, which bounds its rows. A batch has at least one
/// entity, however long the period is.
const BATCH_HOURS: u64 = 1 << 16;

/// An ISO 8601 time and the comma after it.
type Stamp = [u8; 21];

pub(super) fn write(model: &Mobility, world: &World, threads: usize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "entity,start,end,{}", model.schema().levels().join(","))?;
    let stamps: Vec<Stamp> = (0..=model.hours).map(stamp).collect::<io::Result<_>>()?;
    let batch_size = (BATCH_HOURS / u64::from(model.hours)).max(1);
    let batches = model.entities.div_ceil(batch_size);
    let threads = threads.min(usize::try_from(batches).unwrap_or(usize::MAX));

    thread::scope(|scope| {
        let mut queues = Vec::new();
        for first_batch in 0..threads as u64 {
            let (sender, queue) = sync_channel(1);
            let stamps = &stamps;
            thread::Builder::new().spawn_scoped(scope, move || {
                let mut walker = world.walker();
                for first in (first_batch..batches).step_by(threads).map(|batch| batch * batch_size) {
                    let entities = first..model.entities.min(first.saturating_add(batch_size));
                    // The queue is gone once a write has failed.
                    if sender.send(rows(entities, world, &mut walker, stamps)).is_err() {
                        break;
                    }
                }
            })?;
            queues.push(queue);
        }
        // Batches were dealt out in turn, so the first queue to run dry marks the end.
        queues.iter().cycle().map_while(|queue| queue.recv().ok()).try_for_each(|text| out.write_all(&text))?;
        out.flush()
    })
}

fn stamp(hour: u32) -> io::Result<Stamp> {
    let mut stamp = [b','; 21];
    write!(&mut stamp[..], "{}", time_of(hour))?;
    Ok(stamp)
}

fn rows(entities: Range<u64>, world: &World, walker: &mut Walker, stamps: &[Stamp]) -> Vec<u8> {
    let mut text = Vec::with_capacity(1 << 19);
    for entity in entities {
        let id = id_of(entity) + ",";
        for stay in walker.stays(entity) {
            text.extend_from_slice(id.as_bytes());
            text.extend_from_slice(&stamps[stay.start as usize]);
            text.extend_from_slice(&stamps[stay.end as usize]);
            text.extend_from_slice(world.map.path(stay.location).as_bytes());
            text.push(b'\n');
        }
    }
    text
}
