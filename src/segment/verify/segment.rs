//! Checks one segment in itself.

use std::collections::BTreeMap;

use super::digest::Digest;
use super::maxima::verify_maxima;
use super::positions::verify_positions;
use super::postings::PostingsCheck;
use super::tree::TreeCheck;
use crate::error::{Error, Result};
use crate::model::{Counts, EntityNumber, Forest, Piece, Slot, Span, Track, add_sizes};
use crate::segment::positions::BoxTree;
use crate::segment::postings::PostingsReader;
use crate::segment::{IdLookup, LeafPosition, MaximaReader, Segment, SegmentReader, TreeReader, UnitReader};
use crate::signature::{HashFamily, Signature};
use crate::storage::Reader;

/// What the footer and the manifest say of a segment's traces.
#[derive(Default, PartialEq)]
struct SegmentTotals {
    slots: Span,
    pieces: u64,
    fixes: u64,
    trace_bytes: u64,
    dead_entities: u64,
    dead_trace_bytes: u64,
}

/// What the traces of one stripe come to.
struct StripeTotals {
    entities: u64,
    least_sizes: Counts,
    digest: Digest,
}

pub(super) struct SegmentCheck<'a> {
    pub segment: &'a Segment,
    pub reader: &'a Reader<'a>,
    pub hashes: &'a dyn HashFamily,
    pub has_postings: bool,
}

impl SegmentCheck<'_> {
    /// `advance` is called for each entity.
    pub fn verify(&self, ids: &mut IdLookup<'_>, advance: &mut dyn FnMut()) -> Result<()> {
        let Self { segment, reader, hashes, .. } = *self;
        self.open_every_section()?;
        let forest = UnitReader::new(segment, reader)?.load()?;
        let mut entities = SegmentReader::new(segment, reader)?;
        entities.traces.read_in_order();
        let mut tree = TreeCheck::new(TreeReader::new(segment, reader, hashes.count())?, segment.levels);
        let mut signature = Signature::new(segment.levels, hashes.count());
        let (mut totals, mut stripes) = (SegmentTotals::default(), BTreeMap::new());
        let (mut pieces, mut track, mut fixes) = (Vec::new(), Track::default(), Digest::default());
        for position in (0..segment.entities()).map(LeafPosition) {
            let (number, sizes) = load_checked(&mut entities, position, &forest, &mut pieces, &mut track)?;
            track.fixes.iter().for_each(|&fix| fixes.add_fix(number, fix));
            match segment.format_1 {
                Some(_) => hashes.sign(&pieces, &forest, &mut signature),
                None => hashes.sign_for_storage(&pieces, &forest, &mut signature),
            }
            tree.push(position, |level| signature.route(level))?;
            totals.add(&pieces, &track, entities.traces.bytes_at(position)?, ids.live(number)?.is_none());
            let stripe = stripes.entry(segment.striping.stripe_of(number)).or_insert_with(StripeTotals::new);
            stripe.add(segment.striping.offset_of(number), &pieces, &sizes);
            advance();
        }
        tree.finish()?;
        self.verify_stripes(&mut entities, &stripes, &forest)?;
        verify_maxima(segment, reader, &forest)?;
        verify_positions(segment, reader, fixes)?;
        self.verify_totals(&totals, &forest)
    }

    /// Opens every section, so that one outside the file is blamed on the page that locates it.
    fn open_every_section(&self) -> Result<()> {
        let Self { segment, reader, hashes, .. } = *self;
        let in_footer =
            |error| with_page(error, |problem| segment.file.damaged(Some(segment.entry.file.pages - 1), problem));
        UnitReader::new(segment, reader).map_err(in_footer)?;
        TreeReader::new(segment, reader, hashes.count()).map_err(in_footer)?;
        MaximaReader::new(segment, reader).map_err(in_footer)?;
        BoxTree::new(segment, reader).map_err(in_footer)?;
        let mut entities = SegmentReader::new(segment, reader).map_err(in_footer)?;
        for index in 0..segment.stripes() {
            let stripe = entities.rows.stripes.nth(index)?;
            let first = segment.striping.number(stripe.number.get(), 0);
            let opened = PostingsReader::new(segment, reader, &stripe).and_then(|_| entities.rows.contains(first));
            opened.map_err(|error| with_page(error, |problem| entities.rows.stripes.damaged(problem)))?;
        }
        entities.traces.bytes_at(LeafPosition(0)).map(drop).map_err(in_footer)
    }

    fn verify_stripes(
        &self,
        entities: &mut SegmentReader<'_>,
        expected: &BTreeMap<u32, StripeTotals>,
        forest: &Forest,
    ) -> Result<()> {
        let Self { segment, reader, .. } = *self;
        let numbers = entities.rows.stripes.numbers()?;
        if !numbers.iter().eq(expected.keys()) || numbers[0] != segment.footer.first_stripe.get() {
            return Err(entities.rows.stripes.damaged("the stripes are not those of the traces"));
        }
        for (index, expected) in (0..).zip(expected.values()) {
            if entities.rows.nth_stripe(index)?.len() as u64 != expected.entities {
                return Err(entities.rows.damaged("a stripe has an entity without a trace"));
            }
            let stripe = entities.rows.stripes.nth(index)?;
            if stripe.least_sizes.iter().zip(expected.least_sizes).any(|(stored, least)| stored.get() > least) {
                return Err(entities.rows.stripes.damaged("an entity has fewer cells than its stripe claims"));
            }
            if self.has_postings {
                PostingsCheck { segment, reader, forest }.verify(index, expected.digest)?;
            }
        }
        Ok(())
    }

    fn verify_totals(&self, found: &SegmentTotals, forest: &Forest) -> Result<()> {
        let segment = self.segment;
        let stored = SegmentTotals {
            slots: segment.slots(),
            pieces: segment.pieces(),
            fixes: segment.fixes(),
            trace_bytes: segment.trace_bytes(),
            dead_entities: segment.entry.dead_entities,
            dead_trace_bytes: segment.entry.dead_trace_bytes,
        };
        let units_at = |level| forest.units().iter().filter(|unit| usize::from(unit.depth) == level + 1).count() as u64;
        if *found == stored && (0..segment.levels).all(|level| units_at(level) == segment.units_at(level)) {
            Ok(())
        } else {
            Err(segment.file.damaged(Some(segment.entry.file.pages - 1), "its totals are wrong"))
        }
    }
}

/// Replaces an error of damage that names no page with the one that `on_page` makes of its problem.
pub(super) fn with_page(error: Error, on_page: impl FnOnce(&str) -> Error) -> Error {
    match error {
        Error::Damaged { page: None, problem, .. } => on_page(&problem),
        error => error,
    }
}

/// Replaces `pieces` and `track` with those of one entity, checks them against its row, and returns its number and
/// sizes.
fn load_checked(
    entities: &mut SegmentReader<'_>,
    position: LeafPosition,
    forest: &Forest,
    pieces: &mut Vec<Piece>,
    track: &mut Track,
) -> Result<(EntityNumber, Counts)> {
    let number = entities.traces.number_at(position)?;
    let Some(row) = entities.rows.get(number)?.filter(|row| row.position == position) else {
        return Err(entities.traces.damaged_location("a trace is not where its entity's row says"));
    };
    pieces.clear();
    entities.traces.for_each_piece(position, Slot::MAX, |piece| pieces.push(piece))?;
    if pieces.iter().any(|piece| piece.depth != forest.unit(piece.unit).depth) {
        return Err(entities.traces.damaged("a piece has another depth than its unit"));
    }
    let segment = entities.segment;
    if segment.has_only_finest_pieces() && pieces.iter().any(|piece| usize::from(piece.depth) < segment.levels) {
        return Err(segment.file.damaged_footer());
    }
    let mut sizes = Counts::default();
    pieces.iter().for_each(|&piece| add_sizes(&mut sizes, piece, Span::ALL));
    track.clear();
    entities.load_stored_track(number, Span::ALL, track)?;
    let ends = pieces.iter().map(|piece| piece.span.end).chain(track.fixes.iter().map(|fix| fix.span.end));
    let ends_there = segment.format_1.is_some() || ends.max() == Some(row.end);
    let counts_its_slots = entities.rows.track(number)?.map_or(0, |row| row.slots) == track.slot_count();
    if entities.rows.sizes(number)? != Some(sizes) || !ends_there || !counts_its_slots {
        return Err(entities.rows.damaged("an entity's row disagrees with its trace"));
    }
    Ok((number, sizes))
}

impl SegmentTotals {
    fn add(&mut self, pieces: &[Piece], track: &Track, bytes: u64, is_dead: bool) {
        self.slots = pieces.iter().fold(self.slots.cover(track.slots()), |slots, piece| slots.cover(piece.span));
        self.pieces += pieces.len() as u64;
        self.fixes += track.fixes.len() as u64;
        self.trace_bytes += bytes;
        if is_dead {
            self.dead_entities += 1;
            self.dead_trace_bytes += bytes;
        }
    }
}

impl StripeTotals {
    fn new() -> Self {
        Self { entities: 0, least_sizes: Counts::default().map(|_| u64::MAX), digest: Digest::default() }
    }

    fn add(&mut self, offset: u16, pieces: &[Piece], sizes: &Counts) {
        self.entities += 1;
        for (least, &size) in self.least_sizes.iter_mut().zip(sizes) {
            *least = size.min(*least);
        }
        for piece in pieces {
            self.digest.add(offset, piece.unit, piece.shared, piece.span);
        }
    }
}
