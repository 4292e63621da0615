//! The write side: a batch of changes that commits as one.

use std::fmt;

use super::build::Build;
use super::gather::{Chunk, flag};
use super::inbox::Inbox;
use super::old::{Batch, OldSegment};
use super::policy::{self, Weight};
use super::snapshot::Snapshot;
use super::transaction::Transaction;
use super::{Options, Stage};
use crate::error::{Error, Result};
use crate::model::{Places, Record, Schema, clean_id};
use crate::storage::{Manifest, PAGE_BYTES, PageWriter, PairSorter, Pool, Scratch, SegmentEntry, Store, names};

const MIN_MEMORY: u64 = 4 << 20;
/// A chunk and the places count their items and their text in 32 bits.
const MAX_BUFFER_BYTES: usize = 4000 << 20;
/// The places may take three quarters of the budget and this much more.
const PLACES_ALLOWANCE: usize = 32 << 20;
/// What an entity weighs in the merge policy beside its trace.
const ENTITY_BYTES: u64 = 16;

/// What a commit did.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The records that the batch took.
    pub records: u64,
    /// The entities that the index now holds.
    pub entities: u64,
    /// The bytes written to the index's files.
    pub bytes_written: u64,
    /// The bytes written to temporary files, and read back.
    pub temporary_bytes: u64,
    /// Why a file that is no longer in use could not be removed. The commit stands, and the next writer tries again.
    pub cleanup_error: Option<Error>,
}

/// A batch of changes to an index, which [`commit`](Self::commit) applies as one. Dropping it changes nothing.
///
/// An index has one writer at a time, in any process. Records may come in any order and outnumber the memory budget.
///
/// ```
/// use minsigtree::{Options, Record, Schema, Time, Writer};
///
/// # let parent = tempfile::tempdir().unwrap();
/// # let folder = parent.path().join("rooms");
/// let options = Options::new();
/// let mut writer = Writer::create(&folder, Schema::new(["building", "room"]), &options)?;
/// writer.add(&Record::new("ann", &["north", "lab"], Time::from_unix_seconds(0)))?;
/// writer.commit()?;
///
/// let mut writer = Writer::open(&folder, &options)?;
/// writer.add(&Record::new("bob", &["north"], Time::from_unix_seconds(60)))?;
/// writer.remove("ann")?;
/// assert_eq!(writer.commit()?.entities, 1);
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[must_use = "a batch changes nothing until it is committed"]
pub struct Writer {
    schema: Schema,
    options: Options,
    memory: usize,
    /// The index as last committed; for a new one, empty.
    committed: Snapshot,
    old: Vec<OldSegment>,
    pool: Pool,
    scratch: Scratch,
    inbox: Inbox,
    chunk: Chunk,
    batch: Batch,
    records: u64,
    compact: bool,
    /// After an error that may have lost part of the batch, nothing more is accepted.
    has_failed: bool,
    /// Last, so that it is dropped after the temporary files.
    transaction: Transaction,
}

impl Writer {
    /// Starts a new index in a folder that is new or empty. It exists once the writer commits.
    pub fn create(store: impl Into<Store>, schema: Schema, options: &Options) -> Result<Self> {
        Self::start_anew(store.into(), schema, options, false)
    }

    /// As [`create`](Self::create), but an index that is there is replaced at the commit. Other files never are.
    pub fn recreate(store: impl Into<Store>, schema: Schema, options: &Options) -> Result<Self> {
        Self::start_anew(store.into(), schema, options, true)
    }

    /// Starts a change to an index. Fails at once if it has a writer already.
    pub fn open(store: impl Into<Store>, options: &Options) -> Result<Self> {
        let transaction = Transaction::change(store.into())?;
        let committed = Snapshot::open(&transaction.store, options.direct_io, &[])?;
        Ok(Self::new(transaction, committed, options))
    }

    fn start_anew(store: Store, schema: Schema, options: &Options, replace: bool) -> Result<Self> {
        schema.validate()?;
        let manifest = Manifest { schema, next_file_number: 0, segments: Vec::new() };
        Ok(Self::new(Transaction::create(store, replace)?, Snapshot { manifest, segments: Vec::new() }, options))
    }

    fn new(transaction: Transaction, committed: Snapshot, options: &Options) -> Self {
        let memory = usize::try_from(options.memory.max(MIN_MEMORY)).unwrap_or(usize::MAX);
        let scratch = Scratch::new(&transaction.store);
        let (lots, places_budget) =
            (PairSorter::new(&scratch, memory / 8), (memory / 4 * 3 + PLACES_ALLOWANCE).min(MAX_BUFFER_BYTES));
        Self {
            schema: committed.manifest.schema.clone(),
            options: options.clone(),
            memory,
            old: committed
                .segments
                .iter()
                .map(|segment| OldSegment { segment: segment.clone(), tombstones: None })
                .collect(),
            committed,
            pool: Pool::new(memory as u64 / 8, 1),
            scratch,
            inbox: Inbox::default(),
            chunk: Chunk::default(),
            batch: Batch { places: Places::default(), lots, lot_bytes: 0, places_budget },
            records: 0,
            compact: false,
            has_failed: false,
            transaction,
        }
    }

    /// The index's settings.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Replaces the schema's [note](Schema::with_note) at the commit.
    pub fn set_note(&mut self, note: impl Into<String>) -> Result<()> {
        let schema = self.schema.clone().with_note(note);
        schema.validate().map(|()| self.schema = schema)
    }

    /// Merges a record into its entity's trace. After [`Error::Record`] the batch can go on; after others it cannot.
    #[inline]
    pub fn add(&mut self, record: &Record<'_>) -> Result<()> {
        self.take(record, 0)
    }

    /// As [`add`](Self::add), but the entity loses the records it had before this batch.
    #[inline]
    pub fn replace(&mut self, record: &Record<'_>) -> Result<()> {
        self.take(record, flag::FORGET_COMMITTED)
    }

    /// Forgets an entity, with what this batch has added to it so far. Says whether the last commit had it.
    ///
    /// Its bytes stay in the store until its segment is merged; see [`compact_on_commit`](Self::compact_on_commit).
    pub fn remove(&mut self, id: &str) -> Result<bool> {
        let was_there = self.committed.find(id, &self.pool.reader())?.is_some();
        self.make_room()?;
        if let Ok(id) = clean_id(id) {
            self.chunk.remove(id);
        }
        Ok(was_there)
    }

    /// Has the commit write the whole index as one segment, without a byte of what earlier commits removed.
    pub fn compact_on_commit(&mut self) {
        self.compact = true;
    }

    #[inline]
    fn take(&mut self, record: &Record<'_>, flags: u8) -> Result<()> {
        self.inbox.push(&self.schema.check(record)?, flags);
        self.records += 1;
        if self.inbox.is_full() { self.make_room() } else { Ok(()) }
    }

    /// What is left for sorting beside the places and, in an update, the pool and the carried traces.
    fn sorting_budget(&self) -> usize {
        let taken = self.batch.places.bytes() + self.memory / if self.committed.segments.is_empty() { 4 } else { 2 };
        self.memory.saturating_sub(taken).max(self.memory / 8)
    }

    fn make_room(&mut self) -> Result<()> {
        self.inbox.empty_into(&mut self.chunk, &mut self.batch.places);
        if self.has_failed || self.chunk.bytes() >= self.sorting_budget().min(MAX_BUFFER_BYTES) {
            self.spill()?;
        }
        self.batch.check_places()
    }

    fn spill(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.has_failed, true) {
            return Err(Error::invalid("writer", "an earlier error has lost part of this batch; start again"));
        }
        let (met, bytes) = self.chunk.spill(&mut self.batch.lots)?;
        self.batch.lot_bytes += bytes;
        let reader = self.pool.reader();
        self.old.iter_mut().try_for_each(|old| old.supersede(&met, &reader, &mut self.batch))?;
        self.has_failed = false;
        Ok(())
    }

    /// Applies the batch. When this returns `Ok` the change is durable; when it fails, the last commit stands.
    /// The one exception is [`Error::InDoubt`].
    pub fn commit(mut self) -> Result<Summary> {
        self.make_room()?;
        self.spill()?;
        self.chunk = Chunk::default();
        let kept = self.absorb_segments()?;
        let budget = self.sorting_budget();
        let Self { schema, options, scratch, batch, records, mut transaction, pool, .. } = self;
        drop(pool);
        let (mut segments, mut entities, mut pages) = (Vec::new(), 0_u64, 0);
        for old in kept {
            entities += u64::from(old.segment.entities()) - old.entry().dead_entities;
            let number = old.tombstones.as_ref().map(|_| transaction.new_file_number());
            let written = old.tombstones.zip(number).map(|(dead, number)| dead.write(&transaction.store, number));
            let written = written.transpose()?;
            pages += written.as_ref().and_then(|entry| entry.tombstones).map_or(0, |file| file.pages);
            segments.push(written.unwrap_or(old.segment.entry));
        }
        let threads = rayon::ThreadPoolBuilder::new().num_threads(options.thread_count()).build();
        let threads = threads.map_err(|error| Error::invalid("threads", error.to_string()))?;
        let create = || {
            let number = transaction.new_file_number();
            PageWriter::create(&transaction.store, &names::segment(number), number)
        };
        let build = Build { schema: &schema, options: &options, scratch: &scratch, budget };
        if let Some((file, new_entities)) = threads.install(|| build.run(batch, create))? {
            (entities, pages) = (entities + new_entities, pages + file.pages);
            segments.push(SegmentEntry { file, dead_entities: 0, dead_trace_bytes: 0, tombstones: None });
        }
        let cleanup_error = transaction.commit(Manifest { schema, next_file_number: 0, segments })?;
        let (bytes_written, temporary_bytes) = (pages * PAGE_BYTES as u64, scratch.bytes());
        Ok(Summary { records, entities, bytes_written, temporary_bytes, cleanup_error })
    }

    /// Carries the segments that are due for merging into the batch, and returns the others.
    fn absorb_segments(&mut self) -> Result<Vec<OldSegment>> {
        let weight = |old: &OldSegment| {
            let dead = old.entry().dead_trace_bytes + old.entry().dead_entities * ENTITY_BYTES;
            let all = old.segment.trace_bytes() + u64::from(old.segment.entities()) * ENTITY_BYTES;
            let is_empty = old.entry().dead_entities == u64::from(old.segment.entities());
            Weight { live: if is_empty { 0 } else { all.saturating_sub(dead) }, dead }
        };
        // A lot takes about twice the bytes of the trace that it becomes; that of a removal takes one.
        let new = if self.records == 0 { 0 } else { self.batch.lot_bytes / 2 };
        let mut is_due = policy::choose(&self.old.iter().map(weight).collect::<Vec<_>>(), new).into_iter();
        let (kept, absorbed): (Vec<_>, Vec<_>) =
            self.old.drain(..).partition(|_| is_due.next() == Some(false) && !self.compact);
        let mut meter =
            self.options.meter(Stage::Merging, absorbed.iter().map(|old| u64::from(old.segment.entities())).sum());
        let reader = self.pool.reader();
        absorbed.iter().try_for_each(|old| old.absorb(&reader, &mut self.batch, &mut meter))?;
        Ok(kept)
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Writer")
            .field("store", &self.transaction.store)
            .field("records", &self.records)
            .finish_non_exhaustive()
    }
}
