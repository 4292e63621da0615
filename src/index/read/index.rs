//! Queries on a snapshot.

use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::error::{Error, Result};
use crate::index::snapshot::Snapshot;
use crate::index::{Options, Stage};
use crate::model::{EntityNumber, MAX_RECORD_SLOTS, Run, Schema, Slot, Span, Trace};
use crate::search::{Answer, Explanation, Query, Searcher, Subject, Workspace, explain};
use crate::segment::{IdLookup, NamedTraceReader, SegmentSet};
use crate::signature::HashFamily;
use crate::storage::{Manifest, PAGE_BYTES, Pool, Reader, Store, names};
use crate::sync::lock;

/// An open index: a snapshot of its last commit, and a buffer pool.
///
/// It can be shared by any number of threads, and is cheap to clone; clones share the pool. Later commits do not
/// disturb it, and it sees them after [`refresh`](Self::refresh).
///
/// ```
/// use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};
///
/// let store = Store::memory();
/// let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
/// for (who, room) in [("ann", "lab"), ("bob", "lab"), ("cyd", "hall")] {
///     writer.add(&Record::new(who, &[room], Time::from_unix_seconds(0)))?;
/// }
/// writer.commit()?;
///
/// let answer = Index::open(&store)?.query("ann", &Query::top(5))?;
/// assert_eq!(answer.matches.len(), 1);
/// assert_eq!((answer.matches[0].entity.as_str(), answer.matches[0].score), ("bob", 1.0));
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[derive(Clone)]
pub struct Index {
    store: Store,
    pub(super) options: Options,
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) pool: Arc<Pool>,
    hashes: Arc<dyn HashFamily>,
    /// One for each query that has run at the same time as others.
    workspaces: Arc<Mutex<Vec<Workspace>>>,
}

impl Index {
    /// Opens the index in a folder or other store, with the default [`Options`].
    pub fn open(store: impl Into<Store>) -> Result<Self> {
        Self::open_with(store, &Options::new())
    }

    /// Opens an index. That reads its manifest and one page of each file, and needs no permission to write.
    pub fn open_with(store: impl Into<Store>, options: &Options) -> Result<Self> {
        let store = store.into();
        let snapshot = Snapshot::open(&store, options.direct_io, None)?;
        let pool = Arc::new(Pool::new(options.memory, options.thread_count()));
        let hashes = options.hash_family(&snapshot.manifest.schema);
        Ok(Self {
            store,
            options: options.clone(),
            snapshot: snapshot.into(),
            pool,
            hashes,
            workspaces: Arc::default(),
        })
    }

    /// Moves on to the latest commit, and says whether there was a newer one. Pages that are still in use stay pooled.
    pub fn refresh(&mut self) -> Result<bool> {
        let latest = Snapshot::open(&self.store, self.options.direct_io, Some(self.set()))?;
        let has_changed = latest.manifest != self.snapshot.manifest;
        if latest.manifest.schema != *self.schema() {
            self.hashes = self.options.hash_family(&latest.manifest.schema);
            self.workspaces = Arc::default();
        }
        self.snapshot = latest.into();
        Ok(has_changed)
    }

    /// The settings it was built with.
    pub fn schema(&self) -> &Schema {
        &self.snapshot.manifest.schema
    }

    /// The number of entities.
    pub fn entity_count(&self) -> u64 {
        self.set().entity_count()
    }

    /// Whether it holds this entity.
    pub fn contains(&self, id: &str) -> Result<bool> {
        Ok(self.ids(&self.pool.reader())?.find(id)?.is_some())
    }

    /// The entities that were most often where and when this one was.
    pub fn query(&self, id: &str, query: &Query) -> Result<Answer> {
        self.answer(query, |reader, window| {
            let number = self.ids(reader)?.require(id)?.number;
            Ok((Subject::indexed(self.set(), reader, number, window)?, Some(number)))
        })
    }

    /// The same for a trace from anywhere. Places that the index lacks still count toward the trace's size.
    pub fn query_trace(&self, trace: &Trace, query: &Query) -> Result<Answer> {
        self.answer(query, |reader, window| {
            Ok((Subject::outside(self.set(), reader, trace, self.schema(), window)?, None))
        })
    }

    /// The evidence for the score of two entities, under a query's measure and window.
    pub fn explain(&self, a: &str, b: &str, query: &Query) -> Result<Explanation> {
        let window = query.check(self.schema())?;
        let reader = self.pool.reader();
        let mut ids = self.ids(&reader)?;
        let pair = [ids.require(a)?.number, ids.require(b)?.number];
        explain(self.set(), &reader, self.schema(), pair, query, window)
    }

    /// An entity's trace, as stays that begin and end on the edges of slots. Indexing them gives the same trace.
    pub fn trace(&self, id: &str) -> Result<Trace> {
        let (reader, schema) = (self.pool.reader(), self.schema());
        let number = self.ids(&reader)?.require(id)?.number;
        let mut trace = Trace::new();
        let runs = NamedTraceReader::new(&self.set().segments, &reader)?.runs(number, Span::ALL, &mut trace.places)?;
        for Run { unit: place, span } in runs {
            for first in (span.first..span.end).step_by(MAX_RECORD_SLOTS as usize) {
                let end = span.end.min(first + MAX_RECORD_SLOTS as Slot);
                trace.stays.push((place, schema.start_of(first), Some(schema.start_of(end))));
            }
        }
        let places = &trace.places;
        trace.stays.sort_by(|a, b| a.1.cmp(&b.1).then_with(|| places.path(a.0).cmp(&places.path(b.0))));
        Ok(trace)
    }

    /// Checks every byte against its checksum, and then ids, units, sizes, tree and postings against the traces.
    ///
    /// A failure is [`Error::Damaged`], which names the file and the page.
    pub fn verify(&self) -> Result<()> {
        // The manifest may have been damaged since it was read.
        Manifest::load(&self.store)?;
        let backend = &self.store.backend;
        let traces = self.set().segments.iter().map(|segment| u64::from(segment.entities())).sum();
        let mut meter = self.options.meter(Stage::Verifying, traces);
        let (has_postings, manifest) = (self.schema().has_postings(), backend.describe(names::MANIFEST));
        self.set().verify(&self.pool, &*self.hashes, has_postings, &manifest, &mut || meter.advance(1))?;
        if backend.open(names::LOCK, false).is_ok_and(|lock| lock.len() > 0) {
            return Err(Error::damaged(backend.describe(names::LOCK), None, "it should be empty"));
        }
        Ok(())
    }

    pub(crate) fn set(&self) -> &SegmentSet {
        &self.snapshot.set
    }

    pub(crate) fn ids<'a>(&'a self, reader: &'a Reader<'a>) -> Result<IdLookup<'a>> {
        IdLookup::new(&self.set().id_tables, reader)
    }

    pub(crate) fn searcher<'a>(&'a self, reader: &'a Reader<'a>) -> Searcher<'a> {
        Searcher {
            set: self.set(),
            reader,
            hashes: &*self.hashes,
            has_postings: self.schema().has_postings(),
            max_frontier: self.options.tuning.max_frontier,
        }
    }

    /// `load_subject` also returns the subject's own number, if it is in the index.
    fn answer<'a>(
        &'a self,
        query: &Query,
        load_subject: impl FnOnce(&Reader<'_>, Span) -> Result<(Subject<'a>, Option<EntityNumber>)>,
    ) -> Result<Answer> {
        let started = Instant::now();
        let reader = self.pool.reader();
        let (subject, own) = load_subject(&reader, query.check(self.schema())?)?;
        let named = match &query.excluded {
            Some(id) => self.ids(&reader)?.find(id)?.map(|entity| entity.number),
            None => None,
        };
        let spare = lock(&self.workspaces).pop();
        let mut workspace = spare.unwrap_or_else(|| Workspace::new(self.options.tuning.kernel));
        let mut answer = self.searcher(&reader).search(&subject, query, [own, named], &mut workspace)?;
        lock(&self.workspaces).push(workspace);
        answer.stats.pages_read = reader.pages_read();
        answer.stats.bytes_read = reader.pages_read() * PAGE_BYTES as u64;
        answer.stats.pool_hits = reader.hits();
        answer.stats.elapsed = started.elapsed();
        Ok(answer)
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Index")
            .field("store", &self.store)
            .field("entities", &self.entity_count())
            .finish_non_exhaustive()
    }
}
