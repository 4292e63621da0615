//! Builds and changes the index in a folder.

use std::path::{Path, PathBuf};

use minsigtree::input::commit_warnings;
use minsigtree::request::settings::Settings;
use minsigtree::request::settings::building::{FORCE, KEEP, POSITIONS, REPLACE};
use minsigtree::{Options, Summary, Writer, request};
use pyo3::prelude::*;

use crate::call::on_another_thread;
use crate::failure::Result;
use crate::keywords::Keywords;
use crate::records::Records;
use crate::watch::Watch;

/// The memory for finding ids like an unknown one. It is small, since the writer has the whole budget.
const LOOKUP_BYTES: u64 = 1 << 20;

#[pyfunction]
pub fn build(py: Python<'_>, path: PathBuf, records: Records, keywords: Keywords) -> PyResult<()> {
    let settings = keywords.checked()?;
    records.ingest(py, &settings, |ingest, format| {
        let ingest = ingest.positions(settings.has(&POSITIONS));
        let schema = settings.schema(format)?;
        if settings.has(&FORCE) { ingest.rebuild(&path, schema) } else { ingest.build(&path, schema) }?;
        Ok(())
    })
}

#[pyfunction]
pub fn add(py: Python<'_>, path: PathBuf, records: Records, keywords: Keywords) -> PyResult<()> {
    let settings = keywords.checked()?;
    records.ingest(py, &settings, |ingest, _| {
        if settings.has(&REPLACE) { ingest.replace_in(&path) } else { ingest.add_to(&path) }?;
        Ok(())
    })
}

#[pyfunction]
pub fn remove(py: Python<'_>, path: PathBuf, ids: Vec<String>, keywords: Keywords) -> PyResult<()> {
    let settings = keywords.checked()?;
    change(py, &path, &settings, |writer| {
        for id in &ids {
            if !writer.remove(id)? {
                let index = minsigtree::Index::open_with(&path, &Options::new().memory(LOOKUP_BYTES))?;
                // The id is unknown, so this fails, with the error that a question about it gives.
                index.trace(id).map_err(|error| request::Failure::from(error).with_suggestions(&index))?;
            }
        }
        Ok(())
    })
    .map(drop)
}

#[pyfunction]
pub fn expire(py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<()> {
    let settings = keywords.checked()?;
    change(py, &path, &settings, |writer| {
        if let Some(before) = settings.expiry_time(writer.schema())? {
            writer.expire_before(before)?;
        }
        if let Some(keep) = settings.get(&KEEP)? {
            writer.expire_all_but_last(keep);
        }
        Ok(())
    })
    .map(drop)
}

/// Says whether the old bytes are erased.
#[pyfunction]
pub fn compact(py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<bool> {
    let settings = keywords.checked()?;
    let summary = change(py, &path, &settings, |writer| {
        writer.compact_on_commit();
        Ok(())
    })?;
    Ok(summary.cleanup_error.is_none())
}

fn change(
    py: Python<'_>,
    path: &Path,
    settings: &Settings,
    work: impl FnOnce(&mut Writer) -> Result<()> + Send,
) -> PyResult<Summary> {
    on_another_thread(py, None, |watch| {
        let mut writer = Writer::open(path, &watch.over(settings.options()?))?;
        work(&mut writer)?;
        commit(writer, path, watch)
    })
}

fn commit(writer: Writer, path: &Path, watch: &Watch) -> Result<Summary> {
    let summary = writer.commit()?;
    for warning in commit_warnings(path, &summary) {
        watch.warn(&warning);
    }
    Ok(summary)
}
