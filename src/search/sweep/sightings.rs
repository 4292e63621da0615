//! Reads everybody's fixes in order of time, as many at once as the memory holds.

use super::stretches::whole_blocks;
use crate::error::Result;
use crate::model::{Areas, Bounds, EntityNumber, Fix, KeptSlots, Point, Slot, Span};
use crate::search::searcher::Searcher;
use crate::segment::positions::BoxTree;

/// Somebody's fix.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub number: EntityNumber,
    pub span: Span,
    pub point: Point,
}

impl Searcher<'_> {
    /// Replaces `sightings` with those of the first slots of a span, cut to them and in no order. It takes
    /// fewer than `limit` unless one slot has about as many, and returns the slots that it has taken.
    pub(in crate::search) fn load_sightings(
        &self,
        span: Span,
        limit: usize,
        counts: &impl Fn(EntityNumber) -> bool,
        sightings: &mut Vec<Sighting>,
    ) -> Result<Span> {
        sightings.clear();
        let (areas, kept_slots) = (self.query.areas(), self.prepared.kept_slots.as_ref());
        let mut load = Load { span, limit, sightings, counts, areas, kept_slots };
        for segment in &self.set.segments {
            if segment.fixes() > 0 && segment.live_slots().overlaps(load.span) {
                let tree = BoxTree::new(segment, self.reader)?;
                let mut walk = Walk { tree, live_slots: segment.live_slots(), pages: Vec::new() };
                walk.visit_children(walk.tree.top_layer(), 0, &mut load)?;
                walk.read_pages(&mut load)?;
            }
        }
        Ok(load.span)
    }
}

/// The sightings so far. Its span is shortened whenever they get too many.
struct Load<'a, F> {
    span: Span,
    limit: usize,
    sightings: &'a mut Vec<Sighting>,
    counts: F,
    areas: Option<&'a Areas>,
    kept_slots: Option<&'a KeptSlots>,
}

impl<F> Load<'_, F> {
    /// Whether any fix in a box can count, if it has some of these slots.
    #[inline]
    fn may_keep_any_in(&self, bounds: &Bounds, wanted: Span) -> bool {
        let slots = bounds.span.intersect(wanted);
        !slots.is_empty()
            && self.kept_slots.is_none_or(|kept| kept.count_within(slots) > 0)
            && self.areas.is_none_or(|areas| areas.may_keep_any_in(bounds))
    }

    /// Cuts the sightings from this index on by the areas, the hours and the days.
    fn cut_from(&mut self, first: usize) {
        if self.areas.is_none() && self.kept_slots.is_none() {
            return;
        }
        let mut latest = self.sightings.split_off(first);
        latest.retain(|sighting| self.areas.is_none_or(|areas| areas.keep(sighting.point)));
        let Some(kept) = self.kept_slots else { return self.sightings.extend(latest) };
        // A long fix has a part for each day.
        for sighting in latest {
            let parts = kept.within(sighting.span.intersect(self.span));
            self.sightings.extend(parts.map(|span| Sighting { span, ..sighting }));
            self.make_room_if_full();
        }
    }

    fn make_room_if_full(&mut self) {
        if self.sightings.len() < self.limit {
            return;
        }
        let middle = self.sightings.len() / 2;
        let median: Slot = self.sightings.select_nth_unstable_by_key(middle, |it| it.span.first).1.span.first;
        if median == self.span.first {
            // Half of them are there from the first slot on, so a shorter span would mostly read them again.
            self.limit = 2 * self.sightings.len();
            return;
        }
        self.span = whole_blocks(Span { end: median, ..self.span });
        self.sightings.retain_mut(|sighting| {
            sighting.span = sighting.span.intersect(self.span);
            !sighting.span.is_empty()
        });
    }
}

/// Goes down one segment's tree of boxes, by time and by the areas.
struct Walk<'a> {
    tree: BoxTree<'a>,
    live_slots: Span,
    /// Those that wait to be fetched together.
    pages: Vec<u64>,
}

impl Walk<'_> {
    fn visit_children<F>(&mut self, layer: usize, parent: u64, load: &mut Load<'_, F>) -> Result<()>
    where
        F: Fn(EntityNumber) -> bool,
    {
        for row in self.tree.children(layer, parent) {
            if !load.may_keep_any_in(&self.tree.bounds(layer, row)?, load.span.intersect(self.live_slots)) {
                continue;
            }
            if layer > 0 {
                self.visit_children(layer - 1, row, load)?;
                continue;
            }
            self.pages.push(row);
            if self.pages.len() == self.tree.pages_per_fetch() {
                self.read_pages(load)?;
            }
        }
        Ok(())
    }

    fn read_pages<F: Fn(EntityNumber) -> bool>(&mut self, load: &mut Load<'_, F>) -> Result<()> {
        if self.pages.is_empty() {
            return Ok(());
        }
        let mut damaged = None;
        for (page, &page_number) in self.tree.pages(&self.pages)?.iter().zip(&self.pages) {
            let wanted = load.span.intersect(self.live_slots);
            let loaded_before = load.sightings.len();
            for group in page.groups().filter(|group| group.bounds().span.overlaps(wanted)) {
                let keep = |number, Fix { span, point }| {
                    let span = wanted.intersect(span);
                    if !span.is_empty() && (load.counts)(number) {
                        load.sightings.push(Sighting { number, span, point });
                    }
                };
                if group.for_each_fix_during(wanted, keep).is_none() {
                    damaged = Some(page_number);
                }
            }
            load.cut_from(loaded_before);
            load.make_room_if_full();
        }
        self.pages.clear();
        damaged.map_or(Ok(()), |page| Err(self.tree.damaged_page(page)))
    }
}
