//! The steps that build and change a sharded index. Plans, parts, outcomes and contexts travel as JSON.

use std::path::PathBuf;

use minsigtree::shards::{self, Outcome, Part, Plan};
use minsigtree::{Time, Writer};
use pyo3::prelude::*;
use pyo3::types::PyIterator;
use serde::de::DeserializeOwned;
use serde_json::{from_str, to_string};

use crate::call::{on_another_thread, on_this_thread};
use crate::changes::commit;
use crate::failure::Result;
use crate::frames;
use crate::index::Index;
use crate::records::Records;
use crate::settings::Settings;

/// The plan and each of its files as JSON, and whether it fills the gaps between records.
type Planned = (String, Vec<String>, bool);

fn encode_plan((plan, parts): (Plan, Vec<Part>)) -> Result<Planned> {
    Ok((to_string(&plan)?, parts.iter().map(to_string).collect::<Result<_, _>>()?, plan.fills_gaps()?))
}

pub fn decode_each<T: DeserializeOwned>(texts: &[String]) -> Result<Vec<T>> {
    Ok(texts.iter().map(|text| from_str(text)).collect::<Result<_, _>>()?)
}

/// The ids as an index holds them. Python's `strip` would not do, since it takes other characters for white space.
#[pyfunction]
pub fn trimmed(ids: Vec<String>) -> Vec<String> {
    ids.iter().map(|id| id.trim().into()).collect()
}

#[pyfunction]
pub fn shards_of(ids: Vec<String>, shards: usize) -> Vec<usize> {
    ids.iter().map(|id| shards::shard_of(id, shards)).collect()
}

#[pyfunction]
pub fn plan_build(py: Python<'_>, records: Records, shards: usize, settings: Settings) -> PyResult<Planned> {
    records.ingest(py, &settings, |ingest, format| {
        encode_plan(Plan::of_build(ingest.positions(settings.is_on("positions")), shards, settings.schema(format)?)?)
    })
}

#[pyfunction]
pub fn plan_addition(
    py: Python<'_>,
    records: Records,
    any_shard: &Index,
    folders: Vec<PathBuf>,
    settings: Settings,
) -> PyResult<Planned> {
    records.ingest(py, &settings, |ingest, _| encode_plan(Plan::of_addition(ingest, &folders, any_shard.0.schema())?))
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
    settings: Settings,
) -> PyResult<String> {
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

/// Applies `until_next` or `interpolate` to one shard's records, and says how many records that added.
#[pyfunction]
pub fn fill_gaps(
    py: Python<'_>,
    plan: &str,
    files: Vec<PathBuf>,
    shard: usize,
    target: PathBuf,
    settings: Settings,
) -> PyResult<u64> {
    on_this_thread(py, |watch| {
        Ok(shards::fill_gaps(&from_str(plan)?, &files, shard, &target, &watch.over(settings.options()?))?)
    })
}

/// Gives the note for a new index, and the number of records.
#[pyfunction]
pub fn conclude(py: Python<'_>, plan: &str, outcomes: Vec<String>, added: u64) -> PyResult<(String, u64)> {
    on_this_thread(py, |watch| {
        let conclusion =
            shards::conclude(&from_str(plan)?, &decode_each(&outcomes)?, added, |event| watch.hear(event))?;
        Ok((conclusion.note, conclusion.records))
    })
}

/// Warns if the column of ids was probably guessed wrongly.
#[pyfunction]
pub fn doubt_about_ids(py: Python<'_>, plan: &str, records: u64, entities: u64) -> PyResult<()> {
    on_this_thread(py, |watch| {
        if let Some(doubt) = from_str::<Plan>(plan)?.doubt_about_ids(records, entities)? {
            watch.warn(&doubt);
        }
        Ok(())
    })
}

/// What one commit does to one shard.
#[derive(FromPyObject)]
pub struct ShardChange {
    /// If the shard is new, the plan of the build.
    plan: Option<String>,
    files: Vec<PathBuf>,
    replaces: bool,
    removes: Vec<String>,
    /// In seconds since 1970.
    expires_before: Option<i64>,
    compacts: bool,
}

/// Commits the change and the note together, and says whether the old bytes are erased.
#[pyfunction]
pub fn change_shard(
    py: Python<'_>,
    folder: PathBuf,
    shard: usize,
    change: ShardChange,
    note: &str,
    settings: Settings,
) -> PyResult<bool> {
    on_another_thread(py, None, |watch| {
        let options = watch.over(settings.options()?);
        let mut writer = match &change.plan {
            Some(plan) => Writer::recreate(&folder, from_str::<Plan>(plan)?.schema(), &options)?,
            None => Writer::open(&folder, &options)?,
        };
        let schema = writer.schema().clone();
        let take = if change.replaces { Writer::replace } else { Writer::add };
        shards::load(&change.files, shard, &schema, |record| take(&mut writer, record))?;
        for id in &change.removes {
            writer.remove(id)?;
        }
        if let Some(seconds) = change.expires_before {
            writer.expire_before(Time::from_unix_seconds(seconds))?;
        }
        if change.compacts {
            writer.compact_on_commit();
        }
        writer.set_note(note)?;
        Ok(commit(writer, &folder, watch)?.cleanup_error.is_none())
    })
}
