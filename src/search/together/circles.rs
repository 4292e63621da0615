//! The query's fixes as circles, and the test of whether another entity's fix lies in one of them.

use std::marker::PhantomData;
use std::ops::Range;

use super::cloud::{Cloud, LEAST_CLOUD_FIXES};
use super::details::{Apart, Detail, Encounter, NoDetail};
use super::hits::{Hit, Hits};
use crate::error::Result;
use crate::model::{Areas, Bounds, EntityNumber, Fix, Point, Radius, Span};
use crate::storage::Reader;

/// This many circles that follow each other in time make a bundle. One test of the box around a bundle mostly saves
/// the tests of its circles.
const BUNDLE: usize = 8;

/// A circle that crosses the date line is listed twice, with a box on either side.
pub(in crate::search) struct Circle {
    bounds: Bounds,
    centre: Point,
    /// From [`Radius::cosine_at`].
    cosine: f64,
    /// If there is one, it stands for many circles, and its box is that around theirs.
    cloud: Option<Box<Cloud>>,
}

/// A detail that follows from a fix and a circle.
pub(in crate::search) trait Nearness: Detail {
    /// Whether a fix that lies in one circle need not be tested in others for the same slots.
    const IS_ONE_CIRCLE_ENOUGH: bool;

    fn of_encounter(encounter: Encounter) -> Self;

    /// `None` unless the point lies in the circle.
    fn of(point: Point, circle: &Circle, radius: &Radius) -> Option<Self>;
}

impl Nearness for NoDetail {
    const IS_ONE_CIRCLE_ENOUGH: bool = true;

    fn of_encounter(_: Encounter) -> Self {
        Self
    }

    #[inline]
    fn of(point: Point, circle: &Circle, radius: &Radius) -> Option<Self> {
        radius.is_within(circle.centre, circle.cosine, point).then_some(Self)
    }
}

impl Nearness for Encounter {
    const IS_ONE_CIRCLE_ENOUGH: bool = false;

    fn of_encounter(encounter: Encounter) -> Self {
        encounter
    }

    #[inline]
    fn of(point: Point, circle: &Circle, radius: &Radius) -> Option<Self> {
        radius.distance_within(circle.centre, point).map(|metres| Self { apart: Apart::by(metres), at: circle.centre })
    }
}

pub(super) struct Circles<'a, D> {
    radius: Radius,
    /// Fixes outside them are in no circle.
    areas: Option<&'a Areas>,
    detail: PhantomData<D>,
    /// Sorted by first slot.
    circles: Vec<Circle>,
    /// The box around each bundle.
    bundles: Vec<Bounds>,
}

impl<'a, D: Nearness> Circles<'a, D> {
    /// Takes fixes sorted by first slot. A search of a tree of boxes `needs_small_boxes`.
    pub fn new(fixes: &[Fix], radius: Radius, areas: Option<&'a Areas>, needs_small_boxes: bool) -> Self {
        let mut circles = Vec::with_capacity(fixes.len());
        for &fix in fixes {
            let cosine = radius.cosine_at(fix.point);
            circles.extend(radius.boxes(fix).map(|bounds| Circle { bounds, centre: fix.point, cosine, cloud: None }));
        }
        if fixes.windows(LEAST_CLOUD_FIXES).any(|some| some[0].span.overlaps(some[LEAST_CLOUD_FIXES - 1].span)) {
            circles = with_clouds(circles, radius, needs_small_boxes);
        }
        let cover = |bundle: &[Circle]| bundle.iter().map(|circle| circle.bounds).reduce(Bounds::cover);
        let bundles = circles.chunks(BUNDLE).filter_map(cover).collect();
        Self { radius, areas, detail: PhantomData, circles, bundles }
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

    /// Adds the hits of one fix, cut to some slots, in some of the circles.
    #[inline(always)]
    pub fn check(&self, circles: &[u32], number: EntityNumber, fix: Fix, slots: Span, hits: &mut Hits<D>) {
        if hits.is_excluded(number) {
            return;
        }
        let bounds = Bounds::of(fix);
        for &circle in circles {
            if self.meets(circle, &bounds)
                && self.test_distance(&self.circles[circle as usize], number, fix, slots, hits)
            {
                return;
            }
        }
    }

    /// Adds a hit if the fix lies in the circle. Returns true if other circles can then add nothing for this fix.
    #[inline(never)]
    fn test_distance(&self, circle: &Circle, number: EntityNumber, fix: Fix, slots: Span, hits: &mut Hits<D>) -> bool {
        let wanted = fix.span.intersect(slots);
        let span = wanted.intersect(circle.bounds.span);
        if span.is_empty() {
            return false;
        }
        if let Some(cloud) = &circle.cloud {
            return self.search_cloud(cloud, number, Fix { span: wanted, ..fix }, hits);
        }
        let Some(detail) = D::of(fix.point, circle, &self.radius) else { return false };
        if self.areas.is_some_and(|areas| !areas.keep(fix.point)) {
            return true;
        }
        hits.push(Hit { number, span, detail });
        D::IS_ONE_CIRCLE_ENOUGH && span == wanted
    }

    /// The same for a cloud.
    #[cold]
    fn search_cloud(&self, cloud: &Cloud, number: EntityNumber, fix: Fix, hits: &mut Hits<D>) -> bool {
        if self.areas.is_some_and(|areas| !areas.keep(fix.point)) {
            return true;
        }
        let mut is_near_throughout = false;
        cloud.search(fix.point, fix.span, !D::IS_ONE_CIRCLE_ENOUGH, |span, encounter| {
            is_near_throughout |= span == fix.span;
            hits.push(Hit { number, span, detail: D::of_encounter(encounter) });
        });
        D::IS_ONE_CIRCLE_ENOUGH && is_near_throughout
    }

    /// Adds the hits of a whole track, sorted by first slot. A fix is tested in the circles that it overlaps in time.
    pub fn check_track(
        &self,
        number: EntityNumber,
        fixes: &[Fix],
        slots: Span,
        hits: &mut Hits<D>,
        reader: &Reader<'_>,
    ) -> Result<()> {
        let span_of = |circle: u32| self.circles[circle as usize].bounds.span;
        // The circles that overlap the fix in time, and how many circles start no later than the fix does.
        let mut current = Vec::new();
        let mut started = 0;
        for &fix in fixes {
            reader.count_step()?;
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
        Ok(())
    }
}

/// Makes a cloud of the circles that have about the same slots, where they are many. For small boxes they must also lie
/// in one square, as wide as a circle.
fn with_clouds(mut circles: Vec<Circle>, radius: Radius, needs_small_boxes: bool) -> Vec<Circle> {
    let likeness = |Circle { bounds: Bounds { span, low, high }, .. }: &Circle| {
        let (length_class, side) = (span.len().max(1).ilog2(), high.y - low.y);
        let square = needs_small_boxes.then(|| [low.x, low.y].map(|edge| edge.div_euclid(side)));
        (length_class, span.first >> length_class, square)
    };
    circles.sort_by_cached_key(likeness);
    let mut joined = Vec::new();
    for alike in circles.chunk_by(|a, b| likeness(a) == likeness(b)) {
        if alike.len() < LEAST_CLOUD_FIXES {
            joined.extend(alike.iter().map(|circle| Circle { cloud: None, ..*circle }));
        } else {
            let bounds = alike.iter().fold(alike[0].bounds, |all, circle| all.cover(circle.bounds));
            let cloud = Cloud::new(alike.iter().map(|it| Fix { span: it.bounds.span, point: it.centre }), radius);
            joined.push(Circle { bounds, cloud: Some(cloud.into()), ..alike[0] });
        }
    }
    joined.sort_by_key(|circle| circle.bounds.span.first);
    joined
}
