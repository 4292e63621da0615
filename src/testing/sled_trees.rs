//! What holds for an index in sled, beyond what holds for every backend.

use sled::Tree;

use super::backends::{build, contains, erase, met_by_ann, writer};
use crate::{Error, Index, Options, Schema, Store, Writer};

fn temporary() -> sled::Db {
    sled::Config::new().temporary(true).open().unwrap()
}

fn holds(tree: &Tree, text: &str) -> bool {
    tree.iter().values().any(|value| contains(&value.unwrap(), text))
}

fn copy_keys(from: &Tree, to: &Tree) {
    for pair in from {
        let (key, value) = pair.unwrap();
        to.insert(key, value).unwrap();
    }
}

#[test]
fn no_key_of_an_old_segment_outlasts_its_last_reader() {
    let db = temporary();
    let [tree, fresh] = ["index", "fresh"].map(|name| db.open_tree(name).unwrap());
    build(&Store::sled(tree.clone()), &["ann", "bob", "zelda"]);
    let index = Index::open(Store::sled(tree.clone())).unwrap();
    erase(&Store::sled(tree.clone()), "zelda");
    assert!(holds(&tree, "zelda"));
    drop(index);
    assert!(!holds(&tree, "zelda"));
    build(&Store::sled(fresh.clone()), &["ann", "bob"]);
    assert_eq!(tree.len(), fresh.len());
}

#[test]
fn a_writer_keeps_others_out_of_its_own_tree_only() {
    let (db, other_db) = (temporary(), temporary());
    let trees = [db.open_tree("a"), db.open_tree("b"), other_db.open_tree("a")].map(Result::unwrap);
    trees.iter().for_each(|tree| build(&Store::sled(tree.clone()), &["ann"]));
    let _writers = trees.map(|tree| writer(&Store::sled(tree)));
    let second = Writer::open(Store::sled(db.open_tree("a").unwrap()), &Options::new());
    assert!(matches!(second, Err(Error::Locked { .. })));
}

#[test]
fn an_applications_keys_and_the_default_tree_are_left_alone() {
    let db = temporary();
    let create = |tree: &Tree| Writer::recreate(Store::sled(tree.clone()), Schema::new(["place"]), &Options::new());
    assert!(create(&db).unwrap_err().to_string().contains("a tree of its own"));
    for key in [&b"settings"[..], b"\xFF\xFF"] {
        let tree = db.open_tree(key).unwrap();
        tree.insert(key, "mine").unwrap();
        assert!(matches!(create(&tree), Err(Error::Occupied { .. })));
        assert_eq!(tree.len(), 1);
    }
}

/// sled recovers a prefix of what was written, so a crash leaves the tree as it was after some write.
#[test]
fn a_crash_after_any_write_leaves_the_old_state_or_the_new_and_the_next_writer_clears_up() {
    let db = temporary();
    let tree = db.open_tree("index").unwrap();
    let model = db.open_tree("model").unwrap();
    build(&Store::sled(tree.clone()), &["ann", "bob", "zelda"]);
    copy_keys(&tree, &model);
    let (keys_before, mut events) = (tree.len(), tree.watch_prefix([]));
    erase(&Store::sled(tree.clone()), "zelda");
    let (mut answers, mut manifest_writes) = (Vec::new(), 0);
    while let Ok(event) = events.next_timeout(std::time::Duration::from_millis(200)) {
        match &event {
            sled::Event::Insert { key, value } => model.insert(key, value).unwrap(),
            sled::Event::Remove { key } => model.remove(key).unwrap(),
        };
        // The first of these writes creates the new manifest. The next two rename it, in a batch that sled recovers
        // whole, so no crash can come between them.
        manifest_writes += u32::from(event.key().starts_with(b"manifest"));
        if manifest_writes == 2 {
            continue;
        }
        let crashed = db.open_tree(answers.len().to_string()).unwrap();
        copy_keys(&model, &crashed);
        let store = Store::sled(crashed.clone());
        drop(writer(&store));
        let index = Index::open(&store).unwrap();
        index.verify().unwrap();
        let is_new = met_by_ann(&index) == ["bob"];
        assert_eq!(crashed.len(), if is_new { tree.len() } else { keys_before });
        assert_eq!(holds(&crashed, "zelda"), !is_new);
        answers.push(is_new);
    }
    answers.dedup();
    assert_eq!(answers, [false, true]);
}

#[test]
fn a_large_index_makes_sled_write_no_unsynced_side_file() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::sled(sled::open(folder.path()).unwrap().open_tree("index").unwrap());
    for name in ["a", "b", "c"] {
        let mut sink = store.backend.create(name).unwrap();
        sink.append(&vec![7; 2 << 20]).and_then(|()| sink.finish()).unwrap();
        assert_eq!(folder.path().join("blobs").read_dir().unwrap().count(), 0);
        store.backend.remove(name).unwrap();
    }
}
