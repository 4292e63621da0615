//! All the segments and id tables of one state of an index.

use std::sync::Arc;

use super::{IdTable, Segment, SegmentReader, UnitReader};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Fix, Span, Striping, Track, join_fixes};
use crate::storage::{FileRef, Manifest, PagedFile, Reader, Store, names};

/// No cell of an entity is in two segments, so its trace is the plain sum of what the segments have of it.
#[derive(Clone)]
pub(crate) struct SegmentSet {
    pub levels: usize,
    pub striping: Striping,
    /// Oldest first.
    pub segments: Vec<Segment>,
    /// By rising entity number.
    pub id_tables: Vec<IdTable>,
}

impl SegmentSet {
    pub fn empty(manifest: &Manifest) -> Self {
        let levels = manifest.schema.levels().len();
        Self { levels, striping: manifest.striping, segments: Vec::new(), id_tables: Vec::new() }
    }

    /// Files that an `earlier` state has open are shared, so that their pages stay in the pool.
    pub fn open(store: &Store, manifest: &Manifest, direct_io: bool, earlier: Option<&Self>) -> Result<Self> {
        let open = |reference: FileRef, name: fn(u64) -> String| {
            let already_open = earlier.and_then(|set| set.files().find(|file| file.reference == reference));
            match already_open {
                Some(file) => Ok(file.clone()),
                None => PagedFile::open(store, &name(reference.number), reference, direct_io).map(Arc::new),
            }
        };
        let mut set = Self::empty(manifest);
        let mut unused_stripe = 0_u32;
        for &entry in &manifest.segments {
            let segment = Segment::open(open(entry.file, names::segment)?, entry, manifest, unused_stripe)?;
            unused_stripe = unused_stripe.saturating_add(segment.stripes());
            set.segments.push(segment);
        }
        for (at, &entry) in manifest.id_tables.iter().enumerate() {
            let tombstones = entry.tombstones.map(|file| open(file, names::tombstones)).transpose()?;
            set.id_tables.push(match manifest.version {
                1 => IdTable::inside(&set.segments[at], entry, tombstones)?,
                _ => IdTable::open(open(entry.file, names::ids)?, entry, tombstones)?,
            });
        }
        let are_in_order = set.id_tables.is_sorted_by(|a, b| a.numbers.end <= b.numbers.start);
        let is_numbered = |table: &IdTable| manifest.version == 1 || table.numbers.end <= manifest.next_entity_number;
        if !are_in_order || !set.id_tables.iter().all(is_numbered) {
            let file = store.backend.describe(names::MANIFEST);
            return Err(Error::damaged(file, None, "the numbers of its id tables overlap or are out of range"));
        }
        Ok(set)
    }

    /// Every open file, once.
    pub fn files(&self) -> impl Iterator<Item = &Arc<PagedFile>> {
        let segments = self.segments.iter().map(|segment| &segment.file);
        segments.chain(self.id_tables.iter().flat_map(IdTable::own_files))
    }

    pub fn entity_count(&self) -> u64 {
        self.id_tables.iter().map(IdTable::live_entities).sum()
    }

    /// From the first slot that has not expired to the last. Dead entities count until their segments are rewritten.
    pub fn live_slots(&self) -> Span {
        self.segments.iter().fold(Span::default(), |slots, segment| slots.cover(segment.live_slots()))
    }

    /// An entity's fixes in a window, from all segments, sorted by first slot.
    pub fn fixes(&self, reader: &Reader<'_>, number: EntityNumber, window: Span) -> Result<Vec<Fix>> {
        let mut track = Track::default();
        for segment in self.segments.iter().filter(|segment| segment.fixes() > 0) {
            SegmentReader::new(segment, reader)?.load_track(number, window, &mut track)?;
        }
        join_fixes(&mut track.fixes);
        Ok(track.fixes)
    }

    /// The box around all stored positions, if there are any.
    #[cfg(feature = "input")]
    pub fn bounds_of_positions(&self, reader: &Reader<'_>) -> Result<Option<crate::model::Bounds>> {
        let mut boxes = Vec::new();
        for segment in self.segments.iter().filter(|segment| segment.fixes() > 0) {
            let mut tree = super::positions::BoxTree::new(segment, reader)?;
            for row in 0..tree.width(tree.top_layer()) {
                boxes.push(tree.bounds(tree.top_layer(), row)?);
            }
        }
        Ok(boxes.into_iter().reduce(crate::model::Bounds::cover))
    }

    /// Whether any segment has traces of entities that are gone.
    pub fn has_dead_traces(&self) -> bool {
        self.segments.iter().any(|segment| segment.entry.dead_entities > 0)
    }

    /// Whether any segment has a unit with this path.
    pub fn has_place(&self, reader: &Reader<'_>, path: &[impl AsRef<str>]) -> Result<bool> {
        for segment in &self.segments {
            if !path.is_empty() && UnitReader::new(segment, reader)?.follow_path(path)?.len() == path.len() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A reader of each segment.
    pub fn readers<'a>(&'a self, reader: &'a Reader<'a>) -> Result<Vec<SegmentReader<'a>>> {
        self.segments.iter().map(|segment| SegmentReader::new(segment, reader)).collect()
    }
}
