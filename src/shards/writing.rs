//! Has one shard take a build or a change.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::files::{cannot, lock};
use super::manifest::{State, work_folder};
use super::parts::load;
use super::{Plan, Result, opened, shard_of};
use crate::input::{Message, commit_warnings};
use crate::model::{trim, unit_hash};
use crate::request::expiry::forget_before;
use crate::request::{Failure, FailureKind};
use crate::{Index, Options, Store, Time, Writer};

const NOTE: &str = "note";
/// Records are counted by a hash of their ids. Unless some count is high, no entity can have too many.
const ID_COUNTERS: usize = 1 << 16;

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

/// Fails if a shard would refuse some routed files, or a compaction, for one entity's stays. That has to be known before
/// the change is decided, since the other shards would take it.
pub fn check_change(state: &State, shard: usize, files: &[PathBuf], compacts: bool, options: &Options) -> Result<()> {
    let _lock = lock_shard(state, shard)?;
    let mut writer = Writer::open(state.folder_of(shard), options)?;
    let schema = writer.schema().clone();
    let mut counts = vec![0_usize; ID_COUNTERS];
    load(files.iter().cloned(), shard, &schema, |record| {
        counts[unit_hash(0, trim(record.entity).as_bytes()) as usize % ID_COUNTERS] += 1;
        Ok(())
    })?;
    if counts.iter().any(|&count| count > writer.records_always_allowed()) {
        load(files.iter().cloned(), shard, &schema, |record| writer.add(record))?;
    }
    if compacts {
        writer.compact_on_commit();
    }
    Ok(writer.check_stays()?)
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
    let mut note = read_note(&folder)?.unwrap_or_else(|| schema.note().into());
    if let Some(seconds) = change.expires_before {
        note = forget_before(Time::from_unix_seconds(seconds), &mut writer, &note)?;
    }
    if change.compacts {
        writer.compact_on_commit();
    }
    commit(writer, state, shard, &opened::marked(&note, state, shard, taken + 1))
}

/// Keeps the note that the shards are to have after a change, beside its records.
pub fn keep_note(work_folder: &Path, note: &str) -> Result<()> {
    let write = || {
        // Each run of the step writes a file of its own, so that a shard never reads half of one.
        let mut file = tempfile::Builder::new().make_in(work_folder, |path| File::create_new(path))?;
        file.write_all(note.as_bytes())?;
        file.as_file().sync_data()?;
        file.persist(work_folder.join(NOTE)).map(drop).map_err(io::Error::from)
    };
    write().map_err(cannot("write", &work_folder.join(NOTE)))
}

fn read_note(work_folder: &Path) -> Result<Option<String>> {
    match fs::read_to_string(work_folder.join(NOTE)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some).map_err(cannot("read", &work_folder.join(NOTE))),
    }
}

/// What only all the shards together show, once they have taken the records of a plan.
pub fn doubts(state: &State, plan: &Plan, records: u64, options: &Options) -> Result<Vec<Message>> {
    let shards: Vec<_> = (0..state.manifest.shards).map(|shard| Store::from(state.folder_of(shard))).collect();
    Ok(plan.doubts(&shards, records, options)?)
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
