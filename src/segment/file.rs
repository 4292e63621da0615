//! An open segment: its file, and what its footer says.

use std::sync::Arc;

use super::footer::{Footer, QUANTILES};
use super::format_1;
use super::postings::key::{KeySpace, Tier};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Places, Slot, Span, Striping, Surface};
use crate::storage::{
    Cursor, Manifest, PAGE_BYTES, PackedReader, PackedTable, PagedFile, Reader, Section, SegmentEntry,
};

/// The cells that some commits added to some entities' traces. Opening one reads a single page.
#[derive(Clone)]
pub(crate) struct Segment {
    pub file: Arc<PagedFile>,
    pub entry: SegmentEntry,
    pub footer: Footer,
    /// The footer as it is stored, if the segment is in format 1.
    pub format_1: Option<Arc<format_1::Footer>>,
    pub levels: usize,
    pub striping: Striping,
    /// What its positions mean, if the index keeps any.
    pub surface: Option<Surface>,
    pub key_space: KeySpace,
    entities: u32,
    units: u32,
}

impl Segment {
    /// A segment of format 1 takes the stripes from `unused_stripe` on.
    pub fn open(file: Arc<PagedFile>, entry: SegmentEntry, manifest: &Manifest, unused_stripe: u32) -> Result<Self> {
        let format_1 = (manifest.version == 1).then(|| file.footer::<format_1::Footer>()).transpose()?;
        let footer = match &format_1 {
            Some(stored) => stored.in_format_2(unused_stripe),
            None => file.footer::<Footer>()?,
        };
        let (entities, units) = match &format_1 {
            Some(stored) => (stored.ids.rows(), stored.units.rows()),
            None => (footer.traces.locations.rows(), footer.units.rows.rows()),
        };
        let totals = &footer.totals;
        let slots = Span { first: totals.first_slot.get(), end: totals.end_slot.get() };
        let key_space = KeySpace::new(slots, units.max(1), totals.block_shift).ok_or_else(|| file.damaged_footer())?;
        let stripes_end = footer.stripes.rows().saturating_add(footer.first_stripe.get().into());
        let is_sound = entities < u32::MAX.into()
            && [entities, units, totals.pieces.get(), totals.trace_bytes.get()].iter().all(|&it| it < file.bytes())
            && footer.name_bytes.get() < file.bytes()
            && footer.positions.fixes.get() < file.bytes()
            && footer.positions.tracks.rows() < file.bytes()
            && footer.positions.all_pages.get() < entry.file.pages
            && entry.dead_entities < entities
            && entry.dead_trace_bytes <= totals.trace_bytes.get()
            && entry.floor < slots.end
            && (1..=entities).contains(&footer.stripes.rows())
            && stripes_end <= 1 << (32 - manifest.striping.shift())
            && format_1.as_ref().is_none_or(format_1::Footer::has_its_stripes)
            && footer.tree.iter().all(|level| level.rows() <= entities)
            && footer.has_cropped_bitmaps <= 1
            && footer.has_only_finest_pieces <= 1
            && [0, units].contains(&footer.maxima.ends.rows())
            && totals.postings_pages.get() < entry.file.pages;
        if !is_sound {
            return Err(file.damaged_footer());
        }
        Ok(Self {
            file,
            entry,
            footer,
            format_1: format_1.map(Arc::new),
            levels: manifest.schema.levels().len(),
            striping: manifest.striping,
            surface: manifest.schema.positions(),
            key_space,
            entities: entities as u32,
            units: units as u32,
        })
    }

    /// If so, no unit has to be looked up for its depth.
    pub fn has_only_finest_pieces(&self) -> bool {
        self.footer.has_only_finest_pieces == 1
    }

    /// How many entities have a trace here, dead ones included.
    pub fn entities(&self) -> u32 {
        self.entities
    }

    pub fn stripes(&self) -> u32 {
        self.footer.stripes.rows() as u32
    }

    /// The start of the segment's first stripe.
    pub fn first_number(&self) -> EntityNumber {
        self.striping.number(self.footer.first_stripe.get(), 0)
    }

    /// What its units take in memory while it is rewritten.
    pub fn places_bytes(&self) -> u64 {
        Places::bytes_for(self.units.into(), self.footer.name_bytes.get())
    }

    pub fn units(&self) -> u32 {
        self.units
    }

    pub fn units_at(&self, level: usize) -> u64 {
        self.footer.totals.units_per_level[level].get().into()
    }

    /// From the first slot of any trace to the last, expired or not.
    pub fn slots(&self) -> Span {
        Span { first: self.footer.totals.first_slot.get(), end: self.footer.totals.end_slot.get() }
    }

    /// Those of its slots that have not expired. Never empty.
    pub fn live_slots(&self) -> Span {
        Span { first: self.slots().first.max(self.entry.floor), ..self.slots() }
    }

    /// The slot by which the share `(2 · quantile + 1) / (2 · QUANTILES)` of the pieces have ended.
    pub fn piece_end(&self, quantile: usize) -> Slot {
        self.footer.piece_ends[quantile].get().clamp(self.slots().first, self.slots().end)
    }

    /// About what share of the pieces has expired or belongs to entities that are gone.
    pub fn wasted_share(&self) -> f64 {
        let expired = (0..QUANTILES).filter(|&quantile| self.piece_end(quantile) <= self.entry.floor).count();
        let dead = self.entry.dead_trace_bytes as f64 / self.trace_bytes().max(1) as f64;
        dead.max(expired as f64 / QUANTILES as f64)
    }

    pub fn has_maxima(&self) -> bool {
        self.footer.maxima.ends.rows() > 0
    }

    pub fn has_tier(&self, tier: Tier) -> bool {
        self.footer.totals.tiers >> tier as u8 & 1 == 1
    }

    /// The tiers in which it has postings.
    pub fn tiers(&self) -> impl Iterator<Item = Tier> {
        Tier::ALL.into_iter().filter(|&tier| self.has_tier(tier))
    }

    pub fn pieces(&self) -> u64 {
        self.footer.totals.pieces.get()
    }

    pub fn trace_bytes(&self) -> u64 {
        self.footer.totals.trace_bytes.get()
    }

    pub fn postings_bytes(&self) -> u64 {
        self.footer.totals.postings_pages.get() * PAGE_BYTES as u64
    }

    pub fn fixes(&self) -> u64 {
        self.footer.positions.fixes.get()
    }

    pub fn positions_bytes(&self) -> u64 {
        self.footer.positions.all_pages.get() * PAGE_BYTES as u64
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

    pub(super) fn table<'a>(&'a self, reader: &'a Reader<'a>, table: PackedTable) -> Result<PackedReader<'a>> {
        PackedReader::new(reader, &self.file, table)
    }
}
