//! Everything within a distance of a point, and the boxes in time and space by which that is searched.

use std::f64::consts::FRAC_PI_2;

use super::position::{EARTH_RADIUS, HALF_TURN_STEPS, MAX_PLANE_STEPS, RADIANS_PER_STEP, STEPS_PER_METRE};
use super::{Fix, Point, Span, Surface};

/// Far more than rounding can move any of the values below.
const MARGIN: f64 = 1e-6;

/// A box in time and space. Both corners belong to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub span: Span,
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    pub fn of(fix: Fix) -> Self {
        Self { span: fix.span, low: fix.point, high: fix.point }
    }

    /// The smallest box that holds both.
    #[inline]
    pub fn cover(self, other: Self) -> Self {
        Self {
            span: Span { first: self.span.first.min(other.span.first), end: self.span.end.max(other.span.end) },
            low: Point { x: self.low.x.min(other.low.x), y: self.low.y.min(other.low.y) },
            high: Point { x: self.high.x.max(other.high.x), y: self.high.y.max(other.high.y) },
        }
    }

    /// Has no branches, since its outcome is hard to predict.
    #[inline(always)]
    pub fn meets(&self, other: &Self) -> bool {
        let in_time = (self.span.first < other.span.end) & (other.span.first < self.span.end);
        let in_x = (self.low.x <= other.high.x) & (other.low.x <= self.high.x);
        let in_y = (self.low.y <= other.high.y) & (other.low.y <= self.high.y);
        in_time & in_x & in_y
    }
}

/// A distance on a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Radius {
    surface: Surface,
    metres: f64,
    /// How far y can differ within the distance, in steps; in the plane, x too.
    reach: i64,
    /// On the sphere: the angle, a little enlarged, and its sine.
    angle: f64,
    sine: f64,
    /// On the sphere: a haversine below this is surely within the distance.
    sure_haversine: f64,
}

impl Radius {
    /// `metres` is not negative.
    pub fn new(surface: Surface, metres: f64) -> Self {
        let exact_angle = metres / EARTH_RADIUS;
        let angle = exact_angle * (1.0 + MARGIN);
        let steps = match surface {
            Surface::Plane => metres * STEPS_PER_METRE * (1.0 + MARGIN),
            Surface::Sphere => angle / RADIANS_PER_STEP,
        };
        let reach = (steps as i64).min(2 * MAX_PLANE_STEPS) + 1;
        let sure_haversine = libm::sin((exact_angle / 2.0).min(FRAC_PI_2)).powi(2) * (1.0 - MARGIN);
        Self { surface, metres, reach, angle, sine: libm::sin(angle.min(FRAC_PI_2)), sure_haversine }
    }

    pub fn surface(&self) -> Surface {
        self.surface
    }

    pub fn metres(&self) -> f64 {
        self.metres
    }

    /// Boxes that together hold all that is within the distance of a fix: one, or two across the date line.
    pub fn boxes(&self, fix: Fix) -> impl Iterator<Item = Bounds> + use<> {
        let Point { x, y } = fix.point;
        let (low_y, high_y) = (y - self.reach, y + self.reach);
        let with_x = move |low_x, high_x| Bounds {
            span: fix.span,
            low: Point { x: low_x, y: low_y },
            high: Point { x: high_x, y: high_y },
        };
        let (own, beyond) = match self.surface {
            Surface::Plane => (with_x(x - self.reach, x + self.reach), None),
            Surface::Sphere => match self.longitude_reach(y) {
                None => (with_x(-HALF_TURN_STEPS, HALF_TURN_STEPS), None),
                Some(reach) => {
                    // The same longitude a whole turn away, beyond the other end of the range.
                    let turned_x = x - x.signum() * 2 * HALF_TURN_STEPS;
                    let crosses = x.abs() + reach >= HALF_TURN_STEPS;
                    (with_x(x - reach, x + reach), crosses.then(|| with_x(turned_x - reach, turned_x + reach)))
                }
            },
        };
        std::iter::once(own).chain(beyond)
    }

    /// How far the longitude can differ, in steps. `None` if the circle holds a pole, and so every longitude.
    fn longitude_reach(&self, latitude_steps: i64) -> Option<i64> {
        let latitude = (latitude_steps as f64 * RADIANS_PER_STEP).abs();
        if latitude + self.angle >= FRAC_PI_2 * (1.0 - MARGIN) {
            return None;
        }
        let reach = libm::asin((self.sine / libm::cos(latitude) * (1.0 + MARGIN)).min(1.0));
        Some((reach / RADIANS_PER_STEP) as i64 + 1)
    }

    /// What [`is_within`](Self::is_within) needs to know of a centre, which is worth computing once.
    pub fn cosine_at(&self, centre: Point) -> f64 {
        match self.surface {
            Surface::Plane => 1.0,
            Surface::Sphere => libm::cos(centre.y as f64 * RADIANS_PER_STEP),
        }
    }

    /// The distance between two points, if it is within this one.
    #[inline]
    pub fn distance_within(&self, centre: Point, point: Point) -> Option<f64> {
        Some(self.surface.distance(centre, point)).filter(|&metres| metres <= self.metres)
    }

    /// Whether two points are within the distance. It is quick for those that lie far apart from north to south.
    #[inline]
    pub fn are_within(&self, one: Point, other: Point) -> bool {
        one.y.abs_diff(other.y) <= self.reach as u64 && self.distance_within(one, other).is_some()
    }

    /// Agrees with [`distance_within`](Self::distance_within), and mostly needs no trigonometry.
    #[inline]
    pub fn is_within(&self, centre: Point, cosine_at_centre: f64, point: Point) -> bool {
        if self.surface == Surface::Sphere {
            // A sine is no larger than its angle, and a cosine changes by no more than its angle does.
            let dx = centre.x.abs_diff(point.x) as f64 * RADIANS_PER_STEP;
            let dy = centre.y.abs_diff(point.y) as f64 * RADIANS_PER_STEP;
            let highest_haversine = (dy * dy + cosine_at_centre * (cosine_at_centre + dy) * dx * dx) / 4.0;
            if highest_haversine < self.sure_haversine {
                return true;
            }
        }
        self.distance_within(centre, point).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_boxes_and_the_quick_test_agree_with_the_distance_at_its_very_edge() {
        let mut random = fastrand::Rng::with_seed(1);
        let (max_x, max_y) = (HALF_TURN_STEPS, HALF_TURN_STEPS / 2);
        for _ in 0..50_000 {
            let mut near = |centre: i64, limit: i64| {
                let spread = 1 << random.u32(..33);
                (centre + random.i64(-spread..=spread)).clamp(-limit, limit)
            };
            let centre = Point { x: near(max_x, max_x), y: near(max_y, max_y) };
            let mut point = Point { x: near(centre.x, max_x), y: near(centre.y, max_y) };
            point.x *= if random.bool() { 1 } else { -1 };
            for surface in [Surface::Sphere, Surface::Plane] {
                let (metres, span) = (surface.distance(centre, point), Span { first: 0, end: 1 });
                let radius = Radius::new(surface, metres);
                let target = Bounds::of(Fix { span, point });
                assert!(radius.boxes(Fix { span, point: centre }).any(|it| it.meets(&target)), "{centre:?} {point:?}");
                assert!(radius.is_within(centre, radius.cosine_at(centre), point));
                let shorter = Radius::new(surface, metres.next_down().max(0.0));
                assert!(metres == 0.0 || !shorter.is_within(centre, radius.cosine_at(centre), point));
            }
        }
    }
}
