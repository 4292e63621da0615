//! The read side: queries on a snapshot.

use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use foldhash::HashMap;

use super::snapshot::Snapshot;
use super::{Options, Stage};
use crate::error::{Error, Result};
use crate::model::{MAX_RECORD_SLOTS, Schema, Slot, Span, Trace};
use crate::search::{Address, Answer, Explanation, Query, Searcher, Subject, Workspace, explain};
use crate::segment::{Entities, UnitImporter};
use crate::signature::HashFamily;
use crate::storage::{PAGE_BYTES, Pool, Reader, Store, names};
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
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) pool: Arc<Pool>,
    hashes: Arc<dyn HashFamily>,
    /// One for each query that has run at the same time as others.
    workspaces: Arc<Mutex<Vec<Workspace>>>,
}

impl Index {
    /// Opens the index in a folder or other store, with the default [`Options`].
    pub fn open(store: impl Into<Store>) -> Result<Self> {
        Self::open_with(store, &Options::new())
    }

    /// Opens an index. That reads its manifest and one page of each segment, and needs no permission to write.
    pub fn open_with(store: impl Into<Store>, options: &Options) -> Result<Self> {
        let store = store.into();
        let snapshot = Snapshot::open(&store, options.direct_io, &[])?;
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
        let latest = Snapshot::open(&self.store, self.options.direct_io, &self.snapshot.segments)?;
        let has_changed = latest.manifest != self.snapshot.manifest;
        if latest.manifest.schema != *self.schema() {
            (self.hashes, self.workspaces) = (self.options.hash_family(&latest.manifest.schema), Arc::default());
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
        self.snapshot.entity_count()
    }

    /// Whether it holds this entity.
    pub fn contains(&self, id: &str) -> Result<bool> {
        Ok(self.snapshot.find(id, &self.pool.reader())?.is_some())
    }

    /// The entities that were most often where and when this one was.
    pub fn query(&self, id: &str, query: &Query) -> Result<Answer> {
        self.answer(query, |reader, window| {
            let address = self.snapshot.require(id, reader)?;
            Ok((self.subject(address, reader, window)?, Some(address)))
        })
    }

    /// The same for a trace from anywhere. Places that the index lacks still count toward the trace's size.
    pub fn query_trace(&self, trace: &Trace, query: &Query) -> Result<Answer> {
        self.answer(query, |_, window| Ok((Subject::outside(trace, self.schema(), window)?, None)))
    }

    /// The evidence for the score of two entities, under a query's measure and window.
    pub fn explain(&self, a: &str, b: &str, query: &Query) -> Result<Explanation> {
        let (reader, window) = (self.pool.reader(), query.check(self.schema())?);
        let subject = |id| self.subject(self.snapshot.require(id, &reader)?, &reader, window);
        explain([&subject(a)?, &subject(b)?], &reader, self.schema(), query)
    }

    /// An entity's trace, as stays that begin and end on the edges of slots. Indexing them gives the same trace.
    pub fn trace(&self, id: &str) -> Result<Trace> {
        let reader = self.pool.reader();
        let Address { segment, position } = self.snapshot.require(id, &reader)?;
        let (segment, mut pieces) = (&self.snapshot.segments[segment], Vec::new());
        Entities::new(segment, &reader)?.load(position, &mut pieces)?;
        // Pieces are cut where they meet others; a reader of stays wants them whole again.
        let (mut runs, mut last_at) = (Vec::<(u32, Span)>::new(), HashMap::<u32, usize>::default());
        let (mut trace, mut units) = (Trace::new(), UnitImporter::new(segment, &reader)?);
        for piece in pieces {
            let place = units.import(piece.unit, &mut trace.places)?;
            match last_at.get(&place).map(|&at| &mut runs[at].1) {
                Some(last) if last.end == piece.span.first => last.end = piece.span.end,
                _ => {
                    last_at.insert(place, runs.len());
                    runs.push((place, piece.span));
                }
            }
        }
        for (place, span) in runs {
            for first in (span.first..span.end).step_by(MAX_RECORD_SLOTS as usize) {
                let end = span.end.min(first + MAX_RECORD_SLOTS as Slot);
                trace.stays.push((place, self.schema().start_of(first), Some(self.schema().start_of(end))));
            }
        }
        trace.stays.sort_by_key(|stay| stay.1);
        Ok(trace)
    }

    /// Checks every byte against its checksum, and then ids, units, sizes, tree and postings against the traces.
    ///
    /// A failure is [`Error::Damaged`], which names the file and the page.
    pub fn verify(&self) -> Result<()> {
        // The manifest may have been damaged since it was read.
        crate::storage::Manifest::load(&self.store)?;
        let (reader, segments) = (self.pool.reader(), &self.snapshot.segments);
        let mut meter = self.options.meter(Stage::Verifying, segments.iter().map(|s| u64::from(s.entities())).sum());
        for segment in segments {
            segment.verify(&reader, &*self.hashes, self.schema().has_postings(), &mut || meter.advance(1))?;
        }
        if self.store.backend.open(names::LOCK, false).is_ok_and(|lock| lock.len() > 0) {
            return Err(Error::damaged(self.store.backend.describe(names::LOCK), None, "it should be empty"));
        }
        let mut previous = String::new();
        for id in self.entities() {
            if std::mem::replace(&mut previous, id?) == previous {
                let manifest = self.store.backend.describe(names::MANIFEST);
                return Err(Error::damaged(manifest, None, format!("{previous:?} is live in two segments")));
            }
        }
        Ok(())
    }

    fn subject(&self, address: Address, reader: &Reader<'_>, window: Span) -> Result<Subject<'_>> {
        Subject::indexed(&self.snapshot.segments[address.segment], reader, address.position, window)
    }

    fn answer<'a>(
        &'a self,
        query: &Query,
        subject: impl FnOnce(&Reader<'_>, Span) -> Result<(Subject<'a>, Option<Address>)>,
    ) -> Result<Answer> {
        let (started, reader, schema) = (Instant::now(), self.pool.reader(), self.schema());
        let window = query.check(schema)?;
        let (subject, own) = subject(&reader, window)?;
        let named = query.excluded.as_ref().map(|id| self.snapshot.find(id, &reader)).transpose()?.flatten();
        let searcher = Searcher {
            segments: &self.snapshot.segments,
            reader: &reader,
            hashes: &*self.hashes,
            levels: schema.levels().len(),
            has_postings: schema.has_postings(),
        };
        let spare = lock(&self.workspaces).pop();
        let mut workspace = spare.unwrap_or_else(|| Workspace::new(self.options.kernel));
        let mut answer = searcher.search(&subject, query, window, [own, named], &mut workspace)?;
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
