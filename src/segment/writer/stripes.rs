//! Writes what a segment keeps by entity number.

use zerocopy::IntoBytes;

use super::{SegmentPlan, SignedEntity, TraceTotals};
use crate::error::{Error, Result};
use crate::model::{Counts, Piece, Slot, Span, Striping, add_sizes, mix};
use crate::segment::LeafPosition;
use crate::segment::footer::{Footer, QUANTILES, StripeRow};
use crate::segment::maxima::MaximaWriter;
use crate::segment::postings::{KeySpace, PostingsWriter};
use crate::segment::stripes::{EntityRow, RowWriter, TrackRow};
use crate::segment::traces::{PADDING, TraceLimits, decode_trace};
use crate::storage::{PageWriter, Spool};

/// About how many pieces the quantiles of a segment's times are taken from.
const SAMPLED_PIECES: u64 = 2048;

/// Writes the rows and the postings of one stripe after another.
pub(super) struct StripeWriter<'a> {
    striping: Striping,
    limits: TraceLimits,
    first_stripe: Option<u32>,
    open_stripe: Option<u32>,
    rows: RowWriter,
    postings: Option<PostingsWriter<'a>>,
    maxima: Option<MaximaWriter<'a>>,
    postings_pages: u64,
    directory: Spool,
    piece_ends: EndSample,
    has_only_finest_pieces: bool,
    padded_trace: Vec<u8>,
    pieces: Vec<Piece>,
    /// The length of the tracks so far.
    track_bytes: u64,
}

impl<'a> StripeWriter<'a> {
    pub fn new(plan: &SegmentPlan<'a>, key_space: KeySpace, totals: &TraceTotals, has_one_stripe: bool) -> Self {
        let levels = plan.schema.levels().len();
        let postings =
            || PostingsWriter::new(key_space, plan.forest, levels, plan.striping, plan.scratch, plan.budget / 4 * 3);
        let maxima = || MaximaWriter::new(plan.forest, plan.scratch, plan.budget / 8);
        Self {
            striping: plan.striping,
            limits: TraceLimits { levels: levels as u8, units: plan.forest.units().len() as u32, slots: totals.slots },
            first_stripe: None,
            open_stripe: None,
            rows: RowWriter::new(levels, totals.slots.end),
            postings: plan.schema.has_postings().then(postings),
            maxima: (plan.schema.has_postings() && !has_one_stripe).then(maxima),
            postings_pages: 0,
            directory: plan.scratch.spool(),
            piece_ends: EndSample::new(totals.pieces),
            has_only_finest_pieces: true,
            padded_trace: Vec::new(),
            pieces: Vec::new(),
            track_bytes: 0,
        }
    }

    pub fn push(
        &mut self,
        file: &mut PageWriter,
        entity: SignedEntity,
        position: LeafPosition,
        trace: &[u8],
    ) -> Result<()> {
        let number = entity.number();
        let (stripe, offset) = (self.striping.stripe_of(number), self.striping.offset_of(number));
        if self.open_stripe != Some(stripe) {
            self.finish_stripe(file)?;
            self.open_stripe = Some(stripe);
            self.first_stripe.get_or_insert(stripe);
        }
        self.padded_trace.clear();
        self.padded_trace.extend_from_slice(trace);
        self.padded_trace.extend([0; PADDING]);
        self.pieces.clear();
        let decoded = decode_trace(&self.padded_trace, self.limits, Slot::MAX, |piece| self.pieces.push(piece));
        decoded.ok_or_else(Error::temporary_file)?;
        let mut sizes = Counts::default();
        let mut end = entity.track_end;
        for &piece in &self.pieces {
            add_sizes(&mut sizes, piece, Span::ALL);
            end = end.max(piece.span.end);
            self.piece_ends.offer(piece.span.end);
            self.has_only_finest_pieces &= piece.depth == self.limits.levels;
        }
        if let Some(postings) = &mut self.postings {
            self.pieces.iter().try_for_each(|&piece| postings.push(offset, piece))?;
        }
        if let Some(maxima) = &mut self.maxima {
            maxima.push(self.striping.band_of(number), &self.pieces)?;
        }
        if trace.is_empty() {
            self.piece_ends.offer(end);
        }
        let track = TrackRow { start: self.track_bytes, bytes: entity.track_bytes, slots: entity.track_slots };
        self.track_bytes += track.bytes;
        self.rows.push(offset, EntityRow { position, end }, &sizes, track);
        Ok(())
    }

    fn finish_stripe(&mut self, file: &mut PageWriter) -> Result<()> {
        let Some(stripe) = self.open_stripe else { return Ok(()) };
        let mut row = self.rows.finish_stripe(file, stripe)?;
        if let Some(postings) = &mut self.postings {
            let pages_before = file.pages();
            row.postings = postings.finish_stripe(file, row.extent.get() as usize)?;
            self.postings_pages += file.pages() - pages_before;
        }
        self.directory.put(row.as_bytes())
    }

    pub fn finish(mut self, file: &mut PageWriter, footer: &mut Footer) -> Result<()> {
        self.finish_stripe(file)?;
        footer.first_stripe = self.first_stripe.unwrap_or(0).into();
        footer.stripes = self.directory.into_section(file, size_of::<StripeRow>())?;
        if let Some(maxima) = self.maxima {
            let pages_before = file.pages();
            footer.maxima = maxima.finish(file, self.limits.units)?;
            self.postings_pages += file.pages() - pages_before;
        }
        footer.totals.postings_pages = self.postings_pages.into();
        footer.totals.tiers = self.postings.map_or(0, |postings| postings.tiers());
        footer.has_only_finest_pieces = self.has_only_finest_pieces.into();
        footer.piece_ends = self.piece_ends.quantiles().map(Into::into);
        Ok(())
    }
}

/// A sample of the slots at which pieces end. It is drawn by hash, since every n-th piece may be every trace's first.
struct EndSample {
    /// A piece is taken if its hash has none of these bits. The first piece has the hash 0, so the sample is never
    /// empty.
    rejecting_bits: u32,
    offered: u32,
    ends: Vec<Slot>,
}

impl EndSample {
    fn new(pieces: u64) -> Self {
        let stride = (pieces / SAMPLED_PIECES).clamp(1, 1 << 31).next_power_of_two();
        Self { rejecting_bits: (stride - 1) as u32, offered: 0, ends: Vec::new() }
    }

    #[inline]
    fn offer(&mut self, end: Slot) {
        if mix(self.offered) & self.rejecting_bits == 0 {
            self.ends.push(end);
        }
        self.offered = self.offered.wrapping_add(1);
    }

    fn quantiles(mut self) -> [Slot; QUANTILES] {
        self.ends.sort_unstable();
        std::array::from_fn(|quantile| self.ends[(2 * quantile + 1) * self.ends.len() / (2 * QUANTILES)])
    }
}
