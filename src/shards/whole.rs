//! What is computed over all the shards: the time of expiry, and the figures.

use super::manifest::State;
use super::{Result, opened};
use crate::index::distinct_units;
use crate::request::settings::Settings;
use crate::request::settings::building::KEEP;
use crate::{Index, Info, Options, Query};

/// The second before which the settings would have this shard expire if it were alone.
///
/// The latest of these is the one to expire all shards by. An empty shard has no last slot to count back from.
pub(super) fn expiry(shard: &Index, settings: &Settings) -> Result<Option<i64>> {
    let schema = shard.schema();
    let before = settings.expiry_time(schema)?;
    // A time out of range must be refused here, before any shard has changed.
    shard.check(&Query::all().since(before))?;
    let mut first_kept = None;
    if let Some(keep) = settings.get(&KEEP)? {
        let end = shard.set().end_of_live_slots(&shard.pool.reader())?;
        first_kept = end.map(|end| schema.start_of(schema.slot_before(end, keep)));
    }
    Ok(before.max(first_kept).map(|time| time.unix_seconds()))
}

/// The settings and the figures of all shards as one index. This one process opens them all.
pub fn info_json(state: &State, resources: &Settings, options: &Options) -> Result<String> {
    state.require_whole()?;
    let open = |number| Ok(opened::shard(state, number, resources)?.with_options(options));
    let (first, others) = (open(0)?, (1..state.manifest.shards).map(open).collect::<Result<Vec<_>>>()?);
    Ok(crate::report::info_json(first.schema(), &info(&first, &others)?))
}

/// The shards must share one pool.
fn info(first: &Index, others: &[Index]) -> Result<Info> {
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
