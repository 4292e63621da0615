//! Where an index's files live. The engine needs only files that are written once, and an atomic rename.

mod folder;
mod local_lock;
mod many_reads;
mod memory;
mod read_at;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod ring;
#[cfg(feature = "sled")]
mod sled;

use std::io;
use std::path::Path;

#[cfg(feature = "sled")]
pub(crate) use self::sled::Sled;
pub(crate) use folder::Folder;
pub(super) use many_reads::has_waited_for_disk;
pub(crate) use memory::Memory;

/// Held by the one writer, and released when dropped or when its process dies.
pub(crate) type Lock = Box<dyn Send + Sync>;

/// A flat collection of named files.
pub(crate) trait Backend: Send + Sync {
    /// The collection, as a person would name it.
    fn location(&self) -> String;

    /// One of its files, as a person would name it.
    fn describe(&self, name: &str) -> String {
        format!("{name} in {}", self.location())
    }

    /// Makes the collection if it is missing, and says whether it was missing.
    fn establish(&self) -> io::Result<bool> {
        Ok(false)
    }

    /// Makes the collection's own name durable.
    fn sync_parent(&self) -> io::Result<()> {
        Ok(())
    }

    /// Undoes [`lock`](Self::lock) after a first build has failed, and also [`establish`](Self::establish) if that
    /// made the collection.
    fn abandon(&self, _established: bool) {}

    /// The writer's lock, or `None` at once if it is taken.
    fn lock(&self) -> io::Result<Option<Lock>>;

    fn list(&self) -> io::Result<Vec<String>>;

    /// An open file stays readable after it is removed or replaced: that is what keeps a snapshot alive.
    fn open(&self, name: &str, direct_io: bool) -> io::Result<Box<dyn Source>>;

    /// Starts a file under a name that is not in use.
    fn create(&self, name: &str) -> io::Result<Box<dyn Sink>>;

    /// Replaces `to` atomically.
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;

    fn remove(&self, name: &str) -> io::Result<()>;

    /// Makes creations, renames and removals durable.
    fn sync(&self) -> io::Result<()>;

    /// Whether [`sync`](Self::sync) has any effect. It has none on a file system that refuses to sync a folder.
    #[cfg_attr(not(feature = "input"), allow(dead_code))]
    fn can_sync(&self) -> bool {
        true
    }

    /// Where temporary files go, if not in the system's folder for them.
    fn scratch_folder(&self) -> Option<&Path> {
        None
    }
}

/// A finished file.
pub(crate) trait Source: Send + Sync {
    fn len(&self) -> u64;

    /// Fills the buffer. Under direct I/O, offset and length are multiples of the page size.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// Whether the operating system keeps what is read, so that reading it again is cheap.
    fn is_cached(&self) -> bool {
        false
    }

    /// Whether [`read_many`](Self::read_many) can be quicker than one read after another.
    fn reads_together(&self) -> bool {
        false
    }

    /// Fills each buffer from its offset, with the reads under way together where that is quicker. Offsets, lengths
    /// and the buffers' addresses are multiples of the page size.
    fn read_many(&self, reads: &mut [(u64, &mut [u8])]) -> io::Result<()> {
        reads.iter_mut().try_for_each(|(offset, buffer)| self.read_at(*offset, buffer))
    }
}

/// A file being written.
pub(crate) trait Sink: Send {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Ends the file and makes its bytes durable.
    fn finish(self: Box<Self>) -> io::Result<()>;
}
