//! Writes a result as a folder of Parquet files, which appears only once it is whole.

use std::fs;
use std::path::{Path, PathBuf};

use super::Result;
use super::files::{cannot, names_in, remove_folder, shown};
use crate::request::{Failure, FailureKind};
use crate::table::{Table, TableFile, TableFormat};

/// Gives the folder to write into. It lies beside the target, or beside the folder that the target links to.
pub fn prepare(target: &Path, token: &str) -> Result<PathBuf> {
    if target.exists() && (!target.is_dir() || !names_in(target)?.is_empty()) {
        let problem = format!("{} exists already; choose a new or empty folder for the result", shown(target));
        return Err(Failure::new(FailureKind::Exists, problem));
    }
    let target = resolved(target);
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let unfinished = target.with_file_name(format!(".{name}-{token}"));
    fs::create_dir_all(&unfinished).map_err(cannot("make", &unfinished))?;
    Ok(unfinished)
}

pub(super) fn write_part(rows: &Table, unfinished: &Path, number: usize) -> Result<()> {
    let path = unfinished.join(format!("part-{number:08}.parquet"));
    let write = || {
        let mut file = TableFile::create(&path, TableFormat::Parquet, rows)?;
        file.write(rows)?;
        file.finish()
    };
    write().map(drop).map_err(cannot("write", &path))
}

pub fn finish(target: &Path, unfinished: &Path) -> Result<()> {
    // A second run of this step finds the folder renamed already.
    if !unfinished.exists() && target.exists() {
        return Ok(());
    }
    for left_by_a_killed_run in names_in(unfinished)?.iter().filter(|name| name.starts_with('.')) {
        let path = unfinished.join(left_by_a_killed_run);
        fs::remove_file(&path).map_err(cannot("remove", &path))?;
    }
    fs::rename(unfinished, resolved(target)).map_err(cannot("make", target))
}

pub fn abandon(unfinished: &Path) {
    remove_folder(unfinished);
}

/// Follows a link, even to a folder that does not exist yet.
fn resolved(target: &Path) -> PathBuf {
    let beside_link = || Some(target.parent()?.join(fs::read_link(target).ok()?));
    target.canonicalize().ok().or_else(beside_link).unwrap_or_else(|| target.into())
}
