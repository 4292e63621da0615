//! A change to an index, which commits as one.

use std::fmt;
use std::time::Duration;

use super::Summary;
use super::chunk::Chunk;
use super::commit::{Change, commit};
use super::draft::Draft;
use super::entity_runs::KeyedBy;
use super::expiry::Expiry;
use super::intern_buffer::InternBuffer;
use super::parts::RunSorter;
use super::resources::Resources;
use super::transaction::Transaction;
use crate::error::{Error, Result};
use crate::index::Options;
use crate::index::snapshot::Snapshot;
use crate::model::{Record, Schema, Time, clean_id};
use crate::segment::{IdLookup, SegmentSet};
use crate::storage::{Manifest, Store};

/// A change to an index, which [`commit`](Self::commit) applies as one. Dropping it changes nothing.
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
#[must_use = "a writer changes nothing until it is committed"]
pub struct Writer {
    /// The index as last committed; for a new one, empty.
    committed: SegmentSet,
    draft: Draft,
    change: Change,
    intern_buffer: InternBuffer,
    chunk: Chunk,
    resources: Resources,
    /// Set by an error that may have lost part of the change. Every later spill fails, and so does the commit.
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
        let committed = Snapshot::open(&transaction.store, options.direct_io, None)?;
        Ok(Self::new(transaction, committed, options))
    }

    fn start_anew(store: Store, schema: Schema, options: &Options, replace: bool) -> Result<Self> {
        schema.validate()?;
        let manifest = Manifest::empty(schema, options.tuning.striping);
        let empty = Snapshot { set: SegmentSet::empty(&manifest), manifest };
        Ok(Self::new(Transaction::create(store, replace)?, empty, options))
    }

    fn new(transaction: Transaction, committed: Snapshot, options: &Options) -> Self {
        let is_empty = committed.set.segments.is_empty();
        let resources = Resources::new(&transaction.store, &committed.manifest.schema, options, is_empty);
        let change = Change {
            records: RunSorter::new(KeyedBy::Id, &resources),
            record_count: 0,
            has_removals: false,
            expiry: Expiry::default(),
            compacts: false,
            migrates: committed.manifest.version == 1,
        };
        Self {
            draft: Draft::new(&committed),
            committed: committed.set,
            change,
            intern_buffer: InternBuffer::default(),
            chunk: Chunk::default(),
            resources,
            has_failed: false,
            transaction,
        }
    }

    /// The index's settings.
    pub fn schema(&self) -> &Schema {
        &self.draft.manifest.schema
    }

    /// Replaces the schema's [note](Schema::with_note) at the commit.
    pub fn set_note(&mut self, note: impl Into<String>) -> Result<()> {
        let schema = self.schema().clone().with_note(note);
        schema.validate()?;
        self.draft.manifest.schema = schema;
        Ok(())
    }

    /// Merges a record into its entity's trace. After [`Error::Record`] the change can go on; after others it cannot.
    #[inline]
    pub fn add(&mut self, record: &Record<'_>) -> Result<()> {
        self.take(record, false)
    }

    /// As [`add`](Self::add), but the entity loses the records it had before this change.
    #[inline]
    pub fn replace(&mut self, record: &Record<'_>) -> Result<()> {
        self.take(record, true)
    }

    /// Forgets an entity, with what this change has added to it so far. Says whether the last commit had it.
    ///
    /// Its bytes stay in the store until its segments are merged; see [`compact_on_commit`](Self::compact_on_commit).
    pub fn remove(&mut self, id: &str) -> Result<bool> {
        let was_there = IdLookup::new(&self.committed.id_tables, &self.resources.pool.reader())?.find(id)?.is_some();
        // The records that were added before the removal have to reach the chunk before it.
        self.make_room()?;
        if let Ok(id) = clean_id(id) {
            self.chunk.remove(id);
            self.change.has_removals = true;
        }
        Ok(was_there)
    }

    /// Has the commit forget every slot before the one that holds this time, in this change's records too.
    ///
    /// An entity with nothing left is gone, as if removed. Records that later commits add count, however old they are.
    /// The bytes stay in the store for a while, as [those of a removed entity](Self::remove) do.
    ///
    /// ```
    /// use minsigtree::{Options, Record, Schema, Store, Time, Writer};
    ///
    /// let day = |number: i64| Time::from_unix_seconds(number * 86_400);
    /// let mut writer = Writer::create(&Store::memory(), Schema::new(["room"]), &Options::new())?;
    /// writer.add(&Record::new("ann", &["lab"], day(1)))?;
    /// writer.add(&Record::new("bob", &["lab"], day(40)))?;
    /// writer.expire_before(day(10))?;
    /// assert_eq!(writer.commit()?.entities, 1);
    /// # Ok::<(), minsigtree::Error>(())
    /// ```
    pub fn expire_before(&mut self, time: Time) -> Result<()> {
        let first_kept = self.schema().window(Some(time), None)?.first;
        self.change.expiry.before = self.change.expiry.before.max(Some(first_kept));
        Ok(())
    }

    /// As [`expire_before`](Self::expire_before), at the time that lies this long before the end of the last slot.
    ///
    /// That is the last slot of the entities that the index holds once this change's records are in it.
    pub fn expire_all_but_last(&mut self, keep: Duration) {
        self.change.expiry.keep = Some(self.change.expiry.keep.map_or(keep, |earlier| earlier.min(keep)));
    }

    /// Has the commit write the whole index anew, without a byte of what was removed or has expired.
    ///
    /// That gives one segment, unless the places need more than half the memory budget.
    pub fn compact_on_commit(&mut self) {
        self.change.compacts = true;
    }

    /// Applies the change. When this returns `Ok` it is durable; when it fails, the last commit stands.
    /// The one exception is [`Error::InDoubt`].
    ///
    /// An index in an older format moves to the current one, which older programs cannot read. One in format 1 is
    /// written anew for that.
    pub fn commit(mut self) -> Result<Summary> {
        self.make_room()?;
        self.spill()?;
        let Self { committed, chunk, change, draft, transaction, resources, .. } = self;
        drop((committed, chunk));
        commit(change, draft, transaction, resources)
    }

    /// Fails as the commit would for an entity with too many stays, and changes nothing.
    #[cfg(feature = "shards")]
    pub(crate) fn check_stays(mut self) -> Result<()> {
        self.make_room()?;
        self.spill()?;
        let rewritten: Vec<_> = self.committed.segments.iter().filter(|_| self.change.compacts).collect();
        if let Some(overfull) =
            super::stay_limit::find_overfull(&rewritten, &self.committed.id_tables, &self.resources)?
        {
            return Err(overfull.error);
        }
        let (atlas, by_id) = self.change.records.finish(&self.resources)?;
        super::numbering::check_runs(&atlas, by_id, &self.resources)
    }

    /// No budget refuses an entity with so few records.
    #[cfg(feature = "shards")]
    pub(crate) fn records_always_allowed(&self) -> usize {
        self.resources.max_runs(usize::MAX / 2)
    }

    #[inline(always)]
    fn take(&mut self, record: &Record<'_>, replaces: bool) -> Result<()> {
        self.intern_buffer.push(&self.draft.manifest.schema.check(record)?, replaces);
        self.change.record_count += 1;
        if self.intern_buffer.is_full() { self.make_room() } else { Ok(()) }
    }

    /// Moves the waiting records into the chunk, and spills the chunk if it or the places have grown too large.
    fn make_room(&mut self) -> Result<()> {
        let records = &mut self.change.records;
        self.intern_buffer.empty_into(&mut self.chunk, &mut records.places);
        self.resources.options.interrupt.check()?;
        let chunk_is_full = self.chunk.bytes() >= self.resources.sorting_budget(records.places.bytes());
        if self.has_failed || chunk_is_full || records.has_too_many_places(&self.resources) {
            self.spill()?;
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        if self.has_failed {
            return Err(Error::invalid("writer", "an earlier error has lost part of this change; start again"));
        }
        // Stays set if any of the steps below fails.
        self.has_failed = true;
        let spilled = self.chunk.spill(&mut self.change.records)?;
        self.draft.mark_ids_dead(spilled.forgotten(), &self.resources)?;
        if self.change.records.has_too_many_places(&self.resources) {
            self.change.records.start_new_part(&self.resources)?;
        }
        self.has_failed = false;
        Ok(())
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Writer")
            .field("store", &self.transaction.store)
            .field("records", &self.change.record_count)
            .finish_non_exhaustive()
    }
}
