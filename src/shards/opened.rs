//! Keeps this process's shards open, and holds each against the manifest.
//!
//! A shard's note has a mark: its build, its number, and how many changes it has taken. The mark is committed with the
//! change, so it is never wrong.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Result;
use super::files::shown;
use super::manifest::{MANIFEST, State, why_overtaken};
use crate::request::settings::Settings;
use crate::request::{Failure, FailureKind};
use crate::storage::Pool;
use crate::sync::lock;
use crate::{Index, Options};

const MARK_KEY: &str = "shard";

#[derive(Serialize, Deserialize)]
struct Mark {
    build: String,
    number: usize,
    changes: u64,
}

/// The shards of one build, on one buffer pool.
struct OpenShards {
    build: String,
    resources: Settings,
    options: Options,
    shards: Mutex<BTreeMap<usize, Index>>,
}

static BY_PATH: Mutex<BTreeMap<PathBuf, Arc<OpenShards>>> = Mutex::new(BTreeMap::new());

/// Opens a shard, or takes the open one. It fails unless the shard has taken exactly the state's changes.
pub fn shard(state: &State, number: usize, resources: &Settings) -> Result<Index> {
    let open = open_shards(state, resources)?;
    let earlier = lock(&open.shards).get(&number).cloned();
    let outcome = match earlier {
        Some(mut index) => index.refresh().map(|_| index),
        None => Index::open_with(state.folder_of(number), &open.options),
    };
    let index = outcome.map_err(|error| naming_missing_shard(error, state, number))?;
    lock(&open.shards).insert(number, index.clone());
    if changes_taken(state, number, &index)? != state.manifest.changes {
        return Err(mismatch(state, number, "is from another time than the other shards"));
    }
    Ok(index)
}

fn open_shards(state: &State, resources: &Settings) -> Result<Arc<OpenShards>> {
    let build = &state.manifest.build;
    let mut by_path = lock(&BY_PATH);
    if let Some(open) = by_path.get(&state.path).filter(|open| (&open.build, &open.resources) == (build, resources)) {
        return Ok(open.clone());
    }
    let mut options = resources.options()?;
    options.shared_pool = Some(Pool::shared(options.memory, options.thread_count()));
    let (build, resources) = (build.clone(), resources.clone());
    let open = Arc::new(OpenShards { build, resources, options, shards: Mutex::default() });
    by_path.insert(state.path.clone(), open.clone());
    Ok(open)
}

/// For a look at a shard's note and size, whichever changes it has taken.
pub fn open_alone(state: &State, number: usize) -> Result<Index> {
    let least = Options::new().memory(1 << 20).threads(1);
    Index::open_with(state.folder_of(number), &least).map_err(|error| naming_missing_shard(error, state, number))
}

/// Closes the shards, which frees their memory and the space of files that have been removed.
pub fn forget(path: &Path) {
    lock(&BY_PATH).remove(path);
}

pub(super) fn changes_taken(state: &State, number: usize, index: &Index) -> Result<u64> {
    let note: Value = serde_json::from_str(index.schema().note()).unwrap_or_default();
    match Mark::deserialize(&note[MARK_KEY]) {
        Ok(mark) if (&mark.build, mark.number) == (&state.manifest.build, number) => Ok(mark.changes),
        _ => Err(mismatch(state, number, "holds another index or another shard")),
    }
}

/// The note with the mark of a shard that has taken so many changes.
pub(super) fn marked(note: &str, state: &State, number: usize, changes: u64) -> String {
    let mut note: serde_json::Map<String, Value> = serde_json::from_str(note).unwrap_or_default();
    note.insert(MARK_KEY.into(), serde_json::json!(Mark { build: state.manifest.build.clone(), number, changes }));
    Value::Object(note).to_string()
}

fn naming_missing_shard(error: crate::Error, state: &State, number: usize) -> Failure {
    match Failure::from(error) {
        failure if failure.kind() == FailureKind::NotFound => {
            mismatch(state, number, &format!("is missing, or lacks a file: {failure}"))
        }
        failure => failure,
    }
}

/// The failure for a shard that does not fit the state. That is damage, unless the state itself is out of date.
fn mismatch(state: &State, number: usize, problem: &str) -> Failure {
    let is_published = state.path.join(MANIFEST).exists();
    match is_published.then(|| State::read(&state.path)) {
        Some(Err(failure)) => failure,
        Some(Ok(latest)) if latest != *state => Failure::new(FailureKind::UnfinishedChange, why_overtaken(&state.path)),
        _ => damaged_shard(state, number, problem),
    }
}

pub(super) fn damaged_shard(state: &State, number: usize, problem: &str) -> Failure {
    Failure::new(FailureKind::Damaged, format!("shard {number} at {} {problem}", shown(&state.folder_of(number))))
}
