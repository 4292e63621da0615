//! The state of the index that a writer is going to commit.

use std::sync::Arc;

use super::resources::Resources;
use super::transaction::Transaction;
use crate::error::Result;
use crate::index::snapshot::Snapshot;
use crate::segment::ids::IdTableWriter;
use crate::segment::{IdLookup, IdTable, LiveEntity, Segment, SegmentReader, SegmentSet};
use crate::storage::{FORMAT_VERSION, FileRef, IdTableEntry, Manifest, PagedFile, SegmentEntry, names};

/// About how many bytes an entity takes in an id table, or in a segment beside its trace.
const ENTITY_BYTES: u64 = 16;

#[derive(Clone)]
pub(super) struct Draft {
    /// Always in the current format. Its lists of files are filled in from the set at the end.
    pub manifest: Manifest,
    pub set: SegmentSet,
}

impl Draft {
    pub fn new(committed: &Snapshot) -> Self {
        let manifest = Manifest { version: FORMAT_VERSION, ..committed.manifest.clone() };
        Self { manifest, set: committed.set.clone() }
    }

    /// Drops every segment and id table, so that entities can be numbered from zero again.
    pub fn clear(&mut self) {
        let empty = Manifest::empty(self.manifest.schema.clone(), self.manifest.striping);
        self.manifest = Manifest { expires: self.manifest.expires, ..empty };
        self.set = SegmentSet::empty(&self.manifest);
    }

    /// Whether the whole index is so small that every commit merges it.
    pub fn is_small(&self, resources: &Resources) -> bool {
        self.set.segments.iter().map(segment_bytes).sum::<u64>() <= resources.options.tuning.small_bytes
    }

    /// Marks dead those of these ids that are live. They come in order.
    pub fn mark_ids_dead<'i>(&mut self, ids: impl Iterator<Item = &'i str>, resources: &Resources) -> Result<()> {
        let mut entities = Vec::new();
        {
            let reader = resources.pool.reader();
            let mut lookup = IdLookup::new(&self.set.id_tables, &reader)?;
            for id in ids {
                entities.extend(lookup.find_next(id.as_bytes())?);
            }
        }
        self.mark_dead(entities, resources)
    }

    /// Marks entities dead in their id tables, and counts their traces as dead in each segment.
    pub fn mark_dead(&mut self, entities: Vec<LiveEntity>, resources: &Resources) -> Result<()> {
        let reader = resources.pool.reader();
        let mut numbers = Vec::new();
        for LiveEntity { number, table, rank } in entities {
            if self.set.id_tables[table].mark_dead(rank, number, &reader)? {
                numbers.push(number);
            }
        }
        numbers.sort_unstable();
        for segment in &mut self.set.segments {
            let mut entry = segment.entry;
            let mut stored = SegmentReader::new(segment, &reader)?;
            for &number in &numbers {
                if let Some(row) = stored.rows.get(number)? {
                    let trace_bytes = stored.traces.bytes_at(row.position)?;
                    entry.dead_entities += 1;
                    entry.dead_trace_bytes = entry.dead_trace_bytes.saturating_add(trace_bytes);
                }
            }
            drop(stored);
            segment.entry = entry;
        }
        Ok(())
    }

    /// Drops the segments and id tables in which nothing is live.
    pub fn drop_dead_files(&mut self) {
        self.set.segments.retain(|segment| {
            let has_live_entities = segment.entry.dead_entities < segment.entities().into();
            let has_live_slots = segment.entry.floor < segment.slots().end;
            has_live_entities && has_live_slots
        });
        self.set.id_tables.retain(|table| table.live_entities() > 0);
    }

    /// Opens a segment that this writer has finished.
    pub fn open_segment(
        &self,
        entry: SegmentEntry,
        transaction: &Transaction,
        resources: &Resources,
    ) -> Result<Segment> {
        Segment::open(open_file(names::segment, entry.file, transaction, resources)?, entry, &self.manifest, 0)
    }

    /// Writes the tombstones that have changed, and returns the manifest to commit.
    pub fn into_manifest(self, transaction: &mut Transaction) -> Result<Manifest> {
        let mut id_tables = Vec::new();
        for table in &self.set.id_tables {
            let entry = table.save_tombstones(|| transaction.create_file(names::tombstones))?;
            if let Some(file) = entry.tombstones
                && entry.tombstones != table.entry.tombstones
            {
                transaction.count_written(file);
            }
            id_tables.push(entry);
        }
        let segments = self.set.segments.iter().map(|segment| segment.entry).collect();
        Ok(Manifest { id_tables, segments, ..self.manifest })
    }
}

/// A segment's size as the merge policy sees it: its traces and tracks, and a little for each entity.
pub(super) fn segment_bytes(segment: &Segment) -> u64 {
    segment.trace_bytes() + segment.footer.positions.tracks.rows() + u64::from(segment.entities()) * ENTITY_BYTES
}

/// An id table's size as the merge policy sees it, which counts only the live entities.
pub(super) fn id_table_bytes(table: &IdTable) -> u64 {
    table.live_entities() * ENTITY_BYTES
}

/// Writes an id table and opens it.
pub(super) fn write_id_table(
    ids: IdTableWriter,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<IdTable> {
    let file = transaction.write_file(names::ids, |file| ids.write(file))?;
    let entry = IdTableEntry { file, dead_entities: 0, tombstones: None };
    IdTable::open(open_file(names::ids, file, transaction, resources)?, entry, None)
}

fn open_file(
    name: fn(u64) -> String,
    file: FileRef,
    transaction: &Transaction,
    resources: &Resources,
) -> Result<Arc<PagedFile>> {
    PagedFile::open(&transaction.store, &name(file.number), file, resources.options.direct_io).map(Arc::new)
}
