//! Has one shard take a build or a change.

use std::fs::File;

use super::files::lock;
use super::manifest::{State, work_folder};
use super::parts::load;
use super::{Plan, Result, opened, shard_of};
use crate::input::{Message, commit_warnings};
use crate::request::{Failure, FailureKind};
use crate::{Index, Options, Time, Writer};

/// What a shard is like after a step.
#[derive(Default)]
pub struct Committed {
    pub entities: u64,
    /// Whether bytes of what was removed are still on disk.
    pub has_old_bytes: bool,
    pub warnings: Vec<Message>,
}

/// Builds a shard from the routed files in the build's folder, unless an earlier run of this step has.
pub fn build_shard(
    state: &State,
    shard: usize,
    plan: &Plan,
    files: &[String],
    note: &str,
    options: &Options,
) -> Result<Committed> {
    let _lock = lock_shard(state, shard)?;
    match Index::open_with(state.folder_of(shard), options).map_err(Failure::from) {
        Ok(index) => return Ok(Committed { entities: index.entity_count(), ..Committed::default() }),
        Err(failure) if failure.kind() == FailureKind::NotFound => {}
        Err(failure) => return Err(failure),
    }
    let schema = plan.schema();
    let mut writer = Writer::recreate(state.folder_of(shard), schema.clone(), options)?;
    let folder = work_folder(&state.path, &state.manifest.build);
    load(files.iter().map(|name| folder.join(name)), shard, &schema, |record| writer.add(record))?;
    commit(writer, state, shard, &opened::marked(note, state, shard, 0))
}

/// Has a shard take the pending change, unless it has it.
pub fn change_shard(state: &State, shard: usize, options: &Options) -> Result<Committed> {
    let _lock = lock_shard(state, shard)?;
    let index = opened::open_alone(state, shard)?;
    let taken = opened::changes_taken(state, shard, &index)?;
    if taken < state.manifest.changes {
        return Err(opened::damaged_shard(state, shard, "is older than the other shards"));
    }
    let Some(change) = state.manifest.pending.as_ref().filter(|_| taken == state.manifest.changes) else {
        return Ok(Committed { entities: index.entity_count(), ..Committed::default() });
    };
    let schema = index.schema().clone();
    // While a reader has the old files open, the commit may be unable to erase them.
    drop(index);

    let mut writer = Writer::open(state.folder_of(shard), options)?;
    let folder = work_folder(&state.path, &change.token);
    let take = if change.replaces { Writer::replace } else { Writer::add };
    load(change.files.iter().map(|name| folder.join(name)), shard, &schema, |record| take(&mut writer, record))?;
    for id in change.removes.iter().filter(|id| shard_of(id, state.manifest.shards) == shard) {
        writer.remove(id)?;
    }
    if let Some(seconds) = change.expires_before {
        writer.expire_before(Time::from_unix_seconds(seconds))?;
    }
    if change.compacts {
        writer.compact_on_commit();
    }
    commit(writer, state, shard, &opened::marked(schema.note(), state, shard, taken + 1))
}

/// A second run of a step waits at this lock for the first, and then finds its work done.
fn lock_shard(state: &State, shard: usize) -> Result<File> {
    opened::forget(&state.path);
    lock(&state.folder_of(shard).with_extension("lock"))
}

fn commit(mut writer: Writer, state: &State, shard: usize, note: &str) -> Result<Committed> {
    writer.set_note(note)?;
    let summary = writer.commit()?;
    let warnings = commit_warnings(state.folder_of(shard), &summary);
    Ok(Committed { entities: summary.entities, has_old_bytes: summary.cleanup_error.is_some(), warnings })
}
