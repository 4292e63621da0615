//! Files in a folder: the default backend.

use std::cell::RefCell;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::read_at::read_exact_at;
use super::{Backend, Lock, Sink, Source, many_reads};
use crate::storage::{PAGE_BYTES, names};

pub(crate) struct Folder(pub PathBuf);

impl Backend for Folder {
    fn location(&self) -> String {
        self.0.display().to_string()
    }

    fn describe(&self, name: &str) -> String {
        self.0.join(name).display().to_string()
    }

    fn establish(&self) -> io::Result<bool> {
        match fs::create_dir(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Err(io::Error::new(error.kind(), "the folder above it does not exist"))
            }
            outcome => outcome.map(|()| true),
        }
    }

    fn sync_parent(&self) -> io::Result<()> {
        match sync_folder(&self.0.join("..")) {
            // A parent that may not be listed cannot be synced, nor can a read-only image under a mounted folder.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied || is_refusal(&error) => Ok(()),
            outcome => outcome,
        }
    }

    fn abandon(&self, established: bool) {
        // Whatever stays is harmless, and the next build clears it.
        let _ = self.remove(names::LOCK);
        if established {
            let _ = fs::remove_dir(&self.0);
        }
    }

    fn lock(&self) -> io::Result<Option<Lock>> {
        let path = self.0.join(names::LOCK);
        let file = OpenOptions::new().write(true).create(true).truncate(true).open(&path)?;
        match file.try_lock() {
            Ok(()) if is_still_at(&file, &path) => Ok(Some(Box::new(Locked(file)))),
            Ok(()) | Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    fn list(&self) -> io::Result<Vec<String>> {
        fs::read_dir(&self.0)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    fn open(&self, name: &str, direct_io: bool) -> io::Result<Box<dyn Source>> {
        let path = self.0.join(name);
        let file = if direct_io { open_uncached(&path) } else { File::open(&path) }?;
        Ok(Box::new(OpenFile { length: file.metadata()?.len(), file, direct_io }))
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn Sink>> {
        Ok(Box::new(File::create_new(self.0.join(name))?))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    fn sync(&self) -> io::Result<()> {
        match sync_folder(&self.0) {
            Err(error) if is_refusal(&error) => Ok(()),
            outcome => outcome,
        }
    }

    fn can_sync(&self) -> bool {
        !sync_folder(&self.0).is_err_and(|error| is_refusal(&error))
    }

    /// Beside the index, because the system's folder may be small or held in memory. The files have no names there.
    fn scratch_folder(&self) -> Option<&Path> {
        Some(&self.0)
    }
}

struct Locked(File);

impl Drop for Locked {
    /// Closing is not enough while a child process that another thread is starting still holds the descriptor.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl Sink for File {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_all(bytes)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.sync_all()
    }
}

struct OpenFile {
    file: File,
    length: u64,
    direct_io: bool,
}

impl Source for OpenFile {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        thread_local!(static STAGING: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
        if !self.direct_io {
            return read_exact_at(&self.file, offset, buffer);
        }
        // Direct I/O wants aligned memory too.
        STAGING.with_borrow_mut(|staging| {
            staging.resize(staging.len().max(buffer.len() + PAGE_BYTES), 0);
            let start = staging.as_ptr().addr().wrapping_neg() % PAGE_BYTES;
            let aligned = &mut staging[start..][..buffer.len()];
            read_exact_at(&self.file, offset, aligned)?;
            buffer.copy_from_slice(aligned);
            Ok(())
        })
    }

    fn is_cached(&self) -> bool {
        !self.direct_io
    }

    fn reads_together(&self) -> bool {
        true
    }

    fn read_many(&self, reads: &mut [(u64, &mut [u8])]) -> io::Result<()> {
        if self.direct_io { many_reads::direct(&self.file, reads) } else { many_reads::buffered(&self.file, reads) }
    }
}

#[cfg(any(target_os = "linux", target_os = "android", target_os = "freebsd"))]
fn open_uncached(path: &Path) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    OpenOptions::new().read(true).custom_flags(libc::O_DIRECT).open(path).map_err(|error| match error.kind() {
        io::ErrorKind::InvalidInput => io::Error::new(io::ErrorKind::Unsupported, "its file system has no direct I/O"),
        _ => error,
    })
}

#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "freebsd")))]
fn open_uncached(_: &Path) -> io::Result<File> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "direct I/O is not available on this operating system"))
}

/// Windows cannot open a folder this way, and offers nothing in its place.
fn sync_folder(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(path)?.sync_all() } else { Ok(()) }
}

/// Whether the file system has no way to sync a folder, as on some network shares. Any other error is a failed sync.
fn is_refusal(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported)
}

/// A failed first build removes its lock file, and a lock on a removed file keeps nobody out.
#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), fs::metadata(path)), (Ok(held), Ok(named)) if held.ino() == named.ino())
}

#[cfg(not(unix))]
fn is_still_at(_: &File, path: &Path) -> bool {
    path.exists()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_folder_that_cannot_be_synced_is_told_from_one_whose_sync_fails() {
        // The kernel answers EINVAL for this folder, as some network shares do.
        let refusing = Folder("/proc".into());
        assert!(refusing.sync().is_ok() && !refusing.can_sync());
        let ordinary = tempfile::tempdir().unwrap();
        assert!(Folder(ordinary.path().into()).can_sync());
        assert!(Folder(ordinary.path().join("absent")).sync().is_err());
    }
}
