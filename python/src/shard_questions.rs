//! The steps that answer a question on one shard. Subjects and crowds travel as bytes.
//!
//! A subject is an entity or an outside trace that is asked about. Its turn is its place in the order of asking.

use std::path::PathBuf;
use std::sync::Arc;

use minsigtree::report::info_json;
use minsigtree::shards::{self, Knowledge, Subject};
use minsigtree::{Crowd, Query};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::{from_str, to_string};

use crate::asking::{self, Asking, Found, Kind};
use crate::call::on_this_thread;
use crate::explanation::Evidence;
use crate::failure::{Failure, Result};
use crate::index::{Index, who};
use crate::records::Records;
use crate::rows::micros;
use crate::settings::Settings;
use crate::shard_changes::decode_each;
use crate::table::Table;
use crate::watch::Watch;

/// The encoded subjects from each shard that has any.
type Subjects = Vec<PyBackedBytes>;

/// One shard, with the settings of a question and what all shards know of its ids and places.
#[pyclass(frozen, module = "minsigtree._native")]
pub struct ShardQuestion {
    shard: Py<Index>,
    settings: Settings,
    knowledge: Knowledge,
}

impl ShardQuestion {
    fn call<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&minsigtree::Index, &Arc<Watch>) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.shard.get().call(py, Some(&self.settings), work)
    }

    /// Warnings are left to [`check`](Self::check), which gives them once.
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&minsigtree::Index, Asking) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.call(py, |shard, _| work(shard, self.asking(shard, None)?))
    }

    fn asking(&self, shard: &minsigtree::Index, watch: Option<&Watch>) -> Result<Asking> {
        let warn = |warning| {
            if let Some(watch) = watch {
                watch.warn(&warning);
            }
        };
        Asking::applied_by(shard.schema(), &self.settings, |question, query| {
            self.knowledge.apply(question, query, shard, warn)
        })
    }

    fn encoded(
        shard: &minsigtree::Index,
        entities: impl Iterator<Item = minsigtree::Result<(u64, String)>>,
        needs_positions: bool,
    ) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for entity in entities {
            let (turn, id) = entity?;
            let trace = shard.trace(&id)?;
            Subject { turn, id: id.trim().into(), is_entity: true, trace }.encode(needs_positions, &mut bytes);
        }
        Ok(bytes)
    }
}

/// The query about the n-th subject, with its crowd if there are crowds.
fn query_about(subject: &Subject, number: usize, query: &Query, crowds: &[PyBackedBytes]) -> Result<Query> {
    Ok(match crowds.get(number) {
        Some(crowd) => subject.query(query).with_crowd(Crowd::from_bytes(crowd)?),
        None => subject.query(query),
    })
}

#[pymethods]
impl ShardQuestion {
    /// A question without ids or places in its settings needs no knowledge.
    #[new]
    fn new(shard: Py<Index>, settings: Settings, knowledge: Option<&str>) -> PyResult<Self> {
        let knowledge = knowledge.map(from_str).transpose().map_err(Failure::from)?.unwrap_or_default();
        Ok(Self { shard, settings, knowledge })
    }

    /// Which of the ids and places in the settings this shard knows, as JSON.
    fn look_up(&self, py: Python<'_>) -> PyResult<String> {
        self.call(py, |shard, _| Ok(to_string(&Knowledge::of(shard, &asking::question(&self.settings)?)?)?))
    }

    /// Gives the errors and warnings that the settings call for. Returns the zone of times, and a chain's most steps.
    fn check(&self, py: Python<'_>) -> PyResult<(String, Option<usize>)> {
        self.call(py, |shard, watch| {
            Ok((self.asking(shard, Some(watch))?.zone.standard_name(), self.settings.number_or_all("depth")?))
        })
    }

    /// Some of this shard's entities, each with its turn.
    fn subjects(&self, py: Python<'_>, entities: Vec<(u64, String)>, needs_positions: bool) -> PyResult<Vec<u8>> {
        self.call(py, |shard, _| Self::encoded(shard, entities.into_iter().map(Ok), needs_positions))
    }

    /// This shard's entities from the id `first` on, and before the id `end`. They have one turn, and so go by id.
    fn subjects_between(
        &self,
        py: Python<'_>,
        first: &str,
        end: Option<&str>,
        needs_positions: bool,
    ) -> PyResult<Vec<u8>> {
        self.call(py, |shard, _| {
            let is_past =
                |id: &minsigtree::Result<String>| id.as_deref().is_ok_and(|id| end.is_some_and(|end| id >= end));
            let ids = shard.entities_starting_at(first)?.take_while(|id| !is_past(id));
            Self::encoded(shard, ids.map(|id| Ok((0, id?))), needs_positions)
        })
    }

    /// The one subject that all these records make.
    fn subject_of_records(&self, py: Python<'_>, records: Records, name: String) -> PyResult<Vec<u8>> {
        let trace = self.shard.get().read_trace(py, records, &self.settings)?;
        let mut bytes = Vec::new();
        Subject { turn: 0, id: name, is_entity: false, trace }.encode(true, &mut bytes);
        Ok(bytes)
    }

    /// This shard's part of each subject's crowd.
    fn crowds(&self, py: Python<'_>, subjects: Subjects) -> PyResult<Vec<Vec<u8>>> {
        self.ask(py, |shard, asking| {
            let count = |subject: Subject| Ok(shard.crowd(&subject.trace, &subject.query(&asking.query))?.to_bytes());
            Subject::decode_all(&subjects)?.map(|subject| count(subject?)).collect()
        })
    }

    /// This shard's rows for each subject. Unless they are an export, their column `turn` numbers the subjects.
    fn rows(&self, py: Python<'_>, kind: Kind, subjects: Subjects, crowds: Vec<PyBackedBytes>) -> PyResult<Table> {
        self.ask(py, |shard, asking| {
            let mut rows = asking.rows(kind, shard.schema());
            if kind != Kind::Export {
                rows = rows.with_turns();
            }
            for (number, subject) in Subject::decode_all(&subjects)?.enumerate() {
                let subject = subject?;
                let query = query_about(&subject, number, &asking.query, &crowds)?;
                let mut found = Found::of_trace(kind, shard, subject.trace, &query)?;
                rows.set_turn(number as u64);
                asking.write(&subject.id, &mut found, shard.schema(), &mut rows, usize::MAX)?;
            }
            rows.finish()
        })
    }

    fn who(&self, py: Python<'_>) -> PyResult<Table> {
        self.ask(py, |shard, asking| who(shard, &asking))
    }

    /// Each entity that the subjects reach here: its id, slot, time in microseconds, and the turn of who passes on.
    fn passes_on(
        &self,
        py: Python<'_>,
        subjects: Subjects,
        reached: Vec<Option<i64>>,
    ) -> PyResult<Vec<(String, i64, i64, u64)>> {
        self.ask(py, |shard, asking| {
            let passed = shards::passes_on(shard, Subject::decode_all(&subjects)?, &reached, &asking.query)?;
            Ok(passed.into_iter().map(|it| (it.entity, it.slot, micros(it.time), it.via)).collect())
        })
    }

    /// Explains the score that one subject gives the entity `other` of this shard. `entities` counts all shards.
    fn explain(
        &self,
        py: Python<'_>,
        subjects: Subjects,
        crowds: Vec<PyBackedBytes>,
        other: &str,
        entities: u64,
        source: PathBuf,
    ) -> PyResult<Evidence> {
        self.ask(py, |shard, asking| {
            let subject =
                Subject::decode_all(&subjects)?.next().ok_or_else(|| Failure::Internal("no subject".into()))??;
            let explanation =
                shard.explain_trace(&subject.trace, other, &query_about(&subject, 0, &asking.query, &crowds)?)?;
            let ids = [subject.id.as_str(), other.trim()];
            let traces = [subject.trace, shard.trace(other)?];
            let page = shards::evidence_page(shard, entities, ids, &traces, &asking.query, &explanation)?;
            Evidence::new(&explanation, page, Some(&source), &asking)
        })
    }

    /// The time before which `before` or `keep` would forget everything if this shard were alone, in seconds since 1970.
    fn expiry(&self, py: Python<'_>) -> PyResult<Option<i64>> {
        self.call(py, |shard, _| {
            let before = self.settings.time("before", &self.settings.format_over(shard.schema())?)?;
            // A time out of range must be refused here, before any shard has changed.
            shard.check(&Query::all().since(before))?;
            let first_kept = self.settings.duration("keep")?.map(|keep| shards::first_kept(shard, keep)).transpose()?;
            Ok(before.max(first_kept.flatten()).map(|time| time.unix_seconds()))
        })
    }
}

#[pyfunction]
pub fn merge_knowledge(py: Python<'_>, of_shards: Vec<String>) -> PyResult<String> {
    on_this_thread(py, |_| {
        let mut each = decode_each::<Knowledge>(&of_shards)?.into_iter();
        let mut merged = each.next().unwrap_or_default();
        for more in each {
            merged.add(&more);
        }
        Ok(to_string(&merged)?)
    })
}

/// Adds up the shards' parts of each subject's crowd.
#[pyfunction]
pub fn merge_crowds(py: Python<'_>, of_shards: Vec<Vec<PyBackedBytes>>) -> PyResult<Vec<Vec<u8>>> {
    on_this_thread(py, |_| {
        let merge = |subject: usize| {
            let parts = of_shards.iter().map(|crowds| Crowd::from_bytes(&crowds[subject]));
            Ok(Crowd::merge(parts.collect::<Result<Vec<_>, _>>()?)?.to_bytes())
        };
        (0..of_shards.first().map_or(0, Vec::len)).map(merge).collect()
    })
}

#[pyfunction]
pub fn describe_unknown(id: &str, similar: Vec<String>) -> String {
    shards::describe_unknown(id, similar)
}

/// The figures of all shards together, as JSON. The shards must have one pool.
#[pyfunction]
pub fn info_of_shards(py: Python<'_>, first: &Index, others: Vec<Py<Index>>) -> PyResult<String> {
    let others: Vec<_> = others.iter().map(|shard| shard.get().0.clone()).collect();
    first.call(py, None, |first, _| Ok(info_json(first.schema(), &shards::info(first, &others)?)))
}
