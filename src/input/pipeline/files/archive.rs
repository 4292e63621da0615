//! Lists a zip archive as if it were a folder.

use std::ffi::OsStr;
use std::fs::File;
use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};

use super::{ListedFile, PathPattern, is_hidden, logged_tables};
use crate::input::table::{file_name, is_standard_input, zip};
use crate::input::{InputError, Result};

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Puts its files in place of each archive among those of a folder.
///
/// An archive that the pattern leaves out is opened only if no file matches, since it may well be a backup.
pub(super) fn unfold(files: Vec<ListedFile>, pattern: &PathPattern) -> Result<Vec<ListedFile>> {
    let does_any_match = files.iter().any(|file| pattern.matches(&file.path));
    let mut unfolded = Vec::new();
    for file in files {
        let is_called_one = has_extension(&file.path, "zip") || has_extension(&file.path, "kmz");
        let is_opened = is_called_one && (!does_any_match || pattern.matches(&file.path));
        let packed = if is_opened { files_at(&file.path)? } else { None };
        unfolded.extend(packed.unwrap_or_else(|| vec![file]));
    }
    Ok(unfolded)
}

/// The files of the archive at a path. `None` for anything else, and for a pipe, which can be read only once.
pub(super) fn files_at(path: &Path) -> Result<Option<Vec<ListedFile>>> {
    if is_standard_input(path) || !path.is_file() {
        return Ok(None);
    }
    files_in(path, &File::open(path).map_err(|cause| InputError::io(&file_name(path), cause))?)
}

/// The files in order of path, without the hidden ones.
pub(super) fn files_in(archive: &Path, content: &File) -> Result<Option<Vec<ListedFile>>> {
    let Some(entries) = zip::entries(&file_name(archive), content)? else { return Ok(None) };
    let mut files = Vec::new();
    for (name, entry) in entries {
        let names: Vec<_> = name.split(['/', '\\']).filter(|name| !["", ".", ".."].contains(name)).collect();
        let mut path = PathBuf::from(archive);
        let mut is_left_out = false;
        for (position, name) in names.iter().enumerate() {
            // On Windows, `push` would take `a:b` for a drive.
            path.as_mut_os_string().extend([MAIN_SEPARATOR_STR, name].map(OsStr::new));
            logged_tables::refuse_log(&path)?;
            is_left_out |= is_hidden(name, position + 1 < names.len());
        }
        // Beside its KML, such an archive has pictures and models.
        is_left_out |= has_extension(archive, "kmz") && !has_extension(&path, "kml");
        if !is_left_out {
            files.push(ListedFile { packed_in: Some((archive.into(), entry)), ..ListedFile::at(path) });
        }
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(Some(files))
}
