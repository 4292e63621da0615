//! An open index: a snapshot and a buffer pool.

use std::fmt;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

use crate::error::{Error, Result};
use crate::index::progress::Meter;
use crate::index::snapshot::Snapshot;
use crate::index::{Options, Stage};
use crate::model::{EntityNumber, MAX_RECORD_SLOTS, Position, Run, Schema, Slot, Span, Time, Trace, TrackPoint};
use crate::search::{PreparedCache, Query, SearchSettings, Searcher, Workspace};
use crate::segment::{IdLookup, NamedTraceReader, SegmentSet};
use crate::signature::HashFamily;
use crate::storage::{Manifest, Pool, Reader, Store, names};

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
    pub(crate) pool: Pool,
    hashes: Arc<dyn HashFamily>,
    /// The filters that have been resolved against this snapshot. Another snapshot needs a new cache.
    prepared: Arc<PreparedCache>,
    /// The buffers of finished queries, for reuse. There are as many as queries have run at one time.
    pub(super) workspaces: Arc<Mutex<Vec<Workspace>>>,
    /// How many threads are searching at the moment, for all queries.
    pub(super) searching_threads: Arc<AtomicUsize>,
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
        let own_pool = || Pool::new(options.memory, options.thread_count());
        let pool = options.shared_pool.clone().unwrap_or_else(own_pool);
        let pool = pool.interrupted_by(&options.interrupt).taken_for_cold(options.tuning.is_disk_cold);
        make_resident_if_it_fits(&snapshot, &pool);
        let hashes = options.hash_family(&snapshot.manifest.schema);
        Ok(Self {
            store,
            // Asking the system for its cores takes longer than a query, so that is done once.
            options: options.clone().threads(options.thread_count()),
            snapshot: snapshot.into(),
            pool,
            hashes,
            prepared: Arc::default(),
            workspaces: Arc::default(),
            searching_threads: Arc::default(),
        })
    }

    /// A clone for some calls, with the [progress](Options::progress) and the [interruption](Options::interrupt_when)
    /// of these options, and their threads if they set any. The snapshot and the pool are the same.
    #[must_use]
    pub fn with_options(&self, options: &Options) -> Self {
        let mut clone = self.clone();
        clone.options.progress.clone_from(&options.progress);
        clone.options.threads = options.threads.or(self.options.threads);
        clone.pool = clone.pool.interrupted_by(&options.interrupt);
        clone
    }

    /// Moves on to the latest commit, and says whether there was a newer one. Pages that are still in use stay pooled.
    pub fn refresh(&mut self) -> Result<bool> {
        let latest = Snapshot::open(&self.store, self.options.direct_io, Some(self.set()))?;
        let has_changed = latest.manifest != self.snapshot.manifest;
        if latest.manifest.schema != *self.schema() {
            self.hashes = self.options.hash_family(&latest.manifest.schema);
            self.workspaces = Arc::default();
        }
        if has_changed {
            self.prepared = Arc::default();
        }
        self.snapshot = latest.into();
        make_resident_if_it_fits(&self.snapshot, &self.pool);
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

    /// Whether the pool has room for all its pages.
    #[cfg(feature = "input")]
    pub(crate) fn fits_its_pool(&self) -> bool {
        self.set().files().all(|file| file.is_resident())
    }

    /// Whether it holds this entity.
    pub fn contains(&self, id: &str) -> Result<bool> {
        Ok(self.ids(&self.pool.reader())?.find(id)?.is_some())
    }

    /// An entity's trace, as stays and positions that begin and end on the edges of slots. Indexing the stays gives the
    /// same cells.
    pub fn trace(&self, id: &str) -> Result<Trace> {
        self.trace_within(id, Span::ALL)
    }

    pub(crate) fn trace_within(&self, id: &str, window: Span) -> Result<Trace> {
        let (reader, schema) = (self.pool.reader(), self.schema());
        let number = self.number_of(id, &reader)?;
        let mut trace = Trace::new();
        let runs = NamedTraceReader::new(&self.set().segments, &reader)?.runs(number, window, &mut trace.places)?;
        for Run { unit: place, span } in runs {
            trace.stays.extend(as_records(span, schema).map(|(start, end)| (place, start, Some(end))));
        }
        if let Some(surface) = schema.positions() {
            for fix in self.set().fixes(&reader, number, window)? {
                let position = Position { surface, point: fix.point };
                let times = as_records(fix.span, schema);
                trace.track.extend(times.map(|(start, end)| TrackPoint { position, start, end: Some(end) }));
            }
        }
        trace.sort();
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
        let mut meter = self.meter(Stage::Verifying, traces);
        let (has_postings, manifest) = (self.schema().has_postings(), backend.describe(names::MANIFEST));
        self.set().verify(&self.pool, &*self.hashes, has_postings, &manifest, &mut || meter.advance(1))?;
        if backend.open(names::LOCK, false).is_ok_and(|lock| lock.len() > 0) {
            return Err(Error::damaged(backend.describe(names::LOCK), None, "it should be empty"));
        }
        Ok(())
    }

    #[cfg(feature = "input")]
    pub(crate) fn with_threads(&self, threads: usize) -> Self {
        Self { options: self.options.clone().threads(threads), ..self.clone() }
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.options.thread_count()
    }

    pub(crate) fn meter(&self, stage: Stage, total: u64) -> Meter<'_> {
        self.options.meter(stage, total)
    }

    pub(crate) fn set(&self) -> &SegmentSet {
        &self.snapshot.set
    }

    pub(crate) fn ids<'a>(&'a self, reader: &'a Reader<'a>) -> Result<IdLookup<'a>> {
        IdLookup::new(&self.set().id_tables, reader)
    }

    pub(crate) fn number_of(&self, id: &str, reader: &Reader<'_>) -> Result<EntityNumber> {
        Ok(self.ids(reader)?.require(id)?.number)
    }

    pub(crate) fn searcher<'a>(&'a self, reader: &'a Reader<'a>, query: &'a Query) -> Result<Searcher<'a>> {
        let settings = SearchSettings {
            hashes: &*self.hashes,
            max_frontier: self.options.tuning.max_frontier,
            max_hits: self.options.tuning.max_hits,
        };
        Searcher::new(self.set(), self.schema(), reader, query, &self.prepared, settings)
    }
}

fn make_resident_if_it_fits(snapshot: &Snapshot, pool: &Pool) {
    pool.make_resident(&snapshot.set.files().map(|file| &**file).collect::<Vec<_>>());
}

/// The start and end of each of the records that it takes to cover a span.
fn as_records(span: Span, schema: &Schema) -> impl Iterator<Item = (Time, Time)> {
    (span.first..span.end).step_by(MAX_RECORD_SLOTS as usize).map(move |first| {
        let end = span.end.min(first + MAX_RECORD_SLOTS as Slot);
        (schema.start_of(first), schema.start_of(end))
    })
}

impl fmt::Debug for Index {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Index")
            .field("store", &self.store)
            .field("entities", &self.entity_count())
            .finish_non_exhaustive()
    }
}
