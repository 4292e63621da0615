//! Gives one shard its records from the routed files of all the parts.

use std::path::{Path, PathBuf};

use super::plan::Plan;
use super::routed::{Router, read_shard};
use crate::input::pipeline::gaps::{Filled, GapFiller};
use crate::input::{InputError, Result};
use crate::{Options, Record, Schema, Store};

/// Writes one shard's records from the routed files to the new file `target`, with their gaps filled.
///
/// It is a step of its own, since it can refuse records, and must do that before any
/// shard has committed.
pub fn fill_gaps(plan: &Plan, files: &[PathBuf], shard: usize, target: &Path, options: &Options) -> Result<Filled> {
    let beside_target = Store::from(target.parent().unwrap_or(target));
    let Some(mut filler) = GapFiller::new(&plan.format()?, &beside_target, options)? else {
        return Err(InputError::invalid("gaps", "the format leaves them as they are"));
    };
    for file in files {
        read_shard(file, shard, &mut |sighting| filler.push(sighting))?;
    }
    let mut router = Router::create(target, plan.shards, options.memory)?;
    let filled = filler.finish(&plan.schema(), &mut |sighting| router.push(sighting))?;
    router.finish()?;
    Ok(filled)
}

/// Gives `sink` one shard's records from routed files, for an index with this schema.
pub fn load(
    files: impl Iterator<Item = PathBuf>,
    shard: usize,
    schema: &Schema,
    mut sink: impl FnMut(&Record<'_>) -> crate::Result<()>,
) -> Result<()> {
    for file in files {
        read_shard(&file, shard, &mut |sighting| Ok(sink(&sighting.record_with_position(schema)?)?))?;
    }
    Ok(())
}
