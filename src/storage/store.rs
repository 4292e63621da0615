//! The public handle on a backend.

use std::fmt;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::backend::{Backend, Folder, Memory};
use crate::error::Error;

/// Where an index lives. Any path converts to one, and means a folder.
///
/// ```
/// use minsigtree::{Index, Options, Schema, Store, Writer};
///
/// let store = Store::memory();
/// Writer::create(&store, Schema::new(["room"]), &Options::new())?.commit()?;
/// assert_eq!(Index::open(&store)?.entity_count(), 0);
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[derive(Clone)]
pub struct Store {
    pub(crate) backend: Arc<dyn Backend>,
}

impl Store {
    /// A new, empty store in memory, which its clones share. Its bytes are not charged to the memory budget.
    pub fn memory() -> Self {
        Self { backend: Arc::new(Memory::default()) }
    }

    /// A tree of a sled database, from `Db::open_tree`, that holds nothing but the index.
    ///
    /// All stores made from one tree share its writer's lock and its snapshots. A commit is as durable as sled's
    /// `flush`, which on Linux does not empty the drive's own cache. sled's cache is not charged to the memory budget,
    /// and its log keeps removed bytes until it uses their space again.
    ///
    /// ```
    /// use minsigtree::{Index, Options, Schema, Store, Writer};
    ///
    /// let db = sled::Config::new().temporary(true).open()?;
    /// let store = Store::sled(db.open_tree("visits")?);
    /// Writer::create(&store, Schema::new(["room"]), &Options::new())?.commit()?;
    /// assert_eq!(Index::open(&store)?.entity_count(), 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "sled")]
    pub fn sled(tree: sled::Tree) -> Self {
        Self { backend: Arc::new(super::backend::Sled::new(tree)) }
    }

    /// For `map_err` on an operation on one file.
    pub(crate) fn file_error(&self, action: &'static str, name: &str) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::io(action, self.backend.describe(name), cause)
    }

    /// For `map_err` on an operation on the whole store.
    pub(crate) fn error(&self, action: &'static str) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::io(action, self.backend.location(), cause)
    }
}

impl<P: AsRef<Path>> From<P> for Store {
    fn from(folder: P) -> Self {
        Self { backend: Arc::new(Folder(folder.as_ref().to_owned())) }
    }
}

impl From<&Store> for Store {
    fn from(store: &Store) -> Self {
        store.clone()
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Store").field(&self.backend.location()).finish()
    }
}
