//! The writer's hold on a store, and the order of steps that makes a commit atomic and durable.

use std::io::ErrorKind;

use crate::error::{Error, Result};
use crate::storage::backend::Lock;
use crate::storage::{FileRef, MAX_FILE_NUMBER, Manifest, PAGE_BYTES, PageWriter, Store, names};

/// A build in a store that has no index. If it fails, it leaves the store as it found it.
#[derive(Clone, Copy)]
struct FirstBuild {
    made_the_folder: bool,
}

/// Dropped without a commit, it takes away whatever was written under it.
pub(super) struct Transaction {
    pub store: Store,
    /// The numbered files to keep. `None` when it is not certain which manifest is in force: then all stay.
    in_use: Option<Vec<String>>,
    /// What to put back if the new manifest cannot be made durable.
    previous: Option<Manifest>,
    /// Set from the start of a first build until its commit.
    first_build: Option<FirstBuild>,
    next_file_number: u64,
    /// The names of the files that it has made, in order.
    created: Vec<String>,
    pages_written: u64,
    _lock: Lock,
}

impl Transaction {
    /// Starts a change to an index.
    pub fn change(store: Store) -> Result<Self> {
        // The manifest is also loaded before the lock is taken, so that a wrong path is left without a lock file.
        Manifest::load(&store)?;
        let mut transaction = Self::lock(store, false)?;
        let manifest = Manifest::load(&transaction.store)?;
        transaction.begin(manifest.file_names().collect(), Some(manifest))?;
        Ok(transaction)
    }

    /// Starts a new index. With `replace`, one that is there stays in force until the commit.
    pub fn create(store: Store, replace: bool) -> Result<Self> {
        files_of_index_to_replace(&store, replace)?;
        let made_the_folder = store.backend.establish().map_err(store.error("create"))?;
        let mut transaction = Self::lock(store, made_the_folder)?;
        // A second look, because another writer may have finished before the lock was taken.
        if let Some(files) = files_of_index_to_replace(&transaction.store, replace)? {
            // Even an index that is too damaged to open can be replaced; until then all its files stay.
            let previous = Manifest::load(&transaction.store).ok();
            let in_use = previous.as_ref().map_or(files, |previous| previous.file_names().collect());
            transaction.begin(in_use, previous)?;
        } else {
            transaction.first_build = Some(FirstBuild { made_the_folder });
            // A folder that was there already needs this too: a killed build may have made it and not synced it.
            transaction.store.backend.sync_parent().map_err(transaction.store.error("sync the folder above"))?;
            transaction.begin(Vec::new(), None)?;
        }
        Ok(transaction)
    }

    /// A folder that was made only for this is removed again if no lock can be made in it.
    fn lock(store: Store, made_the_folder: bool) -> Result<Self> {
        let outcome = store.backend.lock().map_err(store.file_error("lock", names::LOCK));
        if outcome.is_err() && made_the_folder {
            store.backend.abandon(true);
        }
        let lock = outcome?.ok_or_else(|| Error::Locked { location: store.backend.location() })?;
        Ok(Self {
            store,
            in_use: None,
            previous: None,
            first_build: None,
            next_file_number: 1,
            created: Vec::new(),
            pages_written: 0,
            _lock: lock,
        })
    }

    /// Chooses the next file number, and removes the files that a crash left behind.
    fn begin(&mut self, in_use: Vec<String>, previous: Option<Manifest>) -> Result<()> {
        self.next_file_number = first_free_number(&in_use, previous.as_ref());
        self.previous = previous;
        let leftovers = self.files_other_than(&in_use)?;
        if !leftovers.is_empty() {
            // A writer that was killed may have renamed the manifest and not synced it; the old one needs its files.
            self.sync()?;
        }
        self.in_use = Some(in_use);
        self.remove_all(&leftovers)
    }

    /// Starts a file with a new number. `name` makes its name from that.
    pub fn create_file(&mut self, name: fn(u64) -> String) -> Result<PageWriter> {
        let number = self.next_file_number;
        self.next_file_number += 1;
        self.created.push(name(number));
        PageWriter::create(&self.store, &name(number), number)
    }

    /// Makes a whole file, and syncs it.
    pub fn write_file(
        &mut self,
        name: fn(u64) -> String,
        fill: impl FnOnce(&mut PageWriter) -> Result<()>,
    ) -> Result<FileRef> {
        let mut writer = self.create_file(name)?;
        fill(&mut writer)?;
        let file = writer.finish()?;
        self.count_written(file);
        Ok(file)
    }

    pub fn count_written(&mut self, file: FileRef) {
        self.pages_written += file.pages;
    }

    pub fn bytes_written(&self) -> u64 {
        self.pages_written * PAGE_BYTES as u64
    }

    pub fn files_created(&self) -> usize {
        self.created.len()
    }

    /// Removes the files that were created after the first `kept`. On a full disk the commit may need their space.
    pub fn discard_files_after(&mut self, kept: usize) {
        let discarded = self.created.split_off(kept);
        // What cannot be removed now is removed with the other leftovers.
        let _ = self.remove_all(&discarded);
    }

    /// Puts a manifest in force, whose files are already synced. Once that is durable the commit stands; the result
    /// then holds the reason why an old file could not be removed, if there is one.
    pub fn commit(mut self, mut manifest: Manifest) -> Result<Option<Error>> {
        manifest.next_file_number = self.next_file_number;
        if !manifest.is_consistent() {
            let file = self.store.backend.describe(names::MANIFEST);
            return Err(Error::damaged(file, None, "its file numbers are out of range"));
        }
        manifest.stage(&self.store)?;
        // Either manifest may be in force during the switch, so no file may be removed until its outcome is known.
        let previously_in_use = self.in_use.take();
        if let Err(failure) = self.switch() {
            if self.roll_back().is_err() {
                return Err(Error::InDoubt { location: self.store.backend.location(), cause: failure.into() });
            }
            self.in_use = previously_in_use;
            return Err(failure);
        }
        self.in_use = Some(manifest.file_names().collect());
        self.first_build = None;
        let cleanup = self.remove_leftovers();
        // This keeps `drop` from trying the same removals again.
        self.in_use = None;
        Ok(cleanup.err())
    }

    /// Puts the staged manifest in force, durably.
    fn switch(&self) -> Result<()> {
        Manifest::switch(&self.store).and_then(|()| self.sync())
    }

    /// Restores the state before a switch that failed, so that a commit which reports failure has changed nothing.
    fn roll_back(&self) -> Result<()> {
        let store = &self.store;
        let remove = |name| match store.backend.remove(name) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            outcome => outcome.map_err(store.file_error("remove", name)),
        };
        remove(names::NEW_MANIFEST)?;
        match (&self.previous, self.first_build) {
            (Some(previous), _) => previous.stage(store).and_then(|()| self.switch()),
            (None, Some(_)) => remove(names::MANIFEST).and_then(|()| self.sync()),
            // The index that was to be replaced is too damaged to load, so its manifest cannot be written back.
            (None, None) => Err(Error::NoIndex { location: store.backend.location() }),
        }
    }

    /// The index's numbered files that are not in use, and a manifest that was never put in force.
    fn files_other_than(&self, in_use: &[String]) -> Result<Vec<String>> {
        let mut files = self.store.backend.list().map_err(self.store.error("list"))?;
        files.retain(|name| {
            let is_numbered = names::number_of(name).is_some();
            name == names::NEW_MANIFEST || (is_numbered && !in_use.contains(name))
        });
        Ok(files)
    }

    /// Tries each file, and returns the first failure.
    fn remove_all(&self, files: &[String]) -> Result<()> {
        let mut outcome = Ok(());
        for name in files {
            let removal = self.store.backend.remove(name).map_err(self.store.file_error("remove", name));
            outcome = outcome.and(removal);
        }
        outcome
    }

    /// Removes the leftovers durably, since they may hold what was to be erased.
    fn remove_leftovers(&self) -> Result<()> {
        let Some(in_use) = &self.in_use else { return Ok(()) };
        let files = self.files_other_than(in_use)?;
        if files.is_empty() {
            return Ok(());
        }
        // The removals that succeed are synced even if another one fails.
        let removals = self.remove_all(&files);
        let sync = self.sync();
        removals.and(sync)
    }

    fn sync(&self) -> Result<()> {
        self.store.backend.sync().map_err(self.store.error("sync"))
    }
}

/// A number that no file in use has, and that the previous manifest has not given out.
fn first_free_number(in_use: &[String], previous: Option<&Manifest>) -> u64 {
    let after_files = in_use.iter().filter_map(|name| names::number_of(name)).map(|number| number.saturating_add(1));
    let candidates = after_files.chain(previous.map(|previous| previous.next_file_number));
    // Only damage makes a number so large, and going on from it could leave none for the next commit.
    candidates.filter(|&number| number < MAX_FILE_NUMBER / 2).max().unwrap_or(1)
}

/// The files of the index that a new one is to replace, or `None` if the store has no index and no foreign file.
fn files_of_index_to_replace(store: &Store, replace: bool) -> Result<Option<Vec<String>>> {
    let location = store.backend.location();
    let files = match store.backend.list() {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        files => files.map_err(store.error("make an index in"))?,
    };
    if files.iter().any(|name| name == names::MANIFEST) {
        return if replace { Ok(Some(files)) } else { Err(Error::AlreadyExists { location }) };
    }
    match files.into_iter().find(|name| !names::is_ours(name)) {
        Some(example) => Err(Error::Occupied { location, example }),
        None => Ok(None),
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // What cannot be removed now is removed by the next writer.
        let _ = self.remove_leftovers();
        if let Some(first_build) = self.first_build {
            self.store.backend.abandon(first_build.made_the_folder);
        }
    }
}
