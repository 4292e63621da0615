//! What is shared by all the shards, or computed over all of them: the buffer pool, the time of expiry, the figures.

use std::time::Duration;

use crate::index::distinct_units;
use crate::storage::Pool;
use crate::{Index, Info, Options, Result, Time};

/// Options under which all the indexes that are opened have one buffer pool, and so one budget between them.
pub fn sharing_one_pool(mut options: Options) -> Options {
    options.shared_pool = Some(Pool::shared(options.memory, options.thread_count()));
    options
}

/// The start of the first slot that [`expire_all_but_last`](crate::Writer::expire_all_but_last) keeps in this shard.
///
/// The latest of these times is the one to expire all shards by. An empty shard has none.
pub fn first_kept(shard: &Index, keep: Duration) -> Result<Option<Time>> {
    let schema = shard.schema();
    let end = shard.set().end_of_live_slots(&shard.pool.reader())?;
    Ok(end.map(|end| schema.start_of(schema.slot_before(end, keep))))
}

/// The figures of some shards as one index. They must [share one pool](sharing_one_pool).
pub fn info(first: &Index, others: &[Index]) -> Result<Info> {
    let mut all = first.info()?;
    for shard in others {
        let more = shard.info()?;
        all.time_range = match (all.time_range, more.time_range) {
            (Some(one), Some(other)) => Some(one.start.min(other.start)..one.end.max(other.end)),
            (one, other) => one.or(other),
        };
        all.entities += more.entities;
        all.segments += more.segments;
        all.dead_traces += more.dead_traces;
        all.bytes += more.bytes;
        all.trace_bytes += more.trace_bytes;
        all.tree_bytes += more.tree_bytes;
        all.postings_bytes += more.postings_bytes;
        all.positions += more.positions;
        all.positions_bytes += more.positions_bytes;
    }
    let segments = others.iter().chain([first]).flat_map(|shard| &shard.set().segments).collect();
    all.units = distinct_units(segments, &first.pool.reader(), all.units.len())?;
    Ok(all)
}
