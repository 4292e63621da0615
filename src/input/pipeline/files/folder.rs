//! Finds the files beneath a folder.

use std::fs;
use std::path::Path;

use walkdir::WalkDir;

use super::{ListedFile, is_hidden, logged_tables};
use crate::input::table::file_name;
use crate::input::{InputError, Result};
use crate::storage::names;

pub(super) fn holds_an_index(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name().to_str().is_some_and(names::is_ours))
}

/// The regular files, in order of path. Hidden names are left out.
pub(super) fn files_beneath(folder: &Path) -> Result<Vec<ListedFile>> {
    if holds_an_index(folder) {
        let problem = "the folder is an index, not records; `export` writes its records";
        return Err(InputError::unreadable(&file_name(folder), problem));
    }
    logged_tables::refuse_part_of_one(folder)?;
    let is_left_out = |path: &Path, is_folder| {
        path != folder && is_hidden(&path.file_name().unwrap_or_default().to_string_lossy(), is_folder)
    };
    let mut files = Vec::new();
    let mut walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    while let Some(entry) = walk.next() {
        let entry = match entry {
            Ok(entry) => entry,
            // An editor's lock is a hidden link that leads nowhere.
            Err(error) if error.path().is_some_and(|path| is_left_out(path, false)) => continue,
            Err(error) => return Err(unreachable_entry(error, folder)),
        };
        let (path, is_folder) = (entry.path(), entry.file_type().is_dir());
        logged_tables::refuse_log(path)?;
        if is_left_out(path, is_folder) {
            if is_folder {
                walk.skip_current_dir();
            }
        } else if entry.file_type().is_file() {
            files.push(ListedFile::at(path.into()));
        }
    }
    Ok(files)
}

fn unreachable_entry(error: walkdir::Error, folder: &Path) -> InputError {
    let name = file_name(error.path().unwrap_or(folder));
    let leads_back = || InputError::unreadable(&name, "the link leads back to a folder above it");
    error.into_io_error().map_or_else(leads_back, |cause| InputError::io(&name, cause))
}
