//! An open index, and the questions that it answers in memory.

use std::path::PathBuf;
use std::sync::Arc;

use minsigtree::report::{Field, Listing, Page, info_json};
use minsigtree::shards::sharing_one_pool;
use minsigtree::{Options, Trace};
use pyo3::prelude::*;

use crate::asking::{Asking, Found, Kind};
use crate::call::{on_another_thread, on_this_thread};
use crate::explanation::Evidence;
use crate::failure::{Failure, Result};
use crate::records::Records;
use crate::rows::Rows;
use crate::settings::Settings;
use crate::stream::Stream;
use crate::table::Table;
use crate::watch::Watch;

/// One buffer pool for several indexes.
#[pyclass(frozen, module = "minsigtree._native")]
pub struct Pool(Options);

#[pymethods]
impl Pool {
    #[new]
    fn new(settings: Settings) -> PyResult<Self> {
        Ok(Self(sharing_one_pool(settings.options()?)))
    }
}

/// One snapshot. It never changes, so threads need no lock.
#[pyclass(frozen, module = "minsigtree._native")]
pub struct Index(pub minsigtree::Index);

impl Index {
    /// Runs `work` on a clone that has the call's threads, and that Ctrl-C stops.
    pub fn call<T: Send>(
        &self,
        py: Python<'_>,
        settings: Option<&Settings>,
        work: impl FnOnce(&minsigtree::Index, &Arc<Watch>) -> Result<T> + Send,
    ) -> PyResult<T> {
        on_this_thread(py, |watch| {
            let options = settings.map_or_else(|| Ok(Options::new()), Settings::options)?;
            work(&self.0.with_options(&watch.over(options)), watch).map_err(|failure| failure.with_suggestions(&self.0))
        })
    }

    /// Reads records as one outside trace, with positions if the question is by distance.
    pub fn read_trace(&self, py: Python<'_>, records: Records, settings: &Settings) -> PyResult<Trace> {
        records
            .ingest(py, settings, |ingest, _| Ok(ingest.positions(settings.text("within").is_some()).trace(&self.0)?))
    }
}

#[pymethods]
impl Index {
    #[new]
    #[pyo3(signature = (path, settings, pool = None))]
    fn new(py: Python<'_>, path: PathBuf, settings: Settings, pool: Option<&Pool>) -> PyResult<Self> {
        let options = pool.map_or_else(|| settings.options(), |pool| Ok(pool.0.clone()))?;
        on_this_thread(py, |_| Ok(Self(minsigtree::Index::open_with(&path, &options)?)))
    }

    /// The latest commit on the same pool, and whether that is a newer one.
    fn refreshed(&self, py: Python<'_>) -> PyResult<(Self, bool)> {
        on_this_thread(py, |_| {
            let mut index = self.0.clone();
            let has_changed = index.refresh()?;
            Ok((Self(index), has_changed))
        })
    }

    fn __len__(&self) -> usize {
        self.0.entity_count() as usize
    }

    fn levels(&self) -> Vec<String> {
        self.0.schema().levels().to_vec()
    }

    fn note(&self) -> &str {
        self.0.schema().note()
    }

    fn contains(&self, py: Python<'_>, ids: Vec<String>) -> PyResult<Vec<bool>> {
        self.call(py, None, |index, _| ids.iter().map(|id| Ok(index.contains(id)?)).collect())
    }

    fn similar_ids(&self, py: Python<'_>, id: &str) -> PyResult<Vec<String>> {
        self.call(py, None, |index, _| Ok(index.similar_ids(id)?))
    }

    /// The first id in order, and then every `step`-th.
    fn every_nth_id(&self, py: Python<'_>, step: usize) -> PyResult<Vec<String>> {
        self.call(py, None, |index, _| {
            let mut ids = Vec::new();
            for (rank, id) in index.entities().enumerate() {
                let id = id?;
                if rank.is_multiple_of(step) {
                    ids.push(id);
                }
            }
            Ok(ids)
        })
    }

    /// The settings and the figures of the index, as JSON.
    fn info(&self, py: Python<'_>) -> PyResult<String> {
        self.call(py, None, |index, _| Ok(info_json(index.schema(), &index.info()?)))
    }

    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        on_another_thread(py, None, |watch| Ok(self.0.with_options(&watch.over(Options::new())).verify()?))
    }

    /// Without ids it asks about every entity.
    fn ask(&self, py: Python<'_>, kind: Kind, ids: Option<Vec<String>>, settings: Settings) -> PyResult<Table> {
        self.call(py, Some(&settings), |index, watch| {
            let asking = Asking::new(index, &settings, watch)?;
            let mut rows = asking.rows(kind, index.schema());
            let total = ids.as_ref().map_or(index.entity_count(), |ids| ids.len() as u64);
            let mut done = 0;
            let deliver = |id: &str, mut found: Found| {
                done += 1;
                watch.set_progress("asking", done, Some(total));
                asking.write(id, &mut found, index.schema(), &mut rows, usize::MAX).map(drop)
            };
            match ids {
                Some(ids) => asking.ask_each(kind, index, ids.into_iter().map(Ok), deliver)?,
                None => asking.ask_each(kind, index, index.entities().map(|id| id.map_err(Failure::from)), deliver)?,
            }
            rows.finish()
        })
    }

    /// `name` is what the answer calls the trace.
    fn ask_trace(
        &self,
        py: Python<'_>,
        kind: Kind,
        records: Records,
        name: &str,
        settings: Settings,
    ) -> PyResult<Table> {
        let asking = self.call(py, None, |index, watch| Asking::new(index, &settings, watch))?;
        let trace = self.read_trace(py, records, &settings)?;
        self.call(py, Some(&settings), |index, _| {
            let mut rows = asking.rows(kind, index.schema());
            let mut found = Found::of_trace(kind, index, trace, &asking.query)?;
            asking.write(name, &mut found, index.schema(), &mut rows, usize::MAX)?;
            rows.finish()
        })
    }

    fn stream(&self, py: Python<'_>, kind: Kind, settings: Settings) -> PyResult<Stream> {
        self.call(py, None, |index, watch| {
            Ok(Stream::new(self.0.clone(), kind, Asking::new(index, &settings, watch)?, settings.options()?))
        })
    }

    fn chain(&self, py: Python<'_>, ids: Vec<String>, settings: Settings) -> PyResult<Table> {
        self.call(py, Some(&settings), |index, watch| {
            let asking = Asking::new(index, &settings, watch)?;
            let mut rows = Rows::of_listing(Listing::Chain, &asking.zone);
            for link in index.chain(&ids, settings.number_or_all("depth")?.unwrap_or(usize::MAX), &asking.query)? {
                rows.push_fields(&Field::of_link(&link))?;
            }
            rows.finish()
        })
    }

    fn who(&self, py: Python<'_>, settings: Settings) -> PyResult<Table> {
        self.call(py, Some(&settings), |index, watch| who(index, &Asking::new(index, &settings, watch)?))
    }

    fn explain(
        &self,
        py: Python<'_>,
        ids: [String; 2],
        source: Option<PathBuf>,
        settings: Settings,
    ) -> PyResult<Evidence> {
        self.call(py, Some(&settings), |index, watch| {
            let asking = Asking::new(index, &settings, watch)?;
            let [a, b] = ids.each_ref().map(|id| id.trim());
            let explanation = index.explain(a, b, &asking.query)?;
            let page = Page::new(index, [a, b], &asking.query, &explanation)?;
            Evidence::new(&explanation, page, source.as_deref(), &asking)
        })
    }
}

pub fn who(index: &minsigtree::Index, asking: &Asking) -> Result<Table> {
    let mut rows = Rows::of_listing(Listing::Who, &asking.zone);
    for presence in index.who(&asking.query)? {
        rows.push_fields(&Field::of_presence(&presence))?;
    }
    rows.finish()
}
