//! Writes a segment in one pass over its entities in leaf order.

use zerocopy::IntoBytes;

use super::file::Footer;
use super::ids::IdWriter;
use super::postings::{KeySpace, PostingsWriter};
use super::stripe::{StripeRow, StripeWriter};
use super::traces::{Limits, PADDING, decode_trace};
use super::tree::TreeWriter;
use super::units::write_units;
use super::{Position, Rank, STRIPE_ENTITIES};
use crate::error::{Error, Result};
use crate::model::{Counts, Forest, Places, Schema, Slot, Span, UnitId, add_sizes};
use crate::signature::Route;
use crate::storage::{FileRef, PageWriter, Scratch, Spool};

/// What has to be known of a segment before its first entity is written.
pub(crate) struct Outline<'a> {
    pub schema: &'a Schema,
    pub places: &'a Places,
    pub forest: &'a Forest,
    /// The unit of each of the places.
    pub unit_of: &'a [UnitId],
    pub slots: Span,
    pub block_shift: u8,
    pub shuffle_traces: bool,
}

pub(crate) struct SegmentWriter<'a> {
    file: PageWriter,
    footer: Footer,
    limits: Limits,
    entities: u32,
    ids: IdWriter,
    tree: TreeWriter,
    stripe: StripeWriter,
    stripe_rows: Spool,
    postings: Option<PostingsWriter<'a>>,
    padded_trace: Vec<u8>,
}

impl<'a> SegmentWriter<'a> {
    /// `budget` is the memory for sorting.
    pub fn new(mut file: PageWriter, outline: &Outline<'a>, scratch: &Scratch, budget: usize) -> Result<Self> {
        let &Outline { schema, places, forest, unit_of, slots, block_shift, shuffle_traces } = outline;
        let levels = schema.levels().len();
        let key_space = KeySpace::new(slots, places.len() as u64, block_shift).ok_or_else(|| {
            Error::invalid("slot", "the records span too many slots for so many places; use longer slots")
        })?;
        let mut footer = Footer {
            first_slot: slots.first.into(),
            end_slot: slots.end.into(),
            block_shift,
            units: write_units(&mut file, scratch, places, forest, unit_of)?,
            ..Footer::default()
        };
        forest.units().iter().for_each(|unit| footer.units_per_level[usize::from(unit.depth) - 1] += 1);
        let postings = || PostingsWriter::new(key_space, forest, levels, scratch, budget - budget / 4);
        Ok(Self {
            file,
            footer,
            limits: Limits { levels: levels as u8, units: places.len() as u32, slots },
            entities: 0,
            ids: IdWriter::new(scratch, budget / 4),
            tree: TreeWriter::new(scratch, levels),
            stripe: StripeWriter::new(levels, shuffle_traces),
            stripe_rows: scratch.spool(),
            postings: schema.has_postings().then(postings),
            padded_trace: Vec::new(),
        })
    }

    /// Adds the next entity in leaf order, with its trace from [`encode_trace`](super::encode_trace).
    pub fn push(&mut self, id: &[u8], rank: Rank, routes: &[Route], trace: &[u8]) -> Result<()> {
        let position = Position(self.entities);
        self.padded_trace.clear();
        self.padded_trace.extend_from_slice(trace);
        self.padded_trace.extend([0; PADDING]);
        let (mut sizes, mut outcome) = (Counts::default(), Ok(()));
        let decoded = decode_trace(&self.padded_trace, self.limits, Slot::MAX, |piece| {
            self.footer.pieces += 1;
            add_sizes(&mut sizes, piece, Span::ALL);
            if let (Some(postings), Ok(())) = (&mut self.postings, &outcome) {
                outcome = postings.push(position.offset(), piece);
            }
        });
        decoded.ok_or_else(|| Error::damaged("a temporary file", None, "a trace is malformed")).and(outcome)?;
        self.footer.trace_bytes += trace.len() as u64;
        self.stripe.push(&mut self.file, rank, &sizes, trace)?;
        self.ids.push(id, rank, position)?;
        self.tree.push(routes)?;
        self.entities += 1;
        if self.stripe.len() == STRIPE_ENTITIES { self.finish_stripe() } else { Ok(()) }
    }

    fn finish_stripe(&mut self) -> Result<()> {
        let entities = self.stripe.len();
        let mut row = self.stripe.finish(&mut self.file)?;
        if let Some(postings) = &mut self.postings {
            let pages_before = self.file.pages();
            row.postings = postings.finish_stripe(&mut self.file, entities)?;
            self.footer.postings_pages += self.file.pages() - pages_before;
            self.footer.tiers = postings.tiers();
        }
        self.stripe_rows.put(row.as_bytes())
    }

    /// Makes the segment durable.
    pub fn finish(mut self) -> Result<FileRef> {
        if self.stripe.len() > 0 {
            self.finish_stripe()?;
        }
        self.footer.stripes = self.stripe_rows.into_section(&mut self.file, size_of::<StripeRow>())?;
        self.footer.tree = self.tree.finish(&mut self.file)?;
        self.footer.ids = self.ids.finish(&mut self.file)?;
        self.file.section(size_of::<Footer>(), self.footer.as_bytes())?;
        self.file.finish()
    }
}
