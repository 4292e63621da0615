//! The few things that the steps do with files and folders.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::Result;
use crate::Error;
use crate::request::Failure;

/// Makes a failure of the system's error, which names the action and the path.
pub fn cannot(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Failure {
    move |cause| Error::io(action, path.display().to_string(), cause).into()
}

/// Waits for the lock, and holds it until the file is dropped. The system takes it from a process that is killed.
pub fn lock(path: &Path) -> Result<File> {
    let file = File::options().create(true).append(true).open(path).map_err(cannot("open", path))?;
    loop {
        match file.lock() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome.map(|()| file).map_err(cannot("lock", path)),
        }
    }
}

/// Some file systems cannot sync a folder. The commit of each shard warns of that.
pub fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Sorted.
pub fn names_in(folder: &Path) -> Result<Vec<String>> {
    let name_of = |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    let names = fs::read_dir(folder).and_then(|entries| entries.map(name_of).collect::<io::Result<Vec<_>>>());
    let mut names = names.map_err(cannot("list", folder))?;
    names.sort_unstable();
    Ok(names)
}

pub fn remove_folder(folder: &Path) {
    // A task that is still running can add a file during the first pass. What is left goes with the next change.
    for _ in 0..2 {
        let _ = fs::remove_dir_all(folder);
    }
}

pub fn shown(path: &Path) -> String {
    path.display().to_string()
}
