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
