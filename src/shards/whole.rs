//! The figures of all the shards together.

use super::manifest::State;
use super::{Result, opened};
use crate::index::distinct_units;
use crate::request::settings::Settings;
use crate::{Index, Info, Options};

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
