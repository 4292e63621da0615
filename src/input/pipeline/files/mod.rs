//! Lists the files to read: those that are named and those beneath folders, each with the columns that its path holds.

mod path_pattern;

use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode;
use walkdir::WalkDir;

pub(crate) use self::path_pattern::PathPattern;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::messages::report::Tally;
use crate::input::table::is_standard_input;
use crate::input::table::{PathColumn, PathOrigin, file_name};
use crate::input::{Format, InputError, Result};
use crate::storage::names;

/// What Hive and Spark call the partition of the rows that have no value.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct ListedFile {
    pub path: PathBuf,
    pub columns: Vec<PathColumn>,
}

/// Whether a path is a folder that holds something, and none of an index's files. It is then read as records.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("monday.csv"), "user,time,room\n")?;
/// assert!(minsigtree::input::is_folder_of_records(folder.path()));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn is_folder_of_records(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some()) && !holds_an_index(path)
}

fn holds_an_index(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| entry.file_name().to_str().is_some_and(names::is_ours))
}

/// Every path is looked at now, so that a slip in the last one does not show only after the others have been read.
pub(crate) fn list(paths: &[PathBuf], format: &Format, tally: &mut Tally) -> Result<Vec<ListedFile>> {
    let from_stdin = paths.iter().chain(&format.place.hierarchy).filter(|path| is_standard_input(path));
    if from_stdin.count() > 1 {
        return Err(InputError::unreadable("standard input", "it is given twice, and can be read only once"));
    }
    let pattern = PathPattern::of(format)?;
    let mut files = Vec::new();
    for path in paths {
        if is_folder(path)? {
            files.extend(list_folder(path, &pattern, tally)?);
            continue;
        }
        let Some(columns) = pattern.columns(path, tally)? else {
            let problem = message!("its path does not match --path-pattern {}", quoted(pattern.text()));
            let advice =
                if format.inherited.path_pattern { ", from the build; --path-pattern[''] sets that aside" } else { "" };
            return Err(InputError::unreadable(&file_name(path), message!("{}{}", problem, advice)));
        };
        files.push(ListedFile { path: path.clone(), columns });
    }
    Ok(files)
}

pub(crate) fn is_folder(path: &Path) -> Result<bool> {
    if is_standard_input(path) {
        return Ok(false);
    }
    Ok(fs::metadata(path).map_err(|cause| InputError::io(&file_name(path), cause))?.is_dir())
}

fn list_folder(folder: &Path, pattern: &PathPattern, tally: &mut Tally) -> Result<Vec<ListedFile>> {
    let name = file_name(folder);
    if holds_an_index(folder) {
        return Err(InputError::unreadable(&name, "the folder is an index, not records; `export` writes its records"));
    }
    let mut files = Vec::new();
    let mut unmatched = Vec::new();
    for path in files_beneath(folder)? {
        match pattern.columns(&path, tally)? {
            Some(mut columns) => {
                columns.extend(partitions(folder, &path)?);
                files.push(ListedFile { path, columns });
            }
            None => unmatched.push(path),
        }
    }
    match (files.is_empty(), unmatched.first().map(|path| file_name(path))) {
        (true, None) => Err(InputError::unreadable(
            &name,
            "the folder holds no file, other than those whose names start with _ or .",
        )),
        (true, Some(example)) => {
            let problem =
                message!("no file matches --path-pattern {}; the first is {}", quoted(pattern.text()), example);
            Err(InputError::unreadable(&name, problem))
        }
        (false, Some(example)) => {
            let count = unmatched.len() as u64;
            tally.choices.push(message!(
                "{}: --path-pattern leaves out {} of its files, such as {}",
                &name,
                count,
                example
            ));
            Ok(files)
        }
        (false, None) => Ok(files),
    }
}

/// The regular files, in order of path. Hidden names are left out, and so are the files of an index among them.
fn files_beneath(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_hidden = |path: &Path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        path != folder && (name.starts_with(['_', '.']) || names::is_ours(&name))
    };
    let mut files = Vec::new();
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    for entry in walk.filter_entry(|entry| !is_hidden(entry.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            // An editor's lock is a hidden link that leads nowhere.
            Err(error) if error.path().is_some_and(is_hidden) => {}
            Err(error) => {
                let name = file_name(error.path().unwrap_or(folder));
                let leads_back = || InputError::unreadable(&name, "the link leads back to a folder above it");
                return Err(error.into_io_error().map_or_else(leads_back, |cause| InputError::io(&name, cause)));
            }
        }
    }
    Ok(files)
}

/// The columns of the folders called `key=value` between `folder` and the file, innermost first.
fn partitions(folder: &Path, file: &Path) -> Result<Vec<PathColumn>> {
    let between = file.strip_prefix(folder).ok().and_then(Path::parent).unwrap_or(Path::new(""));
    let decode = |bytes: &[u8]| {
        let not_text = |_| InputError::unreadable(&file_name(file), "the name of its partition is not UTF-8");
        percent_decode(bytes).decode_utf8().map(|text| text.trim().to_owned()).map_err(not_text)
    };
    let mut columns = Vec::new();
    for name in between.iter().rev().map(|name| name.as_encoded_bytes()) {
        if let Some(sign @ 1..) = name.iter().position(|&byte| byte == b'=') {
            let value = Some(decode(&name[sign + 1..])?).filter(|value| value != NULL_PARTITION).unwrap_or_default();
            columns.push(PathColumn { name: decode(&name[..sign])?, value, origin: PathOrigin::Partition });
        }
    }
    Ok(columns)
}
