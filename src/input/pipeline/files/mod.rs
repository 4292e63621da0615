//! Lists the files to read: those that are named and those in folders and zip archives.
//!
//! Each comes with the columns that its path holds.

mod archive;
mod folder;
mod logged_tables;
mod path_pattern;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode;

pub(crate) use self::path_pattern::PathPattern;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::messages::report::Tally;
use crate::input::table::is_standard_input;
use crate::input::table::zip::Entry;
use crate::input::table::{PathColumn, PathOrigin, file_name, open_error};
use crate::input::{Format, InputError, Result};

/// What Hive and Spark call the partition of the rows that have no value.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct ListedFile {
    /// For a file in an archive, the archive's path and then its own. That is only a name, and is never opened.
    pub path: PathBuf,
    pub columns: Vec<PathColumn>,
    /// The archive that it lies in, and where.
    pub packed_in: Option<(PathBuf, Entry)>,
}

impl ListedFile {
    fn at(path: PathBuf) -> Self {
        Self { path, columns: Vec::new(), packed_in: None }
    }
}

/// Whether a name beneath a folder is left out. A partition's key may start with `_`, as Spark has it.
fn is_hidden(name: &str, is_folder: bool) -> bool {
    let is_partition = is_folder && name.contains('=');
    name.starts_with('.') || (name.starts_with('_') && !is_partition) || crate::storage::names::is_ours(name)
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
    fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some()) && !folder::holds_an_index(path)
}

/// Every path is looked at now, so that a slip in the last one does not show only after the others have been read.
pub(crate) fn list(paths: &[PathBuf], format: &Format, tally: &mut Tally) -> Result<Vec<ListedFile>> {
    let from_stdin = paths.iter().chain(&format.place.hierarchy).filter(|path| is_standard_input(path));
    if from_stdin.count() > 1 {
        return Err(InputError::unreadable("standard input", "it is given twice, and can be read only once"));
    }
    let pattern = PathPattern::of(format)?;
    let (mut files, mut folders) = (Vec::new(), BTreeSet::new());
    for path in paths {
        let beneath = match is_folder(path)? {
            true => Some(archive::unfold(folder::files_beneath(path)?, &pattern)?),
            false => archive::files_at(path)?,
        };
        if let Some(beneath) = beneath {
            files.extend(list_beneath(path, beneath, &pattern, tally)?);
            continue;
        }
        let Some(columns) = pattern.columns(path, tally)? else {
            let problem = message!("its path does not match --path-pattern {}", quoted(pattern.text()));
            let advice =
                if format.inherited.path_pattern { ", from the build; --path-pattern[''] sets that aside" } else { "" };
            return Err(InputError::unreadable(&file_name(path), message!("{}{}", problem, advice)));
        };
        if let Some(folder) = path.parent().filter(|&folder| !is_standard_input(path) && folders.insert(folder)) {
            let refusal = logged_tables::refuse_part_of_one(&Path::new(".").join(folder)).err();
            tally.warnings.extend(refusal.map(|refusal| refusal.message()));
        }
        files.push(ListedFile { columns, ..ListedFile::at(path.clone()) });
    }
    Ok(files)
}

/// Lists the files in a copy of the archive that came through a pipe. `None` if it is a workbook.
pub(crate) fn list_piped(
    pipe: &Path,
    copy: &fs::File,
    format: &Format,
    tally: &mut Tally,
) -> Result<Option<Vec<ListedFile>>> {
    let pattern = PathPattern::of(format)?;
    archive::files_in(pipe, copy)?.map(|files| list_beneath(pipe, files, &pattern, tally)).transpose()
}

pub(crate) fn is_folder(path: &Path) -> Result<bool> {
    if is_standard_input(path) {
        return Ok(false);
    }
    Ok(fs::metadata(path).map_err(|cause| open_error(path, cause))?.is_dir())
}

/// Gives the files of a folder or an archive their columns, and leaves out those that do not match.
fn list_beneath(
    folder: &Path,
    beneath: Vec<ListedFile>,
    pattern: &PathPattern,
    tally: &mut Tally,
) -> Result<Vec<ListedFile>> {
    let name = file_name(folder);
    let mut files = Vec::new();
    let mut unmatched = Vec::new();
    let archive_of = |file: &ListedFile| file.packed_in.as_ref().map(|(archive, _)| archive.clone());
    let with_matches: BTreeSet<_> = beneath.iter().filter(|it| pattern.matches(&it.path)).map(archive_of).collect();
    for file in beneath {
        // An archive that matches stands for all its files, unless some of those match.
        let archive = Some(archive_of(&file)).filter(|archive| !with_matches.contains(archive)).flatten();
        match pattern.columns(archive.as_ref().unwrap_or(&file.path), tally)? {
            Some(mut columns) => {
                columns.extend(partitions(folder, &file.path)?);
                files.push(ListedFile { columns, ..file });
            }
            None => unmatched.push(file.path),
        }
    }
    match (files.is_empty(), unmatched.first().map(|path| file_name(path))) {
        (true, None) => {
            Err(InputError::unreadable(&name, "it holds no file, other than those whose names start with _ or ."))
        }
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
