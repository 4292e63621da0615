//! The writer's hold on a store, and the order of steps that makes a commit atomic and durable.

use std::io::ErrorKind;

use crate::error::{Error, Result};
use crate::storage::backend::Lock;
use crate::storage::{MAX_FILE_NUMBER, Manifest, Store, names};

/// Dropped without a commit, it takes away whatever was written under it.
pub(super) struct Transaction {
    pub store: Store,
    /// The numbered files to keep. `None` when it is not certain which manifest is in force: then all stay.
    in_use: Option<Vec<String>>,
    /// What to put back if the new manifest cannot be made durable.
    previous: Option<Manifest>,
    /// For a first build, whether it made the folder.
    established: Option<bool>,
    next_file_number: u64,
    _lock: Lock,
}

impl Transaction {
    /// For a change to an index.
    pub fn change(store: Store) -> Result<Self> {
        // A look before the lock, so that a wrong path is left without a lock file.
        Manifest::load(&store)?;
        let mut transaction = Self::lock(store, None)?;
        let manifest = Manifest::load(&transaction.store)?;
        transaction.begin(manifest.file_names().collect(), Some(manifest))?;
        Ok(transaction)
    }

    /// For a new index. With `replace`, one that is there stays in force until the commit.
    pub fn create(store: Store, replace: bool) -> Result<Self> {
        let survey = |store: &Store| {
            let (files, location) = (store.backend.list(), store.backend.location());
            let files = match files {
                Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
                files => files.map_err(store.error("make an index in"))?,
            };
            match (files.iter().any(|name| name == names::MANIFEST), files.iter().find(|name| !names::is_ours(name))) {
                (true, _) if replace => Ok(Some(files)),
                (true, _) => Err(Error::AlreadyExists { location }),
                (false, Some(example)) => Err(Error::Occupied { location, example: example.clone() }),
                (false, None) => Ok(None),
            }
        };
        survey(&store)?;
        let established = store.backend.establish().map_err(store.error("create"))?;
        let mut transaction = Self::lock(store, Some(established))?;
        // Another writer may have finished in between.
        let established = transaction.established.take();
        let Some(files) = survey(&transaction.store)? else {
            transaction.established = established;
            // Also if the folder was there: whoever made it, a killed build perhaps, may not have synced it.
            transaction.store.backend.sync_parent().map_err(transaction.store.error("sync the folder above"))?;
            return transaction.begin(Vec::new(), None).map(|()| transaction);
        };
        // Even an index that is too damaged to open can be replaced; until then all its files stay.
        let previous = Manifest::load(&transaction.store).ok();
        let in_use = previous.as_ref().map_or(files, |previous| previous.file_names().collect());
        transaction.begin(in_use, previous).map(|()| transaction)
    }

    fn lock(store: Store, established: Option<bool>) -> Result<Self> {
        let lock = store.backend.lock().map_err(store.file_error("lock", names::LOCK));
        let lock = lock
            .inspect_err(|_| established.into_iter().filter(|&made| made).for_each(|_| store.backend.abandon(true)))?;
        let lock = lock.ok_or_else(|| Error::Locked { location: store.backend.location() })?;
        Ok(Self { store, in_use: None, previous: None, established, next_file_number: 1, _lock: lock })
    }

    /// Clears what a crash left behind.
    fn begin(&mut self, in_use: Vec<String>, previous: Option<Manifest>) -> Result<()> {
        let numbers = in_use.iter().filter_map(|name| names::number_of(name));
        let unused = previous.as_ref().map(|previous| previous.next_file_number);
        // Only damage makes a number so large, and going on from it could leave none for the next commit.
        let candidates = numbers.map(|number| number.saturating_add(1)).chain(unused);
        self.next_file_number = candidates.filter(|&number| number < MAX_FILE_NUMBER / 2).max().unwrap_or(1);
        (self.in_use, self.previous) = (Some(in_use), previous);
        let leftovers = self.leftovers().inspect_err(|_| self.in_use = None)?;
        if !leftovers.is_empty() {
            // A writer that was killed may have renamed the manifest and not synced it; the old one needs its files.
            self.sync().inspect_err(|_| self.in_use = None)?;
        }
        self.remove_all(&leftovers)
    }

    pub fn new_file_number(&mut self) -> u64 {
        self.next_file_number += 1;
        self.next_file_number - 1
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
        let in_use = self.in_use.take();
        if let Err(failure) = self.switch() {
            if self.roll_back().is_err() {
                return Err(Error::InDoubt { location: self.store.backend.location(), cause: failure.into() });
            }
            self.in_use = in_use;
            return Err(failure);
        }
        (self.in_use, self.established) = (Some(manifest.file_names().collect()), None);
        let outcome = self.sweep();
        self.in_use = None;
        Ok(outcome.err())
    }

    fn switch(&self) -> Result<()> {
        Manifest::switch(&self.store).and_then(|()| self.sync())
    }

    /// A commit that reports failure should not be seen to have happened.
    fn roll_back(&self) -> Result<()> {
        let store = &self.store;
        let remove = |name| match store.backend.remove(name) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            outcome => outcome.map_err(store.file_error("remove", name)),
        };
        remove(names::NEW_MANIFEST)?;
        match (&self.previous, self.established) {
            (Some(previous), _) => previous.stage(store).and_then(|()| self.switch()),
            (None, Some(_)) => remove(names::MANIFEST).and_then(|()| self.sync()),
            (None, None) => Err(Error::NoIndex { location: store.backend.location() }),
        }
    }

    /// The index's files that the manifest in force does not name.
    fn leftovers(&self) -> Result<Vec<String>> {
        let Some(in_use) = &self.in_use else { return Ok(Vec::new()) };
        let mut files = self.store.backend.list().map_err(self.store.error("list"))?;
        files
            .retain(|name| name == names::NEW_MANIFEST || (names::number_of(name).is_some() && !in_use.contains(name)));
        Ok(files)
    }

    /// Tries each file, and returns the first failure.
    fn remove_all(&self, files: &[String]) -> Result<()> {
        let store = &self.store;
        let outcomes: Vec<_> =
            files.iter().map(|name| store.backend.remove(name).map_err(store.file_error("remove", name))).collect();
        outcomes.into_iter().collect()
    }

    /// Removes the leftovers durably, since they may hold what was to be erased.
    fn sweep(&self) -> Result<()> {
        let files = self.leftovers()?;
        if files.is_empty() { Ok(()) } else { self.remove_all(&files).and(self.sync()) }
    }

    fn sync(&self) -> Result<()> {
        self.store.backend.sync().map_err(self.store.error("sync"))
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // What cannot be removed now is removed by the next writer.
        let _ = self.sweep();
        if let Some(established) = self.established {
            self.store.backend.abandon(established);
        }
    }
}
