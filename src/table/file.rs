//! Files that are replaced whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Table, TableFormat, TableWriter};

/// A file that takes the place of another once it is whole. Dropping it leaves the other as it was.
#[derive(Debug)]
pub(crate) struct Replacement {
    pub file: NamedTempFile,
    target: PathBuf,
}

impl Replacement {
    /// If the target is a link, the file that it leads to is replaced.
    pub fn of(target: &Path) -> io::Result<Self> {
        let target = target.canonicalize().or_else(|_| std::path::absolute(target))?;
        // Made as any new file is, because a temporary file's own permissions would hide it from colleagues.
        let folder = target.parent().unwrap_or(&target);
        let file = tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path))?;
        if let Ok(old) = fs::metadata(&target) {
            if !old.is_file() {
                return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is a folder or a device, and not a file"));
            }
            if old.permissions().readonly() {
                return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
            }
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { file, target })
    }

    pub fn put_in_place(self) -> io::Result<()> {
        self.file.as_file().sync_all()?;
        self.file.persist(&self.target).map(drop).map_err(|failure| failure.error)
    }
}

/// Writes the batches of one result to a file, which appears only at [`finish`](Self::finish).
#[derive(Debug)]
pub struct TableFile {
    writer: TableWriter<File>,
    replacement: Replacement,
}

impl TableFile {
    /// For tables with the columns of `like`, whose rows are not written.
    pub fn create(path: impl AsRef<Path>, format: TableFormat, like: &Table) -> io::Result<Self> {
        let replacement = Replacement::of(path.as_ref())?;
        Ok(Self { writer: TableWriter::new(replacement.file.as_file().try_clone()?, format, like)?, replacement })
    }

    /// Writes all the rows of a table.
    pub fn write(&mut self, table: &Table) -> io::Result<()> {
        self.writer.write(table)
    }

    /// Puts the file in place, and says how many fields got a leading `'`.
    pub fn finish(self) -> io::Result<u64> {
        let guarded = self.writer.finish()?;
        self.replacement.put_in_place().map(|()| guarded)
    }
}
