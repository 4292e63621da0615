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

use super::{Backend, Flag, Lock, Sink, Source};
use crate::storage::PAGE_BYTES;
use crate::sync::lock;

/// No UTF-8 starts like this, so pages sort after all names.
const PAGES: &[u8] = b"\xFFminsigtree:";
const AFTER_PAGES: &[u8] = b"\xFFminsigtree;";
/// sled writes a leaf of more than 128 KiB to a file of its own, and never syncs that. A leaf splits at 17 keys, so
/// with values of this size none gets there.
const VALUE_BYTES: usize = PAGE_BYTES;
const DEFAULT_TREE: &[u8] = b"__sled__default";

/// Every tree in use. sled lets one process open a database, so locks and readers need be known no further.
static TREES: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());

pub(crate) struct Sled(Arc<Shared>);

/// What all stores on one tree have in common.
struct Shared {
    tree: Tree,
    writer: Flag,
    /// By id. Held while a name is looked up or changed, so that no file is opened as its pages go.
    open: Mutex<HashMap<u64, Users>>,
}

struct Users {
    count: usize,
    /// If not, the last user takes the pages away.
    has_name: bool,
}

fn page_key(id: u64, number: u64) -> Vec<u8> {
    [PAGES, &id.to_be_bytes(), &number.to_be_bytes()].concat()
}

/// The id and the length.
fn decode(entry: &[u8]) -> Option<[u64; 2]> {
    <[U64; 2]>::read_from_bytes(entry).ok().map(|numbers| numbers.map(U64::get))
}

impl Sled {
    pub fn new(tree: Tree) -> Self {
        let mut trees = lock(&TREES);
        trees.retain(|known| known.strong_count() > 0);
        // A database hands out clones of one handle for each tree.
        let known = trees.iter().filter_map(Weak::upgrade).find(|known| std::ptr::eq(&*known.tree, &*tree));
        Self(known.unwrap_or_else(|| {
            let shared = Arc::new(Shared { tree, writer: Flag::default(), open: Mutex::default() });
            trees.push(Arc::downgrade(&shared));
            shared
        }))
    }
}

impl Shared {
    /// Everything but pages, so an application's own keys too.
    fn entries(&self) -> impl Iterator<Item = sled::Result<(sled::IVec, sled::IVec)>> {
        self.tree.range(..PAGES).chain(self.tree.range(AFTER_PAGES..))
    }

    fn remove_pages(&self, id: u64) -> io::Result<()> {
        let mut keys = self.tree.range(page_key(id, 0)..=page_key(id, u64::MAX)).keys();
        Ok(keys.try_for_each(|key| self.tree.remove(key?).map(drop))?)
    }

    /// Removes the pages that have neither a name nor a user: a crash leaves those.
    fn remove_orphans(&self) -> io::Result<()> {
        let mut wanted: HashSet<u64> = lock(&self.open).keys().copied().collect();
        for entry in self.entries() {
            wanted.extend(decode(&entry?.1).map(|[id, _]| id));
        }
        let mut after = PAGES.to_vec();
        while let Some((key, _)) = self.tree.get_gt(&after)?
            && let Some([id, _]) = key.strip_prefix(PAGES).and_then(decode)
        {
            if !wanted.contains(&id) {
                self.remove_pages(id)?;
            }
            after = page_key(id, u64::MAX);
        }
        Ok(())
    }

    /// `change` takes a name from a file and returns the entry it had, if any.
    fn unname(&self, change: impl FnOnce() -> io::Result<Option<sled::IVec>>) -> io::Result<()> {
        let mut open = lock(&self.open);
        let Some([id, _]) = change()?.as_deref().and_then(decode) else { return Ok(()) };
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
        // It is the one tree with two handles, which could not be told to be the same.
        if self.0.tree.name() == DEFAULT_TREE {
            return Err(io::Error::new(ErrorKind::Unsupported, "an index needs a tree of its own, from `open_tree`"));
        }
        let Some(held) = self.0.writer.try_lock() else { return Ok(None) };
        self.0.remove_orphans()?;
        Ok(Some(Box::new((held, self.0.clone()))))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.0.entries().map(|entry| Ok(String::from_utf8_lossy(&entry?.0).into_owned())).collect()
    }

    fn open(&self, name: &str, _direct_io: bool) -> io::Result<Box<dyn Source>> {
        let mut open = lock(&self.0.open);
        let entry = self.0.tree.get(name)?.ok_or(ErrorKind::NotFound)?;
        let [id, length] = decode(&entry).ok_or(io::Error::new(ErrorKind::InvalidData, "its key names no file"))?;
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
        self.0.unname(|| {
            let (tree, mut batch) = (&self.0.tree, Batch::default());
            batch.insert(to, tree.get(from)?.ok_or(ErrorKind::NotFound)?);
            batch.remove(from);
            let replaced = tree.get(to)?;
            tree.apply_batch(batch)?;
            Ok(replaced)
        })
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.0.unname(|| Ok(Some(self.0.tree.remove(name)?.ok_or(ErrorKind::NotFound)?)))
    }

    fn sync(&self) -> io::Result<()> {
        Ok(self.0.tree.flush().map(drop)?)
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
        if users.count == 0 && open.remove(&self.id).is_some_and(|users| !users.has_name) {
            drop(open);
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
            let (number, within) = (offset / VALUE_BYTES as u64, (offset % VALUE_BYTES as u64) as usize);
            let (value, now) =
                (self.shared.tree.get(page_key(self.id, number))?, buffer.len().min(VALUE_BYTES - within));
            let bytes = value.as_ref().and_then(|value| value.get(within..within + now));
            buffer[..now].copy_from_slice(bytes.ok_or(ErrorKind::UnexpectedEof)?);
            (offset, buffer) = (offset + now as u64, &mut buffer[now..]);
        }
        Ok(())
    }
}

struct NewFile {
    file: File,
    name: String,
    /// The bytes after the last whole value.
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
        Ok(shared.tree.flush().map(drop)?)
    }
}
