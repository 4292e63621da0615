//! A simulated disk that tells what was written from what was synced, for bytes and for names.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::image::Image;
use crate::Store;
use crate::storage::backend::{Backend, Lock, Sink, Source};
use crate::sync::lock;

/// A subset of the unsynced changes of names has one bit for each change. This one has them all.
const EVERY_CHANGE: u64 = u64::MAX;

/// What a power cut does to the bytes of a file that were not synced.
#[derive(Clone, Copy)]
enum UnsyncedBytes {
    Kept,
    Lost,
    SecondHalfLost,
    /// The writes were reordered, and only the later ones arrived.
    FirstHalfZeroed,
}

#[derive(Clone, Default)]
struct File {
    bytes: Arc<Vec<u8>>,
    /// How many of the bytes have been synced.
    synced: usize,
}

impl File {
    fn bytes_after_power_cut(&self, unsynced: UnsyncedBytes) -> Arc<Vec<u8>> {
        let mut bytes = self.bytes.clone();
        let middle = self.synced.midpoint(bytes.len());
        match unsynced {
            _ if self.synced == bytes.len() => {}
            UnsyncedBytes::Kept => {}
            UnsyncedBytes::Lost => Arc::make_mut(&mut bytes).truncate(self.synced),
            UnsyncedBytes::SecondHalfLost => Arc::make_mut(&mut bytes).truncate(middle),
            UnsyncedBytes::FirstHalfZeroed => Arc::make_mut(&mut bytes)[self.synced..middle].fill(0),
        }
        bytes
    }
}

/// A creation, a rename or a removal. Each reaches the disk whole or not at all.
#[derive(Clone)]
struct NameChange {
    /// The name that goes.
    from: Option<String>,
    /// The name that comes, and the index of its file in [`State::files`].
    to: Option<(String, usize)>,
}

impl NameChange {
    fn apply(&self, names: &mut BTreeMap<String, usize>) {
        if let Some(name) = &self.from {
            names.remove(name);
        }
        if let Some((name, file)) = &self.to {
            names.insert(name.clone(), *file);
        }
    }
}

/// The disk and the operating system's cache of it at one moment: what a killed process leaves.
#[derive(Clone, Default)]
pub(super) struct State {
    has_folder: bool,
    is_folder_synced: bool,
    /// Every file that was ever created, whether or not it still has a name.
    files: Vec<File>,
    synced_names: BTreeMap<String, usize>,
    unsynced: Vec<NameChange>,
}

impl State {
    /// The names after this subset of the unsynced changes.
    fn names(&self, subset: u64) -> BTreeMap<String, usize> {
        let mut names = self.synced_names.clone();
        for (at, change) in self.unsynced.iter().enumerate() {
            if subset & (1 << at) != 0 {
                change.apply(&mut names);
            }
        }
        names
    }

    fn find(&self, name: &str) -> io::Result<usize> {
        self.names(EVERY_CHANGE).get(name).copied().ok_or(ErrorKind::NotFound.into())
    }

    fn image(&self, subset: u64, unsynced: UnsyncedBytes) -> Image {
        let names = self.names(subset).into_iter();
        Image(names.map(|(name, file)| (name, self.files[file].bytes_after_power_cut(unsynced))).collect())
    }

    /// What a running program sees.
    pub fn visible(&self) -> Image {
        self.image(EVERY_CHANGE, UnsyncedBytes::Kept)
    }

    /// All that a power cut may leave: some of the unsynced changes of names, and some of the unsynced bytes.
    pub fn after_power_cut(&self) -> BTreeSet<Image> {
        use UnsyncedBytes::{FirstHalfZeroed, Kept, Lost, SecondHalfLost};
        let mut images = BTreeSet::new();
        for subset in subsets(self.unsynced.len()) {
            for unsynced in [Kept, Lost, SecondHalfLost, FirstHalfZeroed] {
                images.insert(self.image(subset, unsynced));
            }
        }
        if !self.is_folder_synced {
            // The whole folder may be lost.
            images.insert(Image::default());
        }
        images
    }
}

/// Subsets of so many changes, as bits. Of a few changes it gives every subset. Of more it gives none and all, and each
/// change alone and each left out, which still has every pair of changes in all four states.
fn subsets(changes: usize) -> Vec<u64> {
    if changes <= 4 {
        return (0..1 << changes).collect();
    }
    (0..changes).map(|change| 1 << change).chain([0]).flat_map(|subset: u64| [subset, !subset]).collect()
}

/// How a disk misbehaves. Calls and syncs are counted from 0.
#[derive(Clone, Debug, Default)]
pub(super) struct Faults {
    pub failing_calls: Range<usize>,
    /// A failing call does its work all the same.
    pub fails_late: bool,
    /// This sync does nothing and reports success, as if it had been deleted from the code.
    pub ignored_sync: Option<usize>,
}

impl Faults {
    pub fn failing(failing_calls: Range<usize>) -> Self {
        Self { failing_calls, ..Self::default() }
    }
}

/// What a disk has been through.
#[derive(Clone, Default)]
pub(super) struct Log {
    pub now: State,
    /// The state after each write, sync, creation, rename and removal, with the name of that call.
    pub history: Vec<(String, State)>,
    pub calls: usize,
    pub syncs: usize,
}

#[derive(Clone)]
pub(super) struct Disk {
    log: Arc<Mutex<Log>>,
    faults: Faults,
}

impl Disk {
    pub fn new(now: State, faults: Faults) -> Self {
        Self { log: Arc::new(Mutex::new(Log { now, ..Log::default() })), faults }
    }

    pub fn store(&self) -> Store {
        Store { backend: Arc::new(self.clone()) }
    }

    pub fn log(&self) -> Log {
        lock(&self.log).clone()
    }

    /// Counts a call, and does its work unless the call is to fail.
    fn call<T>(&self, work: impl FnOnce(&mut Log) -> io::Result<T>) -> io::Result<T> {
        let mut log = lock(&self.log);
        let is_failing = self.faults.failing_calls.contains(&log.calls);
        log.calls += 1;
        if !is_failing {
            return work(&mut log);
        }
        if self.faults.fails_late {
            let _ = work(&mut log);
        }
        Err(ErrorKind::StorageFull.into())
    }

    /// A call that changes the state, and so enters the history.
    fn change<T>(&self, what: String, work: impl FnOnce(&mut State) -> io::Result<T>) -> io::Result<T> {
        self.call(|log| {
            let value = work(&mut log.now)?;
            log.history.push((what, log.now.clone()));
            Ok(value)
        })
    }

    fn sync_with(&self, what: &str, work: impl FnOnce(&mut State)) -> io::Result<()> {
        self.call(|log| {
            if self.faults.ignored_sync != Some(log.syncs) {
                work(&mut log.now);
            }
            log.syncs += 1;
            log.history.push((format!("sync {what}"), log.now.clone()));
            Ok(())
        })
    }
}

impl Backend for Disk {
    fn location(&self) -> String {
        "the simulated disk".to_owned()
    }

    fn establish(&self) -> io::Result<bool> {
        self.change("make the folder".to_owned(), |state| {
            let is_new = !state.has_folder;
            state.has_folder = true;
            Ok(is_new)
        })
    }

    fn sync_parent(&self) -> io::Result<()> {
        self.sync_with("the parent", |state| state.is_folder_synced = true)
    }

    /// No test has two writers on one disk.
    fn lock(&self) -> io::Result<Option<Lock>> {
        self.call(|_| Ok(Some(Box::new(()) as Lock)))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.call(|log| Ok(log.now.names(EVERY_CHANGE).into_keys().collect()))
    }

    fn open(&self, name: &str, _direct_io: bool) -> io::Result<Box<dyn Source>> {
        let bytes = self.call(|log| Ok(log.now.files[log.now.find(name)?].bytes[..].into()))?;
        Ok(Box::new(OpenFile { disk: self.clone(), bytes }))
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn Sink>> {
        let file = self.change(format!("create {name}"), |state| {
            if state.find(name).is_ok() {
                return Err(ErrorKind::AlreadyExists.into());
            }
            let file = state.files.len();
            state.files.push(File::default());
            state.unsynced.push(NameChange { from: None, to: Some((name.to_owned(), file)) });
            Ok(file)
        })?;
        Ok(Box::new(NewFile { disk: self.clone(), name: name.to_owned(), file }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.change(format!("rename {from}"), |state| {
            let change = NameChange { from: Some(from.to_owned()), to: Some((to.to_owned(), state.find(from)?)) };
            state.unsynced.push(change);
            Ok(())
        })
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.change(format!("remove {name}"), |state| {
            state.find(name)?;
            state.unsynced.push(NameChange { from: Some(name.to_owned()), to: None });
            Ok(())
        })
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_with("the folder", |state| {
            state.synced_names = state.names(EVERY_CHANGE);
            state.unsynced.clear();
        })
    }
}

struct OpenFile {
    disk: Disk,
    bytes: Arc<[u8]>,
}

impl Source for OpenFile {
    fn len(&self) -> u64 {
        Source::len(&self.bytes)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.disk.call(|_| self.bytes.read_at(offset, buffer))
    }
}

struct NewFile {
    disk: Disk,
    name: String,
    file: usize,
}

impl Sink for NewFile {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.disk.change(format!("write {}", self.name), |state| {
            Arc::make_mut(&mut state.files[self.file].bytes).extend_from_slice(bytes);
            Ok(())
        })
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.disk.sync_with(&self.name, |state| state.files[self.file].synced = state.files[self.file].bytes.len())
    }
}
