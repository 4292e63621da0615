//! Checks a stripe's postings against its traces.

use std::collections::BTreeMap;

use super::digest::Digest;
use crate::bits::set_bits;
use crate::error::{Error, Result};
use crate::model::{Forest, Piece, Slot, Span, UnitId};
use crate::segment::postings::{Entry, PostingsReader, Tier};
use crate::segment::{Segment, SegmentReader};
use crate::storage::Reader;

pub(super) struct PostingsCheck<'a> {
    pub segment: &'a Segment,
    pub reader: &'a Reader<'a>,
    pub forest: &'a Forest,
}

impl<'a> PostingsCheck<'a> {
    /// `expected` is the digest of the traces of the segment's n-th stripe.
    pub fn verify(&self, index: u32, expected: Digest) -> Result<()> {
        let mut stored = Digest::default();
        self.visit(self.open(index)?, |entry, unit, span| stored.add(entry.entity, unit, entry.shared, span))?;
        if stored == expected { Ok(()) } else { Err(self.locate_damage(index)?) }
    }

    fn open(&self, index: u32) -> Result<PostingsReader<'a>> {
        let stripe = SegmentReader::new(self.segment, self.reader)?.rows.stripes.nth(index)?;
        PostingsReader::new(self.segment, self.reader, &stripe)
    }

    /// Checks the postings in themselves, and hands over the unit and the slots of each entry.
    fn visit(&self, mut postings: PostingsReader<'_>, mut visit: impl FnMut(Entry, UnitId, Span)) -> Result<()> {
        let segment = self.segment;
        postings.verify(self.forest, |tier, entry: Entry| {
            let shift = segment.key_space.shift(tier);
            let last_block = (segment.slots().end - 1) >> shift;
            if !segment.has_tier(tier) || entry.key >= segment.key_space.key(tier, last_block, segment.units()) {
                return false;
            }
            let (block_start, unit) = segment.key_space.split(tier, entry.key);
            if tier == Tier::Masks {
                for first in set_bits(entry.times.into()).map(|bit| block_start + bit as Slot) {
                    visit(entry, unit, Span { first, end: first + 1 });
                }
                entry.times.max(1).ilog2() < 1 << shift
            } else {
                visit(entry, unit, entry.span_from(block_start));
                entry.span_from(0).end <= 1 << shift
            }
        })
    }

    /// Finds the first page whose postings differ from the traces, by comparing a digest of each for every page.
    #[cold]
    fn locate_damage(&self, index: u32) -> Result<Error> {
        let mut directory = self.open(index)?;
        let mut stored = BTreeMap::<u64, Digest>::new();
        let mut outcome = Ok(());
        self.visit(self.open(index)?, |entry, unit, span| match directory.page_of(entry.key) {
            Ok(page) => stored.entry(page).or_default().add(entry.entity, unit, entry.shared, span),
            Err(error) => outcome = Err(error),
        })?;
        outcome?;
        let expected = self.digests_of_traces(index, &mut directory)?;
        let page = stored.keys().chain(expected.keys()).filter(|page| stored.get(page) != expected.get(page)).min();
        Ok(directory.damaged(page.copied().unwrap_or(0), "postings that start here disagree with the traces"))
    }

    /// The digest that each page of postings should have.
    fn digests_of_traces(&self, index: u32, directory: &mut PostingsReader<'_>) -> Result<BTreeMap<u64, Digest>> {
        let key_space = self.segment.key_space;
        let mut entities = SegmentReader::new(self.segment, self.reader)?;
        let mut digests = BTreeMap::<u64, Digest>::new();
        let mut pieces = Vec::new();
        for (number, row) in entities.rows.nth_stripe(index)? {
            entities.traces.for_each_piece(row.position, Slot::MAX, |piece| pieces.push(piece))?;
            for Piece { span, unit, shared, .. } in pieces.drain(..) {
                let tier = Tier::of(span);
                for (block, slots) in key_space.cut(tier, span) {
                    let block_start = block << key_space.shift(tier);
                    let [first, end] = [slots.start, slots.end].map(|slot| block_start + Slot::from(slot));
                    let digest = digests.entry(directory.page_of(key_space.key(tier, block, unit))?).or_default();
                    digest.add(self.segment.striping.offset_of(number), unit, shared, Span { first, end });
                }
            }
        }
        Ok(digests)
    }
}
