//! The query's fixes as circles, against which other fixes are held.

use std::ops::Range;

use super::hits::{Hit, Hits};
use crate::model::{Bounds, EntityNumber, Fix, Point, Radius, Span};

/// How many circles that follow each other in time share a box, by which most tests of them are skipped.
const BUNDLE: usize = 8;

/// One across the date line is there twice, with a box on either side.
struct Circle {
    bounds: Bounds,
    centre: Point,
    cosine: f64,
}

pub(super) struct Circles {
    radius: Radius,
    /// Whether hits have their distances, and not only their slots.
    measures: bool,
    /// Sorted by first slot.
    circles: Vec<Circle>,
    bundles: Vec<Bounds>,
}

impl Circles {
    /// Takes fixes sorted by first slot.
    pub fn new(fixes: &[Fix], radius: Radius, measures: bool) -> Self {
        let mut circles = Vec::with_capacity(fixes.len());
        for &fix in fixes {
            let cosine = radius.cosine_at(fix.point);
            circles.extend(radius.boxes(fix).map(|bounds| Circle { bounds, centre: fix.point, cosine }));
        }
        let cover = |bundle: &[Circle]| bundle.iter().map(|circle| circle.bounds).reduce(Bounds::cover);
        let bundles = circles.chunks(BUNDLE).filter_map(cover).collect();
        Self { radius, measures, circles, bundles }
    }

    pub fn slots(&self) -> Span {
        self.bundles.iter().fold(Span::default(), |slots, bundle| slots.cover(bundle.span))
    }

    pub fn bundles_during(&self, slots: Span) -> impl Iterator<Item = u32> {
        (0..).zip(&self.bundles).filter(move |(_, bundle)| bundle.span.overlaps(slots)).map(|(at, _)| at)
    }

    /// The circles of a bundle, or none if the bundle's box does not meet a box.
    #[inline(always)]
    pub fn in_bundle_near(&self, bundle: u32, bounds: &Bounds) -> Range<u32> {
        let first = bundle as usize * BUNDLE;
        let end =
            if self.bundles[bundle as usize].meets(bounds) { (first + BUNDLE).min(self.circles.len()) } else { first };
        first as u32..end as u32
    }

    /// Adds to a list those of some circles whose boxes meet a box.
    #[inline(always)]
    pub fn add_those_meeting(&self, circles: impl Iterator<Item = u32>, bounds: &Bounds, list: &mut Vec<u32>) {
        for circle in circles {
            // Taking it off again costs less than a branch that cannot be predicted.
            list.push(circle);
            list.truncate(list.len() - usize::from(!self.meets(circle, bounds)));
        }
    }

    /// The box around some circles, of which there is at least one.
    #[inline(always)]
    pub fn cover(&self, circles: &[u32]) -> Bounds {
        let bounds_of = |circle: u32| self.circles[circle as usize].bounds;
        circles[1..].iter().fold(bounds_of(circles[0]), |all, &circle| all.cover(bounds_of(circle)))
    }

    #[inline(always)]
    pub fn meets(&self, circle: u32, bounds: &Bounds) -> bool {
        self.circles[circle as usize].bounds.meets(bounds)
    }

    /// Holds one fix, cut to some slots, against some of the circles.
    #[inline(always)]
    pub fn check(&self, circles: &[u32], number: EntityNumber, fix: Fix, slots: Span, hits: &mut Hits) {
        if hits.is_excluded(number) {
            return;
        }
        let bounds = Bounds::of(fix);
        for &circle in circles {
            if self.meets(circle, &bounds) && self.decide(&self.circles[circle as usize], number, fix, slots, hits) {
                return;
            }
        }
    }

    /// Says whether other circles can add nothing for this fix.
    #[inline(never)]
    fn decide(&self, circle: &Circle, number: EntityNumber, fix: Fix, slots: Span, hits: &mut Hits) -> bool {
        let wanted = fix.span.intersect(slots);
        let span = wanted.intersect(circle.bounds.span);
        if span.is_empty() {
            return false;
        }
        if self.measures {
            if let Some(metres) = self.radius.distance_within(circle.centre, fix.point) {
                hits.push(Hit { number, span, detail: metres.to_bits() });
            }
            return false;
        }
        let is_within = self.radius.is_within(circle.centre, circle.cosine, fix.point);
        if is_within {
            hits.push(Hit { number, span, detail: 0 });
        }
        is_within && span == wanted
    }

    /// Holds a whole track, sorted by first slot, against the circles that it overlaps in time.
    pub fn check_track(&self, number: EntityNumber, fixes: &[Fix], slots: Span, hits: &mut Hits) {
        let span_of = |circle: u32| self.circles[circle as usize].bounds.span;
        let mut current = Vec::new();
        let mut started = 0;
        for &fix in fixes {
            while (started as usize) < self.circles.len() && span_of(started).first <= fix.span.first {
                current.push(started);
                started += 1;
            }
            current.retain(|&circle| span_of(circle).end > fix.span.first);
            let at_its_start = current.len();
            current.extend((started..self.circles.len() as u32).take_while(|&it| span_of(it).first < fix.span.end));
            self.check(&current, number, fix, slots, hits);
            current.truncate(at_its_start);
        }
    }
}
