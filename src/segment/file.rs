//! An open segment, and the footer page that locates everything in it.

use std::sync::Arc;

use zerocopy::little_endian::{I64, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::STRIPE_ENTITIES;
use super::ids::IdSections;
use super::postings::KeySpace;
use super::units::UnitSections;
use crate::error::{Error, Result};
use crate::model::{MAX_LEVELS, Schema, Span};
use crate::storage::{Cursor, FileRef, PAGE_BYTES, PagedFile, Reader, Section, SegmentEntry, Store, names};

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Footer {
    pub first_slot: I64,
    pub end_slot: I64,
    pub pieces: U64,
    pub trace_bytes: U64,
    pub postings_pages: U64,
    pub block_shift: u8,
    /// Bit t is set if some stripe has postings of tier t.
    pub tiers: u8,
    pub units_per_level: [U32; MAX_LEVELS],
    pub units: UnitSections,
    pub ids: IdSections,
    pub stripes: Section,
    pub tree: [Section; MAX_LEVELS],
}

/// A segment as one snapshot sees it. Opening one reads a single page.
#[derive(Clone)]
pub(crate) struct Segment {
    pub(super) file: Arc<PagedFile>,
    pub(super) tombstones: Option<Arc<PagedFile>>,
    pub(super) footer: Footer,
    pub entry: SegmentEntry,
    pub levels: usize,
    pub key_space: KeySpace,
}

impl Segment {
    /// Files that `earlier` segments have open are shared, so that their pages stay in the pool.
    pub fn open(
        store: &Store,
        schema: &Schema,
        entry: &SegmentEntry,
        direct_io: bool,
        earlier: &[Self],
    ) -> Result<Self> {
        let open = |reference: FileRef, name: fn(u64) -> String| {
            let mut known = earlier.iter().flat_map(|segment| segment.files());
            match known.find(|file| file.reference == reference) {
                Some(file) => Ok(file.clone()),
                None => PagedFile::open(store, &name(reference.number), reference, direct_io).map(Arc::new),
            }
        };
        let file = open(entry.file, names::segment)?;
        let tombstones = entry.tombstones.map(|reference| open(reference, names::tombstones)).transpose()?;
        let last_page = entry.file.pages.checked_sub(1).ok_or_else(|| file.damaged(None, "it is empty"))?;
        let mut page = [0; PAGE_BYTES];
        file.read(last_page, &mut page)?;
        let footer = Footer::read_from_prefix(&page).map(|(footer, _)| footer).unwrap_or_default();
        let slots = Span { first: footer.first_slot.get(), end: footer.end_slot.get() };
        let nonsense = || file.damaged(Some(last_page), "its footer makes no sense");
        let key_space = KeySpace::new(slots, footer.units.count(), footer.block_shift).ok_or_else(nonsense)?;
        let (entities, file_bytes) = (footer.ids.count(), entry.file.pages * PAGE_BYTES as u64);
        let is_sound = entities < file_bytes.min(u32::MAX.into())
            && footer.units.count() < file_bytes
            && entry.dead_entities < entities
            && footer.stripes.rows() == entities.div_ceil(STRIPE_ENTITIES as u64)
            && footer.tree.iter().all(|level| level.rows() <= entities)
            && [footer.pieces, footer.trace_bytes].iter().all(|count| count.get() < file_bytes)
            && footer.postings_pages.get() < entry.file.pages
            && entry.dead_trace_bytes <= footer.trace_bytes.get();
        if !is_sound {
            return Err(nonsense());
        }
        Ok(Self { file, tombstones, footer, entry: entry.clone(), levels: schema.levels().len(), key_space })
    }

    pub fn files(&self) -> impl Iterator<Item = &Arc<PagedFile>> {
        std::iter::once(&self.file).chain(&self.tombstones)
    }

    /// Dead ones included.
    pub fn entities(&self) -> u32 {
        self.footer.ids.count() as u32
    }

    pub fn live_entities(&self) -> u64 {
        u64::from(self.entities()) - self.entry.dead_entities
    }

    pub fn units(&self) -> u32 {
        self.footer.units.count() as u32
    }

    pub fn units_at(&self, level: usize) -> u64 {
        self.footer.units_per_level[level].get().into()
    }

    /// From the first slot of any trace to the last.
    pub fn slots(&self) -> Span {
        Span { first: self.footer.first_slot.get(), end: self.footer.end_slot.get() }
    }

    pub fn pieces(&self) -> u64 {
        self.footer.pieces.get()
    }

    pub fn trace_bytes(&self) -> u64 {
        self.footer.trace_bytes.get()
    }

    pub fn postings_bytes(&self) -> u64 {
        self.footer.postings_pages.get() * PAGE_BYTES as u64
    }

    pub fn nodes(&self) -> u64 {
        self.footer.tree.iter().map(|level| level.rows()).sum()
    }

    /// Damage that belongs to no one page.
    pub fn damaged(&self, problem: &str) -> Error {
        self.file.damaged(None, problem)
    }

    pub(super) fn cursor<'a, T>(&'a self, reader: &'a Reader<'a>, section: Section) -> Result<Cursor<'a>> {
        Cursor::over::<T>(reader, &self.file, section)
    }
}
