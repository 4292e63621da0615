//! Moves a sharded index from one state to the next, under the lock of its folder.

use std::fs;
use std::path::Path;

use super::files::{cannot, lock, names_in, remove_folder, shown, sync_folder};
use super::manifest::{Change, MANIFEST, Manifest, NEW_MANIFEST, State, why_overtaken, work_folder};
use super::{Result, opened};
use crate::input::messages::message::message;
use crate::request::{Failure, FailureKind};

const LOCK: &str = "SHARDS.lock";

/// Checks that the path may take a build, and makes its work folder. Says whether the path itself is new.
pub fn prepare_build(path: &Path, token: &str, replaces: bool) -> Result<bool> {
    let is_new = !path.exists();
    if !is_new && !path.is_dir() {
        return Err(exists(format!("{} is a file; choose a new or empty folder", shown(path))));
    }
    fs::create_dir_all(path).map_err(cannot("make", path))?;
    refuse_other_files(path)?;
    refuse_existing(path, replaces)?;
    drop(lock(&path.join(LOCK))?);
    prepare_change(path, token)?;
    Ok(is_new)
}

pub fn prepare_change(path: &Path, token: &str) -> Result<()> {
    let folder = work_folder(path, token);
    fs::create_dir(&folder).or_else(|error| if folder.is_dir() { Ok(()) } else { Err(cannot("make", &folder)(error)) })
}

/// Puts a build with so many entities in force, and removes whatever it replaces.
pub fn publish(build: &State, entities: u64, replaces: bool) -> Result<State> {
    let mut state = build.clone();
    state.manifest.entities = entities;
    let (path, token) = (&state.path, &state.manifest.build);
    let _lock = lock(&path.join(LOCK))?;
    if !tokens_in_use(path)?.contains(token) {
        refuse_existing(path, replaces)?;
        // This fails if another writer has finished meanwhile, since that has removed the new shards.
        for shard in 0..state.manifest.shards {
            opened::open_alone(&state, shard)?;
        }
        let folder = work_folder(path, token);
        for name in names_in(&folder)?.iter().filter(|name| name.starts_with("routed-")) {
            fs::remove_file(folder.join(name)).map_err(cannot("remove", &folder.join(name)))?;
        }
        sync_folder(&folder);
        state.write()?;
    }
    remove_unused(path)?;
    Ok(state)
}

/// From here on the change is decided, and questions are refused until all shards have it.
pub fn begin(before: &State, change: &Change) -> Result<State> {
    let mut pending = before.clone();
    pending.manifest.pending = Some(change.clone());
    let path = &before.path;
    let _lock = lock(&path.join(LOCK))?;
    let latest = State::read(path)?;
    if !tokens_of(&latest.manifest).contains(&change.token) {
        // A change that was abandoned or overtaken has lost its records, and so could never be completed.
        let folder = work_folder(path, &change.token);
        if latest != *before || !change.files.iter().all(|name| folder.join(name).exists()) {
            return Err(overtaken(path));
        }
        sync_folder(&folder);
        pending.write()?;
    }
    Ok(pending)
}

/// Records in the manifest that every shard has taken the pending change.
pub fn finish(pending: &State, entities: u64) -> Result<()> {
    let _lock = lock(&pending.path.join(LOCK))?;
    let mut state = State::read(&pending.path)?;
    if state == *pending
        && let Some(change) = state.manifest.pending.take()
    {
        state.manifest.changes += 1;
        state.manifest.last = change.token;
        state.manifest.entities = entities;
        state.write()?;
        remove_unused(&state.path)?;
    }
    Ok(())
}

/// Whether another writer has finished first, and has removed what this one had written.
pub fn is_overtaken(path: &Path, token: &str) -> Result<bool> {
    if !path.join(MANIFEST).exists() {
        return Ok(false);
    }
    let _lock = lock(&path.join(LOCK))?;
    Ok(!tokens_in_use(path)?.contains(&token.into()) && !work_folder(path, token).exists())
}

pub fn overtaken(path: &Path) -> Failure {
    Failure::new(FailureKind::Locked, why_overtaken(path))
}

/// Removes what a failed build or change has written, unless it has got so far as to be in force.
pub fn abandon(path: &Path, token: &str, is_new_folder: bool) -> Result<()> {
    if !work_folder(path, token).is_dir() {
        return Ok(());
    }
    let _lock = lock(&path.join(LOCK))?;
    if !tokens_in_use(path)?.contains(&token.into()) {
        remove_folder(&work_folder(path, token));
    }
    if names_in(path)? == [LOCK] {
        fs::remove_file(path.join(LOCK)).map_err(cannot("remove", path))?;
        if is_new_folder {
            fs::remove_dir(path).map_err(cannot("remove", path))?;
        }
    }
    Ok(())
}

fn refuse_other_files(path: &Path) -> Result<()> {
    let names = names_in(path)?;
    // A build makes the lock file first. Without it or a manifest, a name like ours is a coincidence.
    let is_ours = names.iter().any(|name| name == LOCK) || !tokens_in_use(path)?.is_empty();
    let has_our_name = |name: &str| [MANIFEST, NEW_MANIFEST, LOCK].contains(&name) || token_in(name).is_some();
    match names.iter().find(|name| !(is_ours && has_our_name(name))) {
        Some(name) => Err(exists(format!(
            "{} holds files that are not a sharded index, such as {name:?}; choose a new or empty folder",
            shown(path)
        ))),
        None => Ok(()),
    }
}

fn refuse_existing(path: &Path, replaces: bool) -> Result<()> {
    if replaces || !path.join(MANIFEST).exists() {
        return Ok(());
    }
    let problem = message!("{} already holds an index; --force replaces it, and `add` adds to it", shown(path));
    Err(Failure::new(FailureKind::Exists, problem))
}

fn exists(problem: String) -> Failure {
    Failure::new(FailureKind::Exists, problem)
}

/// The token in the name of a work folder.
fn token_in(name: &str) -> Option<&str> {
    let is_token = |token: &&str| token.len() == 32 && token.bytes().all(|it| matches!(it, b'0'..=b'9' | b'a'..=b'f'));
    name.strip_prefix("data-").filter(is_token)
}

fn tokens_of(manifest: &Manifest) -> Vec<String> {
    let pending = manifest.pending.iter().map(|change| &change.token);
    [&manifest.build, &manifest.last].into_iter().chain(pending).cloned().collect()
}

fn tokens_in_use(path: &Path) -> Result<Vec<String>> {
    match State::read(path) {
        Ok(state) => Ok(tokens_of(&state.manifest)),
        Err(failure) if matches!(failure.kind(), FailureKind::NotFound | FailureKind::Damaged) => Ok(Vec::new()),
        Err(failure) => Err(failure),
    }
}

fn remove_unused(path: &Path) -> Result<()> {
    let Manifest { build, pending, .. } = State::read(path)?.manifest;
    let is_in_use = |token: &str| token == build || pending.as_ref().is_some_and(|change| change.token == token);
    for name in names_in(path)? {
        if token_in(&name).is_some_and(|token| !is_in_use(token)) {
            remove_folder(&path.join(name));
        }
    }
    Ok(())
}
