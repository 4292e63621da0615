//! What every backend must do, from single files up to whole indexes.

use std::io::ErrorKind;

use crate::storage::backend::{Backend, Source};
use crate::storage::names;
use crate::{Error, Index, Options, Query, Record, Schema, Store, Time, Writer};

/// Runs each test on two stores for one empty place, made as separately as the backend allows.
macro_rules! on_every_backend {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn folder() {
                let folder = tempfile::tempdir().unwrap();
                super::$test(&folder.path().into(), &folder.path().into());
            }

            #[test]
            fn memory() {
                let store = crate::Store::memory();
                super::$test(&store, &store.clone());
            }

            #[test]
            #[cfg(feature = "sled")]
            fn sled() {
                let db = sled::Config::new().temporary(true).open().unwrap();
                let store = || crate::Store::sled(db.open_tree("index").unwrap());
                super::$test(&store(), &store());
            }
        }
    )*};
}

on_every_backend!(
    any_part_of_a_file_reads_back,
    a_missing_name_is_not_found_and_a_taken_one_is_refused,
    an_open_file_outlives_its_name,
    there_is_one_writer_at_a_time,
    a_writer_clears_leftovers_and_spares_other_files,
    a_snapshot_outlives_commits_until_it_is_refreshed,
    readers_beside_a_writer_always_see_a_whole_commit,
    compaction_erases_what_was_removed,
);

fn write(backend: &dyn Backend, name: &str, bytes: &[u8]) {
    let mut sink = backend.create(name).unwrap();
    for part in bytes.chunks(5000) {
        sink.append(part).unwrap();
    }
    sink.finish().unwrap();
}

fn read(source: &dyn Source) -> Vec<u8> {
    let mut bytes = vec![0; source.len() as usize];
    source.read_at(0, &mut bytes).unwrap();
    bytes
}

fn files(store: &Store) -> Vec<String> {
    let mut files = store.backend.list().unwrap();
    files.retain(|name| name != names::LOCK);
    files.sort();
    files
}

/// Adds each entity at a place of its own, and in a hall that all share.
fn add(mut writer: Writer, ids: &[&str]) {
    for id in ids {
        writer.add(&Record::new(id, &["hall"], Time::from_unix_seconds(0))).unwrap();
        writer.add(&Record::new(id, &[&format!("home of {id}")], Time::from_unix_seconds(3600))).unwrap();
    }
    writer.commit().unwrap();
}

pub(super) fn build(store: &Store, ids: &[&str]) {
    add(Writer::create(store, Schema::new(["place"]), &Options::new().threads(1)).unwrap(), ids);
}

pub(super) fn writer(store: &Store) -> Writer {
    Writer::open(store, &Options::new().threads(1)).unwrap()
}

pub(super) fn erase(store: &Store, id: &str) {
    let mut removal = writer(store);
    assert!(removal.remove(id).unwrap());
    removal.compact_on_commit();
    assert!(removal.commit().unwrap().cleanup_error.is_none());
}

pub(super) fn met_by_ann(index: &Index) -> Vec<String> {
    index.query("ann", &Query::all()).unwrap().matches.into_iter().map(|found| found.entity).collect()
}

pub(super) fn contains(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|window| window == text.as_bytes())
}

fn any_part_of_a_file_reads_back(store: &Store, other: &Store) {
    let mut random = fastrand::Rng::with_seed(1);
    for length in [0, 1, 4095, 4096, 4097, 70_000] {
        let name = length.to_string();
        let bytes: Vec<_> = (0..length).map(|_| random.u8(..)).collect();
        write(&*store.backend, &name, &bytes);
        let source = other.backend.open(&name, false).unwrap();
        assert_eq!(read(&*source), bytes);
        for _ in 0..20 {
            let start = random.usize(..=length);
            let mut part = vec![0; random.usize(..=length - start)];
            source.read_at(start as u64, &mut part).unwrap();
            assert_eq!(part, bytes[start..][..part.len()]);
        }
        assert_eq!(source.read_at(length as u64, &mut [0]).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    }
}

fn a_missing_name_is_not_found_and_a_taken_one_is_refused(store: &Store, other: &Store) {
    let backend = &*store.backend;
    write(&*other.backend, "taken", b"first");
    for outcome in [backend.open("none", false).map(drop), backend.remove("none"), backend.rename("none", "taken")] {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::NotFound);
    }
    assert_eq!(backend.create("taken").map(drop).unwrap_err().kind(), ErrorKind::AlreadyExists);
    assert_eq!(read(&*backend.open("taken", false).unwrap()), b"first");
    assert!(matches!(Index::open(store), Err(Error::NoIndex { .. })));
}

fn an_open_file_outlives_its_name(store: &Store, other: &Store) {
    let backend = &*store.backend;
    for name in ["a", "b", "c"] {
        write(backend, name, name.repeat(9000).as_bytes());
    }
    let [a, b, c] = ["a", "b", "c"].map(|name| other.backend.open(name, false).unwrap());
    // A second reader that lets go must not take the file from the first.
    drop(other.backend.open("c", false).unwrap());
    backend.rename("a", "b").unwrap();
    backend.remove("c").unwrap();
    backend.sync().unwrap();
    assert_eq!(files(other), ["b"]);
    write(backend, "c", b"new");
    // A backend may clear up when its lock is taken, and has to spare the open files then.
    drop(backend.lock().unwrap());
    assert_eq!([a, b, c].map(|source| read(&*source)), [[b'a'; 9000], [b'b'; 9000], [b'c'; 9000]]);
    assert_eq!(read(&*other.backend.open("b", false).unwrap()), [b'a'; 9000]);
    assert_eq!(read(&*other.backend.open("c", false).unwrap()), b"new");
}

fn there_is_one_writer_at_a_time(store: &Store, other: &Store) {
    let recreate = |store| Writer::recreate(store, Schema::new(["place"]), &Options::new());
    let first = recreate(store).unwrap();
    assert!(matches!(recreate(other), Err(Error::Locked { .. })));
    add(first, &["ann"]);
    let second = writer(other);
    assert!(matches!(Writer::open(store, &Options::new()), Err(Error::Locked { .. })));
    add(second, &["bob"]);
    drop(writer(store));
    assert_eq!(met_by_ann(&Index::open(store).unwrap()), ["bob"]);
}

fn a_writer_clears_leftovers_and_spares_other_files(store: &Store, other: &Store) {
    write(&*store.backend, "notes.txt", b"mine");
    assert!(matches!(Writer::recreate(store, Schema::new(["place"]), &Options::new()), Err(Error::Occupied { .. })));
    store.backend.remove("notes.txt").unwrap();
    build(store, &["ann"]);
    write(&*store.backend, "notes.txt", b"mine");
    let before = files(store);
    for name in [names::NEW_MANIFEST, &names::ids(4), &names::tombstones(9)] {
        write(&*store.backend, name, b"half written");
    }
    store.backend.create(&names::segment(3)).unwrap().append(&[1; 9000]).unwrap();
    Index::open(other).unwrap().verify().unwrap();
    drop(writer(other));
    assert_eq!(files(store), before);
}

fn a_snapshot_outlives_commits_until_it_is_refreshed(store: &Store, other: &Store) {
    build(store, &["ann", "bob"]);
    let mut index = Index::open_with(other, &Options::new().memory(0)).unwrap();
    add(writer(store), &["cyd"]);
    erase(store, "bob");
    assert_eq!(met_by_ann(&index), ["bob"]);
    index.verify().unwrap();
    assert!(index.refresh().unwrap());
    assert_eq!(met_by_ann(&index), ["cyd"]);
    assert!(!index.refresh().unwrap());
}

fn readers_beside_a_writer_always_see_a_whole_commit(store: &Store, other: &Store) {
    build(store, &["ann"]);
    std::thread::scope(|scope| {
        let commits = scope.spawn(|| {
            for pair in 0..15 {
                add(writer(store), &[&format!("{pair} left"), &format!("{pair} right")]);
            }
        });
        let mut seen = 0;
        while !commits.is_finished() {
            let now = met_by_ann(&Index::open(other).unwrap()).len();
            assert!(now.is_multiple_of(2) && now >= seen, "{now} after {seen}");
            seen = now;
        }
    });
    assert_eq!(met_by_ann(&Index::open(other).unwrap()).len(), 30);
}

fn compaction_erases_what_was_removed(store: &Store, other: &Store) {
    let is_stored =
        || files(other).iter().any(|name| contains(&read(&*other.backend.open(name, false).unwrap()), "zelda"));
    build(store, &["ann", "bob", "cyd", "zelda"]);
    assert!(is_stored());
    erase(store, "zelda");
    assert!(!is_stored(), "neither her id nor her home is left");
    assert_eq!(files(other), [&names::ids(3), names::MANIFEST, &names::segment(4)]);
}
