//! Builds and changes the index in a folder.

use std::path::{Path, PathBuf};

use minsigtree::input::commit_warnings;
use minsigtree::request::IdForm;
use minsigtree::request::expiry::{self, Expired};
use minsigtree::request::settings::building::{FORCE, POSITIONS, REPLACE};
use minsigtree::request::settings::{Settings, spelled_as_keywords};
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

/// Gives the inspection as JSON, and as text.
#[pyfunction]
pub fn inspect(py: Python<'_>, records: Records, keywords: Keywords) -> PyResult<(String, String)> {
    let settings = keywords.checked()?;
    records.ingest(py, &settings, |ingest, format| {
        let inspection = ingest.positions(settings.has(&POSITIONS)).inspect(settings.schema(format)?)?;
        Ok((inspection.to_json(spelled_as_keywords), inspection.to_text(spelled_as_keywords)))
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
        let form = IdForm::of(writer.schema());
        for id in &ids {
            let id = &form.stored(id);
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

/// The time before which slots have expired, if any have, and the number of entities before and after.
#[derive(IntoPyObject)]
pub struct Expiry(Option<String>, u64, u64);

impl From<Expired> for Expiry {
    fn from(expired: Expired) -> Self {
        Self(expired.before.map(|time| time.to_string()), expired.entities_before, expired.entities_left)
    }
}

#[pyfunction]
pub fn expire(py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<Expiry> {
    let settings = keywords.checked()?;
    on_another_thread(py, None, |watch| {
        let options = watch.over(settings.options()?);
        Ok(expiry::expire((&path).into(), &settings, &options, &mut |warning| watch.warn(&warning))?.into())
    })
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
