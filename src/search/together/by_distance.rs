//! Finds who is within a distance of the query.
//!
//! All the query's circles go down a segment's tree of boxes together, so each page is visited once.

use std::ops::Range;

use super::circles::{Circles, Nearness};
use super::hits::{HitSource, Hits};
use crate::error::Result;
use crate::model::{Bounds, EntityNumber, Fix, Radius, Span, Track};
use crate::search::searcher::Searcher;
use crate::segment::positions::BoxTree;
use crate::segment::{Segment, SegmentReader};
use crate::storage::Reader;

/// Whose positions are compared with the query's.
#[derive(Clone, Copy)]
pub(in crate::search) enum Candidates<'a> {
    /// Those that the tree of boxes finds.
    Near,
    /// Everybody's, track by track.
    All,
    /// One entity's, sorted by first slot.
    One(EntityNumber, &'a [Fix]),
}

pub(in crate::search) struct ByDistance<'a, D> {
    searcher: &'a Searcher<'a>,
    circles: Circles<'a, D>,
    candidates: Candidates<'a>,
    pub tracks_read: u64,
}

impl<'a, D: Nearness> ByDistance<'a, D> {
    pub fn new(searcher: &'a Searcher<'a>, fixes: &[Fix], radius: Radius, candidates: Candidates<'a>) -> Self {
        let circles = Circles::new(fixes, radius, searcher.query.areas(), matches!(candidates, Candidates::Near));
        Self { searcher, circles, candidates, tracks_read: 0 }
    }

    fn scan(&mut self, segment: &Segment, slots: Span, hits: &mut Hits<D>) -> Result<()> {
        let mut stored = SegmentReader::new(segment, self.searcher.reader)?;
        let mut track = Track::default();
        for stripe in 0..segment.stripes() {
            for (number, _) in stored.rows.nth_stripe(stripe)? {
                track.clear();
                stored.load_track(number, slots, &mut track)?;
                self.tracks_read += 1;
                self.circles.check_track(number, &track.fixes, slots, hits, self.searcher.reader)?;
                if hits.is_full() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

impl<D: Nearness> HitSource for ByDistance<'_, D> {
    type Detail = D;

    fn slots(&self) -> Span {
        self.circles.slots()
    }

    fn find(&mut self, stretch: Span, hits: &mut Hits<D>) -> Result<()> {
        if let Candidates::One(number, fixes) = self.candidates {
            let during: Vec<Fix> = fixes.iter().copied().filter(|fix| fix.span.overlaps(stretch)).collect();
            return self.circles.check_track(number, &during, stretch, hits, self.searcher.reader);
        }
        let searcher = self.searcher;
        for segment in searcher.set.segments.iter().filter(|it| it.fixes() > 0 && it.live_slots().overlaps(stretch)) {
            let slots = segment.live_slots().intersect(stretch);
            match self.candidates {
                Candidates::Near => BoxSearch::new(segment, searcher.reader, &self.circles, slots)?.run(hits)?,
                _ => self.scan(segment, slots, hits)?,
            }
        }
        Ok(())
    }
}

/// One search of one tree.
struct BoxSearch<'a, D> {
    tree: BoxTree<'a>,
    reader: &'a Reader<'a>,
    circles: &'a Circles<'a, D>,
    slots: Span,
    /// A stack with a list for each box on the path from the root: the bundles of circles that meet that box.
    bundles: Vec<u32>,
    /// The pages that wait to be fetched together, and for each its part of `page_circles`.
    pages: Vec<u64>,
    page_parts: Vec<Range<usize>>,
    page_circles: Vec<u32>,
}

impl<'a, D: Nearness> BoxSearch<'a, D> {
    fn new(segment: &'a Segment, reader: &'a Reader<'a>, circles: &'a Circles<'a, D>, slots: Span) -> Result<Self> {
        let (tree, bundles) = (BoxTree::new(segment, reader)?, circles.bundles_during(slots).collect());
        let (pages, page_parts, page_circles) = Default::default();
        Ok(Self { tree, reader, circles, slots, bundles, pages, page_parts, page_circles })
    }

    fn run(mut self, hits: &mut Hits<D>) -> Result<()> {
        self.visit_children(self.tree.top_layer(), 0, 0..self.bundles.len(), hits)?;
        self.check_pages(hits)
    }

    /// `bundles` is the part of the stack that lists the bundles which meet the parent.
    fn visit_children(&mut self, layer: usize, parent: u64, bundles: Range<usize>, hits: &mut Hits<D>) -> Result<()> {
        for row in self.tree.children(layer, parent) {
            let stored = self.tree.bounds(layer, row)?;
            let bounds = Bounds { span: stored.span.intersect(self.slots), ..stored };
            if bounds.span.is_empty() || hits.is_full() {
                continue;
            }
            if layer == 0 {
                self.add_page(row, &bounds, bundles.clone(), hits)?;
                continue;
            }
            for at in bundles.clone() {
                let bundle = self.bundles[at];
                let mut circles = self.circles.in_bundle_near(bundle, &bounds);
                if circles.any(|circle| self.circles.meets(circle, &bounds)) {
                    self.bundles.push(bundle);
                }
            }
            if self.bundles.len() > bundles.end {
                self.visit_children(layer - 1, row, bundles.end..self.bundles.len(), hits)?;
                self.bundles.truncate(bundles.end);
            }
        }
        Ok(())
    }

    fn add_page(&mut self, page: u64, bounds: &Bounds, bundles: Range<usize>, hits: &mut Hits<D>) -> Result<()> {
        let start = self.page_circles.len();
        for &bundle in &self.bundles[bundles] {
            self.circles.add_those_meeting(self.circles.in_bundle_near(bundle, bounds), bounds, &mut self.page_circles);
        }
        if self.page_circles.len() > start {
            self.pages.push(page);
            self.page_parts.push(start..self.page_circles.len());
        }
        if self.pages.len() == self.tree.pages_per_fetch() { self.check_pages(hits) } else { Ok(()) }
    }

    fn check_pages(&mut self, hits: &mut Hits<D>) -> Result<()> {
        if self.pages.is_empty() {
            return Ok(());
        }
        // All the groups are chosen first, so that their rows are on their way from memory when they are read.
        let (mut chosen, mut group_circles) = (Vec::with_capacity(2 * self.pages.len()), Vec::new());
        for (at, page) in self.tree.pages(&self.pages)?.iter().enumerate() {
            let near_page = &self.page_circles[self.page_parts[at].clone()];
            let around_all = self.circles.cover(near_page);
            for group in page.groups().filter(|group| around_all.meets(&group.bounds())) {
                let start = group_circles.len();
                self.circles.add_those_meeting(near_page.iter().copied(), &group.bounds(), &mut group_circles);
                if group_circles.len() > start {
                    group.prefetch();
                    chosen.push((group, start..group_circles.len(), self.pages[at]));
                }
            }
        }
        let mut damaged = None;
        for (group, part, page) in chosen {
            self.reader.count_step()?;
            let near_group = &group_circles[part];
            let check = |number, fix| self.circles.check(near_group, number, fix, self.slots, hits);
            if group.for_each_fix_in(&self.circles.cover(near_group), check).is_none() {
                damaged = Some(page);
            }
        }
        self.pages.clear();
        self.page_parts.clear();
        self.page_circles.clear();
        damaged.map_or(Ok(()), |page| Err(self.tree.damaged_page(page)))
    }
}
