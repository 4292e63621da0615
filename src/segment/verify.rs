//! Checks that a segment's parts agree with each other. The traces are the truth that the rest is held against.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::postings::{Entry, PostingsReader, Tier};
use super::stripe::StripeRow;
use super::{Entities, IdReader, Position, Rank, STRIPE_ENTITIES, Segment, Tombstones, TreeReader, UnitReader};
use crate::error::{Error, Result};
use crate::model::{Counts, Forest, Piece, Slot, Span, UnitId, add_sizes, clean_id, normalize};
use crate::signature::{HashFamily, Route, Signature};
use crate::storage::{PAYLOAD_BYTES, Reader};

impl Segment {
    /// Checks every page and then the structure. `advance` is called for each entity.
    pub fn verify(
        &self,
        reader: &Reader<'_>,
        hashes: &dyn HashFamily,
        has_postings: bool,
        advance: &mut dyn FnMut(),
    ) -> Result<()> {
        self.files().try_for_each(|file| file.verify())?;
        self.verify_sections(reader, hashes)?;
        let forest = UnitReader::new(self, reader)?.load(self.levels)?;
        self.verify_ids(reader)?;
        let (mut entities, tombstones) = (Entities::new(self, reader)?, Tombstones::load(self, reader)?);
        entities.read_in_order();
        let mut tree = TreeCheck::new(TreeReader::new(self, reader, hashes.count())?, self.levels);
        let (mut pieces, mut signature) = (Vec::new(), Signature::new(self.levels, hashes.count()));
        let (mut digest, mut totals, mut slots) = (Digest::default(), [0; 3], Span::default());
        for position in (0..self.entities()).map(Position) {
            entities.load(position, &mut pieces)?;
            if !is_normal(&pieces, &forest, entities.least_sizes(position.stripe())?) {
                return Err(entities.damaged("a trace miscounts its cells"));
            }
            slots = pieces.iter().fold(slots, |slots, piece| slots.cover(piece.span));
            hashes.sign(&pieces, &forest, &mut signature);
            tree.push(position, |level| signature.route(level))?;
            let bytes = entities.trace_bytes(position)?;
            let counts = [pieces.len() as u64, bytes, bytes * u64::from(tombstones.is_dead(position))];
            totals = std::array::from_fn(|at| totals[at] + counts[at]);
            if has_postings {
                pieces.iter().for_each(|piece| digest.add(position.offset(), piece.unit, piece.shared, piece.span));
                if usize::from(position.offset()) == STRIPE_ENTITIES - 1 || position.0 + 1 == self.entities() {
                    let postings = PostingsReader::new(self, reader, &mut entities, position.stripe())?;
                    let mut stored = Digest::default();
                    self.visit_postings(postings, &forest, |entry, unit, span| {
                        stored.add(entry.entity, unit, entry.shared, span)
                    })?;
                    if std::mem::take(&mut digest.sum) != stored.sum {
                        return Err(self.blame_postings(reader, &forest, position)?);
                    }
                }
            }
            advance();
        }
        tree.finish()?;
        let units_at = |level| forest.units().iter().filter(|unit| usize::from(unit.depth) == level + 1).count() as u64;
        if totals != [self.pieces(), self.trace_bytes(), self.entry.dead_trace_bytes]
            || slots != self.slots()
            || (0..self.levels).any(|level| units_at(level) != self.units_at(level))
        {
            return Err(self.file.damaged(Some(self.entry.file.pages - 1), "its totals are wrong"));
        }
        Ok(())
    }

    /// Opens every section, so that one outside the file is blamed on the page that locates it.
    fn verify_sections(&self, reader: &Reader<'_>, hashes: &dyn HashFamily) -> Result<()> {
        let on_page = |page| {
            move |error| match error {
                Error::Damaged { file, page: None, problem } => Error::damaged(file, Some(page), problem),
                error => error,
            }
        };
        let in_footer = on_page(self.entry.file.pages - 1);
        UnitReader::new(self, reader).map_err(in_footer)?;
        IdReader::new(self, reader).map_err(in_footer)?;
        TreeReader::new(self, reader, hashes.count()).map_err(in_footer)?;
        let (mut entities, stripes) = (Entities::new(self, reader).map_err(in_footer)?, self.footer.stripes);
        for stripe in 0..stripes.rows() {
            let page = stripes.first_page() + stripe / (PAYLOAD_BYTES / size_of::<StripeRow>()) as u64;
            PostingsReader::new(self, reader, &mut entities, stripe as u32).map_err(on_page(page))?;
        }
        Ok(())
    }

    fn verify_ids(&self, reader: &Reader<'_>) -> Result<()> {
        let (mut ids, mut entities) = (IdReader::new(self, reader)?, Entities::new(self, reader)?);
        let mut previous = String::new();
        for rank in (0..self.entities()).map(Rank) {
            let (id, position) = ids.get(rank)?;
            if clean_id(&id) != Ok(&id) {
                return Err(ids.cursor().damaged("an id is empty or has white space around it"));
            }
            if id <= previous || entities.sizes(position)?.0 != rank {
                return Err(ids.cursor().damaged("an id is out of order, or its entity has another rank"));
            }
            previous = id;
        }
        Ok(())
    }

    /// Checks a stripe's postings in themselves, and hands over the unit and the slots of each entry.
    fn visit_postings(
        &self,
        mut postings: PostingsReader<'_>,
        forest: &Forest,
        mut visit: impl FnMut(Entry, UnitId, Span),
    ) -> Result<()> {
        postings.verify(forest, |tier, entry: Entry| {
            let last_block = (self.slots().end - 1) >> self.key_space.shift(tier);
            if !self.has_tier(tier) || entry.key >= self.key_space.key(tier, last_block, self.units()) {
                return false;
            }
            let (start, unit) = self.key_space.split(tier, entry.key);
            let mut add = |first, end| visit(entry, unit, Span { first, end });
            if tier == Tier::Masks {
                (0..16).filter(|bit| entry.times >> bit & 1 == 1).for_each(|bit| add(start + bit, start + bit + 1));
            } else {
                add(start + entry.span().start, start + entry.span().end);
            }
            let bits = if tier == Tier::Masks { entry.times.max(1).ilog2().into() } else { entry.span().end - 1 };
            bits < 1 << self.key_space.shift(tier)
        })
    }

    /// Finds where the postings of the stripe that ends at `last` part from its traces, by a digest for each page.
    #[cold]
    fn blame_postings(&self, reader: &Reader<'_>, forest: &Forest, last: Position) -> Result<Error> {
        let (mut entities, mut pieces) = (Entities::new(self, reader)?, Vec::new());
        let mut open = || PostingsReader::new(self, reader, &mut entities, last.stripe());
        let (postings, mut directory) = (open()?, open()?);
        let mut digests = BTreeMap::<u64, [Digest; 2]>::new();
        let mut add = |side: usize, key, owner, unit, shared, span| {
            let sides = digests.entry(directory.page_of(key)?).or_default();
            sides[side].add(owner, unit, shared, span);
            Ok(())
        };
        let mut outcome: Result<()> = Ok(());
        self.visit_postings(postings, forest, |entry, unit, span| {
            if outcome.is_ok() {
                outcome = add(0, entry.key, entry.entity, unit, entry.shared, span);
            }
        })?;
        outcome?;
        for owner in 0..=last.offset() {
            entities.load(Position::new(last.stripe(), owner.into()), &mut pieces)?;
            for &Piece { span, unit, shared, .. } in &pieces {
                let tier = Tier::of(span);
                for (block, slots) in self.key_space.cut(tier, span) {
                    let [first, end] =
                        [slots.start, slots.end].map(|slot| (block << self.key_space.shift(tier)) + Slot::from(slot));
                    add(1, self.key_space.key(tier, block, unit), owner, unit, shared, Span { first, end })?;
                }
            }
        }
        let page = digests.into_iter().find(|(_, [stored, expected])| stored.sum != expected.sum);
        Ok(directory.damaged(page.map_or(0, |(page, _)| page), "postings that start here disagree with the traces"))
    }
}

/// Whether the pieces count each of their cells once, and are not fewer than their stripe claims.
fn is_normal(pieces: &[Piece], forest: &Forest, least_sizes: Counts) -> bool {
    let mut runs: Vec<_> = pieces.iter().map(|piece| Piece::run(forest, piece.unit, piece.span)).collect();
    let mut again = Vec::new();
    normalize(&mut runs, forest, &mut again);
    let (mut digest, mut sizes) = (Digest::default(), Counts::default());
    let [stored, expected] = [pieces, &again].map(|pieces| {
        pieces.iter().for_each(|piece| digest.add(piece.depth.into(), piece.unit, piece.shared, piece.span));
        std::mem::take(&mut digest.sum)
    });
    pieces.iter().for_each(|&piece| add_sizes(&mut sizes, piece, Span::ALL));
    stored == expected && sizes.iter().zip(least_sizes).all(|(&size, least)| size >= least)
}

/// A fingerprint of a multiset of cells that does not depend on their order, nor on how they are cut into spans:
/// a span adds the hash of its end and takes away that of its start.
#[derive(Default)]
struct Digest {
    sum: u64,
}

impl Digest {
    fn add(&mut self, owner: u16, unit: UnitId, shared: u8, span: Span) {
        let hash = |slot: Slot| FixedState::default().hash_one((owner, unit, shared, slot));
        self.sum = self.sum.wrapping_add(hash(span.end)).wrapping_sub(hash(span.first));
    }
}

/// Walks the tree beside the entities in leaf order.
struct TreeCheck<'a> {
    tree: TreeReader<'a>,
    /// For each level: how many nodes have been entered, the last one's route, and whether an entity has its value.
    open: Vec<(u32, Route, bool)>,
}

impl<'a> TreeCheck<'a> {
    fn new(tree: TreeReader<'a>, levels: usize) -> Self {
        Self { tree, open: vec![(0, Route::default(), true); levels] }
    }

    fn push(&mut self, position: Position, route_at: impl Fn(usize) -> Route) -> Result<()> {
        let mut has_branched = position.0 == 0;
        for level in 0..self.open.len() {
            let first_child = self.open.get(level + 1).map_or(position.0, |below| below.0);
            let (route, (entered, open, is_met)) = (route_at(level), &mut self.open[level]);
            let is_in_order = has_branched || route.routing_index >= open.routing_index;
            has_branched |= route.routing_index != open.routing_index;
            if has_branched {
                let node = self.tree.node(level, *entered)?;
                if !(is_in_order && *is_met && node.children.start == first_child) {
                    return Err(self.tree.damaged(level, "the tree does not group the traces by their signatures"));
                }
                (*entered, *open, *is_met) = (*entered + 1, node.route, false);
            }
            if route.routing_index != open.routing_index || route.value < open.value {
                return Err(self.tree.damaged(level, "a node does not cover the signatures below it"));
            }
            *is_met |= route.value == open.value;
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        match self.open.iter().enumerate().find(|(level, open)| open.0 != self.tree.width(*level) || !open.2) {
            Some((level, _)) => Err(self.tree.damaged(level, "the tree has a node that no trace accounts for")),
            None => Ok(()),
        }
    }
}
