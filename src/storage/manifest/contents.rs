//! What a manifest says.

use std::collections::BTreeSet;

use crate::model::{Schema, Slot, Span, Striping};
use crate::storage::{FileRef, names};

/// The format that is written. Formats 1 and 2 are only read.
pub(crate) const FORMAT_VERSION: u32 = 3;
/// Far beyond any real count, and far from overflow.
pub(crate) const MAX_FILE_NUMBER: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SegmentEntry {
    pub file: FileRef,
    /// How many of the segment's traces belong to entities that are gone.
    pub dead_entities: u64,
    pub dead_trace_bytes: u64,
    /// The slots before this one have expired.
    pub floor: Slot,
    /// Whether the segment holds records that were older than the index's latest when they were added.
    pub is_late: bool,
}

impl SegmentEntry {
    pub fn new(file: FileRef, is_late: bool) -> Self {
        Self { file, dead_entities: 0, dead_trace_bytes: 0, floor: Span::ALL.first, is_late }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IdTableEntry {
    pub file: FileRef,
    pub dead_entities: u64,
    /// Present exactly when some entity is dead.
    pub tombstones: Option<FileRef>,
}

/// What has happened since all entities were last numbered in the order of their homes. It only guides writers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Drift {
    /// The percentage of neighbours in the latest records whose numbers are far apart.
    pub scatter: u8,
    /// The least that it has been.
    pub least_scatter: u8,
    pub pieces_added: u64,
}

impl Drift {
    pub const UNKNOWN: Self = Self { scatter: 100, least_scatter: 100, pieces_added: 0 };

    pub fn observe(&mut self, scatter: u8) {
        self.scatter = scatter;
        self.least_scatter = self.least_scatter.min(scatter);
    }

    pub fn add_pieces(&mut self, pieces: u64) {
        self.pieces_added = self.pieces_added.saturating_add(pieces);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Manifest {
    pub version: u32,
    pub schema: Schema,
    pub striping: Striping,
    /// A committed file's number is never used again, so a name never changes its meaning under a reader.
    pub next_file_number: u64,
    /// No segment or id table has an entity with this number or a higher one. Zero in format 1.
    pub next_entity_number: u32,
    /// Whether slots have ever expired. Merges then take it that more will, and keep segments small.
    pub expires: bool,
    /// A new record that starts before this slot is late, and goes into a segment of late records.
    pub late_before: Slot,
    pub drift: Drift,
    /// By rising entity number. In format 1 each segment's file is its own id table too.
    pub id_tables: Vec<IdTableEntry>,
    /// Oldest first.
    pub segments: Vec<SegmentEntry>,
}

impl Manifest {
    pub fn empty(schema: Schema, striping: Striping) -> Self {
        Self {
            version: FORMAT_VERSION,
            schema,
            striping,
            next_file_number: 0,
            next_entity_number: 0,
            expires: false,
            late_before: Span::ALL.first,
            drift: Drift::UNKNOWN,
            id_tables: Vec::new(),
            segments: Vec::new(),
        }
    }

    /// The paged files in use, with their names.
    pub fn files(&self) -> Vec<(String, FileRef)> {
        let mut files: Vec<_> = self.segments.iter().map(|it| (names::segment(it.file.number), it.file)).collect();
        for table in &self.id_tables {
            if self.version > 1 {
                files.push((names::ids(table.file.number), table.file));
            }
            files.extend(table.tombstones.map(|file| (names::tombstones(file.number), file)));
        }
        files
    }

    pub fn file_names(&self) -> impl Iterator<Item = String> {
        self.files().into_iter().map(|(name, _)| name)
    }

    pub fn is_consistent(&self) -> bool {
        let files = self.files();
        let numbers: BTreeSet<_> = files.iter().map(|(_, file)| file.number).collect();
        self.schema.validate().is_ok()
            && self.next_file_number < MAX_FILE_NUMBER
            && self.drift.scatter.max(self.drift.least_scatter) <= 100
            && numbers.len() == files.len()
            && numbers.iter().all(|&number| number < self.next_file_number)
            && self.segments.iter().all(|segment| (Span::ALL.first..Span::ALL.end).contains(&segment.floor))
    }
}
