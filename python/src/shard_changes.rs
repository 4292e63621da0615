//! The steps that build and change a sharded index. Plans, parts, outcomes and contexts travel as JSON.

use std::path::PathBuf;

use minsigtree::request::settings::building::{POSITIONS, REPLACE};
use minsigtree::shards::writing::{self, Committed};
use minsigtree::shards::{self, Outcome, Part, Plan, opened};
use pyo3::prelude::*;
use pyo3::types::PyIterator;
use serde::de::DeserializeOwned;
use serde_json::{from_str, to_string};

use crate::call::{on_another_thread, on_this_thread};
use crate::failure::Result;
use crate::frames;
use crate::keywords::Keywords;
use crate::records::Records;
use crate::shard_folder::State;
use crate::watch::Watch;

/// The plan and each of its files as JSON, and whether it fills the gaps between records.
type Planned = (String, Vec<String>, bool);

fn encode_plan((plan, parts): (Plan, Vec<Part>)) -> Result<Planned> {
    Ok((to_string(&plan)?, parts.iter().map(to_string).collect::<Result<_, _>>()?, plan.fills_gaps()?))
}

fn decode_each<T: DeserializeOwned>(texts: &[String]) -> Result<Vec<T>> {
    Ok(texts.iter().map(|text| from_str(text)).collect::<Result<_, _>>()?)
}

#[pyfunction]
pub fn plan_build(py: Python<'_>, records: Records, shards: usize, keywords: Keywords) -> PyResult<Planned> {
    let settings = keywords.checked()?;
    records.ingest(py, &settings, |ingest, format| {
        encode_plan(Plan::of_build(ingest.positions(settings.has(&POSITIONS)), shards, settings.schema(format)?)?)
    })
}

#[pyfunction]
pub fn plan_addition(py: Python<'_>, records: Records, state: &State, keywords: Keywords) -> PyResult<Planned> {
    let settings = keywords.checked()?;
    records.ingest(py, &settings, |ingest, _| {
        let folders: Vec<_> = (0..state.0.manifest.shards).map(|shard| state.0.folder_of(shard)).collect();
        encode_plan(Plan::of_addition(
            ingest,
            &folders,
            opened::open_alone(&state.0, 0)?.schema(),
            settings.has(&REPLACE),
        )?)
    })
}

#[derive(FromPyObject)]
pub enum PartRecords {
    /// One of the plan's files, as JSON.
    File(String),
    /// The number of a data frame's partition, and its Arrow streams.
    Partition(usize, Py<PyIterator>),
}

/// Reads one part, and writes its records to the file `target`, grouped by shard. Gives the outcome as JSON.
#[pyfunction]
pub fn route(
    py: Python<'_>,
    plan: &str,
    part: PartRecords,
    context: Option<&str>,
    target: PathBuf,
    keywords: Keywords,
) -> PyResult<String> {
    let settings = keywords.checked()?;
    let (file, partition, server) = match part {
        PartRecords::File(part) => (part, None, None),
        PartRecords::Partition(number, streams) => {
            let (server, client) = frames::connect(streams);
            (String::new(), Some((number, client)), Some(server))
        }
    };
    on_another_thread(py, server, |watch| {
        let records = match partition {
            Some((number, client)) => shards::Records::Partition(number, Box::new(client.open(watch)?)),
            None => shards::Records::File(from_str(&file)?),
        };
        let context = context.map(from_str).transpose()?;
        let options = watch.over(settings.options()?);
        let outcome = shards::route(&from_str(plan)?, records, context.as_ref(), &target, &options)?;
        Ok(to_string(&outcome)?)
    })
}

/// The numbers of the parts to route again, each with its context.
#[pyfunction]
pub fn review(py: Python<'_>, plan: &str, outcomes: Vec<String>) -> PyResult<Vec<(usize, String)>> {
    on_this_thread(py, |_| {
        let again = shards::review(&from_str(plan)?, &decode_each::<Outcome>(&outcomes)?)?;
        again.iter().map(|(number, context)| Ok((*number, to_string(context)?))).collect()
    })
}

/// Applies `until_next` or `interpolate` to one shard's records, and gives what that did as JSON.
#[pyfunction]
pub fn fill_gaps(
    py: Python<'_>,
    plan: &str,
    files: Vec<PathBuf>,
    shard: usize,
    target: PathBuf,
    keywords: Keywords,
) -> PyResult<String> {
    let settings = keywords.checked()?;
    on_this_thread(py, |watch| {
        let options = watch.over(settings.options()?);
        Ok(to_string(&shards::fill_gaps(&from_str(plan)?, &files, shard, &target, &options)?)?)
    })
}

/// Gives the note that the shards are to have, and the number of records.
#[pyfunction]
pub fn conclude(py: Python<'_>, plan: &str, outcomes: Vec<String>, filled: Vec<String>) -> PyResult<(String, u64)> {
    on_this_thread(py, |watch| {
        let conclusion =
            shards::conclude(&from_str(plan)?, &decode_each(&outcomes)?, &decode_each(&filled)?, |event| {
                watch.hear(event)
            })?;
        Ok((conclusion.note, conclusion.records))
    })
}

/// Keeps the note that the shards are to have after a change.
#[pyfunction]
pub fn keep_note(py: Python<'_>, work_folder: PathBuf, note: &str) -> PyResult<()> {
    on_this_thread(py, |_| Ok(writing::keep_note(&work_folder, note)?))
}

/// Warns of what only all the shards together show. `records` is how many the change took.
#[pyfunction]
pub fn doubts(py: Python<'_>, state: &State, plan: &str, records: u64, resources: Keywords) -> PyResult<()> {
    on_this_thread(py, |watch| {
        let doubts = writing::doubts(&state.0, &from_str(plan)?, records, &resources.checked()?.options()?)?;
        doubts.iter().for_each(|doubt| watch.warn(doubt));
        Ok(())
    })
}

/// Gives the number of the shard's entities.
#[pyfunction]
pub fn build_shard(
    py: Python<'_>,
    state: &State,
    shard: usize,
    plan: &str,
    files: Vec<String>,
    note: &str,
    resources: Keywords,
) -> PyResult<u64> {
    on_another_thread(py, None, |watch| {
        let options = watch.over(resources.checked()?.options()?);
        Ok(reported(writing::build_shard(&state.0, shard, &from_str(plan)?, &files, note, &options)?, watch).0)
    })
}

/// Fails if the shard would refuse the routed files, or a compaction.
#[pyfunction]
pub fn check_change(
    py: Python<'_>,
    state: &State,
    shard: usize,
    files: Vec<PathBuf>,
    compacts: bool,
    resources: Keywords,
) -> PyResult<()> {
    on_this_thread(py, |watch| {
        Ok(writing::check_change(&state.0, shard, &files, compacts, &watch.over(resources.checked()?.options()?))?)
    })
}

/// Gives the number of the shard's entities, and whether the old bytes are erased.
#[pyfunction]
pub fn change_shard(py: Python<'_>, state: &State, shard: usize, resources: Keywords) -> PyResult<(u64, bool)> {
    on_another_thread(py, None, |watch| {
        let options = watch.over(resources.checked()?.options()?);
        Ok(reported(writing::change_shard(&state.0, shard, &options)?, watch))
    })
}

fn reported(committed: Committed, watch: &Watch) -> (u64, bool) {
    committed.warnings.iter().for_each(|warning| watch.warn(warning));
    (committed.entities, !committed.has_old_bytes)
}
