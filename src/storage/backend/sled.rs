//! Files as keys of a sled tree.
//!
//! A file's name is a key whose value is a random id and a length. Its bytes lie under that id, a page to a key, so a
//! rename moves no data, and a removed file's pages can stay until its last reader lets go.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, Weak};

use sled::{Batch, Tree};
use zerocopy::big_endian::U64;
use zerocopy::{FromBytes, IntoBytes};

use super::local_lock::LocalLock;
use super::{Backend, Lock, Sink, Source};
use crate::storage::PAGE_BYTES;
use crate::sync::lock;

/// The prefix of every page's key. No UTF-8 starts like this, so pages sort after all names.
const PAGES: &[u8] = b"\xFFminsigtree:";
/// The first key that sorts after every page.
const AFTER_PAGES: &[u8] = b"\xFFminsigtree;";
/// sled writes a leaf of more than 128 KiB to a file of its own, and never syncs that. A leaf splits at 17 keys, so
/// with values of this size none gets there.
const VALUE_BYTES: usize = PAGE_BYTES;
const DEFAULT_TREE: &[u8] = b"__sled__default";

/// Every tree in use. sled lets one process open a database, so no other process has to know of locks and readers.
static TREES: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());

pub(crate) struct Sled(Arc<Shared>);

/// What all stores on one tree have in common.
struct Shared {
    tree: Tree,
    writer_lock: LocalLock,
    /// The files in use, by id. It is locked while a name is looked up or changed, so that no file is opened while
    /// its pages are being removed.
    open: Mutex<HashMap<u64, Users>>,
}

/// The readers of a file, or its writer.
struct Users {
    count: usize,
    /// Whether the file has a name. If it has none, its last user removes its pages.
    has_name: bool,
}

fn page_key(id: u64, number: u64) -> Vec<u8> {
    [PAGES, &id.to_be_bytes(), &number.to_be_bytes()].concat()
}

/// Reads a name's value, which is an id and a length, or the end of a page's key, which is an id and a page number.
fn decode_pair(bytes: &[u8]) -> Option<[u64; 2]> {
    <[U64; 2]>::read_from_bytes(bytes).ok().map(|numbers| numbers.map(U64::get))
}

impl Sled {
    pub fn new(tree: Tree) -> Self {
        let mut trees = lock(&TREES);
        trees.retain(|known| known.strong_count() > 0);
        // A database hands out clones of one handle for each tree, so a handle's address identifies its tree.
        let known = trees.iter().filter_map(Weak::upgrade).find(|known| std::ptr::eq(&*known.tree, &*tree));
        if let Some(shared) = known {
            return Self(shared);
        }
        let shared = Arc::new(Shared { tree, writer_lock: LocalLock::default(), open: Mutex::default() });
        trees.push(Arc::downgrade(&shared));
        Self(shared)
    }
}

impl Shared {
    /// Every key and value other than the pages. That includes an application's own keys.
    fn entries(&self) -> impl Iterator<Item = sled::Result<(sled::IVec, sled::IVec)>> {
        self.tree.range(..PAGES).chain(self.tree.range(AFTER_PAGES..))
    }

    fn remove_pages(&self, id: u64) -> io::Result<()> {
        for key in self.tree.range(page_key(id, 0)..=page_key(id, u64::MAX)).keys() {
            self.tree.remove(key?)?;
        }
        Ok(())
    }

    /// Removes the pages that have neither a name nor a user: a crash leaves those.
    fn remove_orphans(&self) -> io::Result<()> {
        let mut wanted: HashSet<u64> = lock(&self.open).keys().copied().collect();
        for entry in self.entries() {
            let (_, value) = entry?;
            wanted.extend(decode_pair(&value).map(|[id, _]| id));
        }
        let mut after = PAGES.to_vec();
        while let Some((key, _)) = self.tree.get_gt(&after)?
            && let Some([id, _]) = key.strip_prefix(PAGES).and_then(decode_pair)
        {
            if !wanted.contains(&id) {
                self.remove_pages(id)?;
            }
            after = page_key(id, u64::MAX);
        }
        Ok(())
    }

    /// `change` removes or overwrites a name, and returns the value that the name had, if any. That file's pages are
    /// removed at once if it has no user, and otherwise by its last one.
    fn take_name_away(&self, change: impl FnOnce() -> io::Result<Option<sled::IVec>>) -> io::Result<()> {
        let mut open = lock(&self.open);
        let Some([id, _]) = change()?.as_deref().and_then(decode_pair) else { return Ok(()) };
        if let Some(users) = open.get_mut(&id) {
            users.has_name = false;
            return Ok(());
        }
        drop(open);
        self.remove_pages(id)
    }
}

impl Backend for Sled {
    fn location(&self) -> String {
        format!("the sled tree {:?}", String::from_utf8_lossy(&self.0.tree.name()))
    }

    fn lock(&self) -> io::Result<Option<Lock>> {
        // The default tree has two different handles, so two stores on it might not share their lock.
        if self.0.tree.name() == DEFAULT_TREE {
            return Err(io::Error::new(ErrorKind::Unsupported, "an index needs a tree of its own, from `open_tree`"));
        }
        let Some(held) = self.0.writer_lock.try_lock() else { return Ok(None) };
        self.0.remove_orphans()?;
        // The shared state has to live as long as the lock, or a new store on this tree would get a lock of its own.
        Ok(Some(Box::new((held, self.0.clone()))))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.0.entries().map(|entry| Ok(String::from_utf8_lossy(&entry?.0).into_owned())).collect()
    }

    fn open(&self, name: &str, _direct_io: bool) -> io::Result<Box<dyn Source>> {
        let mut open = lock(&self.0.open);
        let entry = self.0.tree.get(name)?.ok_or(ErrorKind::NotFound)?;
        let [id, length] =
            decode_pair(&entry).ok_or(io::Error::new(ErrorKind::InvalidData, "its key names no file"))?;
        open.entry(id).or_insert(Users { count: 0, has_name: true }).count += 1;
        Ok(Box::new(File { shared: self.0.clone(), id, length }))
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn Sink>> {
        if self.0.tree.contains_key(name)? {
            return Err(ErrorKind::AlreadyExists.into());
        }
        let file = File { shared: self.0.clone(), id: RandomState::new().hash_one(name), length: 0 };
        lock(&self.0.open).insert(file.id, Users { count: 1, has_name: false });
        Ok(Box::new(NewFile { file, name: name.to_owned(), page: Vec::new() }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.0.take_name_away(|| {
            let tree = &self.0.tree;
            let mut batch = Batch::default();
            batch.insert(to, tree.get(from)?.ok_or(ErrorKind::NotFound)?);
            batch.remove(from);
            let replaced = tree.get(to)?;
            tree.apply_batch(batch)?;
            Ok(replaced)
        })
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.0.take_name_away(|| {
            let removed = self.0.tree.remove(name)?.ok_or(ErrorKind::NotFound)?;
            Ok(Some(removed))
        })
    }

    fn sync(&self) -> io::Result<()> {
        self.0.tree.flush()?;
        Ok(())
    }
}

/// One user's hold on a file's pages.
struct File {
    shared: Arc<Shared>,
    id: u64,
    length: u64,
}

impl Drop for File {
    fn drop(&mut self) {
        let mut open = lock(&self.shared.open);
        let Some(users) = open.get_mut(&self.id) else { return };
        users.count -= 1;
        if users.count > 0 {
            return;
        }
        let has_name = users.has_name;
        open.remove(&self.id);
        drop(open);
        if !has_name {
            // What cannot be removed now is removed by the next writer.
            let _ = self.shared.remove_pages(self.id);
        }
    }
}

impl Source for File {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_at(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        while !buffer.is_empty() {
            let page = self.shared.tree.get(page_key(self.id, offset / VALUE_BYTES as u64))?;
            let start = (offset % VALUE_BYTES as u64) as usize;
            let length = buffer.len().min(VALUE_BYTES - start);
            let bytes = page.as_ref().and_then(|page| page.get(start..start + length));
            buffer[..length].copy_from_slice(bytes.ok_or(ErrorKind::UnexpectedEof)?);
            buffer = &mut buffer[length..];
            offset += length as u64;
        }
        Ok(())
    }
}

/// A file that gets its name when it is finished.
struct NewFile {
    file: File,
    name: String,
    /// The bytes after the last page that was stored.
    page: Vec<u8>,
}

impl NewFile {
    fn store_page(&mut self) -> io::Result<()> {
        let File { shared, id, length } = &mut self.file;
        shared.tree.insert(page_key(*id, *length / VALUE_BYTES as u64), &self.page[..])?;
        *length += self.page.len() as u64;
        self.page.clear();
        Ok(())
    }
}

impl Sink for NewFile {
    fn append(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some(rest_of_page) = bytes.split_off(..VALUE_BYTES - self.page.len()) {
            self.page.extend_from_slice(rest_of_page);
            self.store_page()?;
        }
        self.page.extend_from_slice(bytes);
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        if !self.page.is_empty() {
            self.store_page()?;
        }
        let File { shared, id, length } = &self.file;
        let mut open = lock(&shared.open);
        shared.tree.insert(&self.name, [*id, *length].map(U64::new).as_bytes())?;
        open.entry(*id).and_modify(|users| users.has_name = true);
        drop(open);
        shared.tree.flush()?;
        Ok(())
    }
}
