//! A simulated disk that tells what was written from what was synced, for bytes and for names.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::image::Image;
use crate::Store;
use crate::storage::backend::{Backend, Lock, Sink, Source};
use crate::sync::lock;

/// What becomes of the unsynced range of a file's bytes.
type Fate = fn(&mut Vec<u8>, Range<usize>);

#[derive(Clone, Default)]
struct File {
    bytes: Arc<Vec<u8>>,
    synced: usize,
}

/// A creation, a rename or a removal. Each reaches the disk whole or not at all.
#[derive(Clone)]
struct NameChange {
    from: Option<String>,
    to: Option<(String, usize)>,
}

impl NameChange {
    fn apply(&self, names: &mut BTreeMap<String, usize>) {
        self.from.iter().for_each(|name| _ = names.remove(name));
        names.extend(self.to.clone());
    }
}

/// The disk and the operating system's cache of it at one moment: what a killed process leaves.
#[derive(Clone, Default)]
pub(super) struct State {
    has_folder: bool,
    is_folder_synced: bool,
    files: Vec<File>,
    synced_names: BTreeMap<String, usize>,
    unsynced: Vec<NameChange>,
}

impl State {
    /// The names after those unsynced changes whose bits are set.
    fn names(&self, chosen: u64) -> BTreeMap<String, usize> {
        let mut names = self.synced_names.clone();
        let changes = self.unsynced.iter().enumerate().filter(|(at, _)| chosen >> at & 1 == 1);
        changes.for_each(|(_, change)| change.apply(&mut names));
        names
    }

    fn find(&self, name: &str) -> io::Result<usize> {
        self.names(u64::MAX).get(name).copied().ok_or(ErrorKind::NotFound.into())
    }

    fn image(&self, chosen: u64, fate: Fate) -> Image {
        let survivor = |(name, file): (String, usize)| {
            let File { mut bytes, synced } = self.files[file].clone();
            let unsynced = synced..bytes.len();
            if !unsynced.is_empty() {
                fate(Arc::make_mut(&mut bytes), unsynced);
            }
            (name, bytes)
        };
        Image(self.names(chosen).into_iter().map(survivor).collect())
    }

    /// What a running program sees.
    pub fn visible(&self) -> Image {
        self.image(u64::MAX, |_, _| {})
    }

    /// What a power cut may leave: some of the unsynced changes of names, with the unsynced bytes kept, dropped,
    /// torn in the middle, or reordered so that only the later ones arrive.
    pub fn after_power_cut(&self) -> BTreeSet<Image> {
        let fates: [Fate; 4] = [
            |_, _| {},
            |bytes, unsynced| bytes.truncate(unsynced.start),
            |bytes, unsynced| bytes.truncate(unsynced.start.midpoint(unsynced.end)),
            |bytes, unsynced| bytes[unsynced.start..unsynced.start.midpoint(unsynced.end)].fill(0),
        ];
        let images =
            subsets(self.unsynced.len()).into_iter().flat_map(|chosen| fates.map(|fate| self.image(chosen, fate)));
        images.chain((!self.is_folder_synced).then(Image::default)).collect()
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

    fn call<T>(&self, work: impl FnOnce(&mut Log) -> io::Result<T>) -> io::Result<T> {
        let mut log = lock(&self.log);
        log.calls += 1;
        if !self.faults.failing_calls.contains(&(log.calls - 1)) {
            return work(&mut log);
        }
        if self.faults.fails_late {
            let _ = work(&mut log);
        }
        Err(ErrorKind::StorageFull.into())
    }

    fn change<T>(&self, what: String, work: impl FnOnce(&mut State) -> io::Result<T>) -> io::Result<T> {
        self.call(|log| work(&mut log.now).inspect(|_| log.history.push((what, log.now.clone()))))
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
        self.change("make the folder".to_owned(), |state| Ok(!std::mem::replace(&mut state.has_folder, true)))
    }

    fn sync_parent(&self) -> io::Result<()> {
        self.sync_with("the parent", |state| state.is_folder_synced = true)
    }

    /// No test has two writers on one disk.
    fn lock(&self) -> io::Result<Option<Lock>> {
        self.call(|_| Ok(Some(Box::new(()) as Lock)))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.call(|log| Ok(log.now.names(u64::MAX).into_keys().collect()))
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
            state.unsynced.push(NameChange { from: None, to: Some((name.to_owned(), state.files.len())) });
            state.files.push(File::default());
            Ok(state.files.len() - 1)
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
            state.find(name).map(|_| state.unsynced.push(NameChange { from: Some(name.to_owned()), to: None }))
        })
    }

    fn sync(&self) -> io::Result<()> {
        self.sync_with("the folder", |state| (state.synced_names, state.unsynced) = (state.names(u64::MAX), Vec::new()))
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
