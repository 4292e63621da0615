//! Points as spots in space, where a straight line stands in for the distance on their surface.
//!
//! The square of a chord takes no trigonometry, and decides nearly every pair. The true distance decides the rest, so
//! the outcome is that of [`Radius::distance_within`].

use std::f64::consts::FRAC_PI_2;

use super::position::{EARTH_RADIUS, RADIANS_PER_STEP, STEPS_PER_METRE};
use super::{Point, Radius, Surface};

/// Three coordinates in millimetres. The first two part the spots of one region well, and the plane has no third.
pub(crate) type Spot = [f64; 3];

const EARTH_MILLIMETRES: f64 = EARTH_RADIUS * STEPS_PER_METRE;
/// Rounding moves a chord, or a true distance, by far less than this share of it and these millimetres.
const RELATIVE_MARGIN: f64 = 1e-9;
const ABSOLUTE_MARGIN: f64 = 1e-3;

#[inline(always)]
pub(crate) fn squared_chord(a: &Spot, b: &Spot) -> f64 {
    let [u, v, w] = [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
    u * u + v * v + w * w
}

/// Whether two points whose chord has this square can be nearer than some metres. No chord is longer than its arc.
#[inline(always)]
pub(crate) fn may_be_nearer(squared_chord: f64, metres: f64) -> bool {
    let longest = with_margin(metres * STEPS_PER_METRE);
    squared_chord <= longest * longest
}

#[inline(always)]
fn with_margin(chord: f64) -> f64 {
    chord * (1.0 + RELATIVE_MARGIN) + ABSOLUTE_MARGIN
}

/// A distance as the length of a chord.
#[derive(Clone, Copy)]
pub(crate) struct Chords {
    pub radius: Radius,
    /// A shorter chord is within the distance.
    pub sure: f64,
    /// A longer chord is not.
    pub possible: f64,
}

impl Chords {
    pub fn new(radius: Radius) -> Self {
        let chord = match radius.surface() {
            Surface::Plane => radius.metres() * STEPS_PER_METRE,
            Surface::Sphere => 2.0 * EARTH_MILLIMETRES * (radius.metres() / EARTH_RADIUS / 2.0).min(FRAC_PI_2).sin(),
        };
        let sure = (chord * (1.0 - RELATIVE_MARGIN) - ABSOLUTE_MARGIN).max(0.0);
        Self { radius, sure, possible: with_margin(chord) }
    }

    /// Replaces the spots with those of some points. Only the spots of one call can be compared.
    pub fn place(&self, points: impl Iterator<Item = Point>, spots: &mut Vec<Spot>) {
        spots.clear();
        spots.extend(points.map(|point| self.spot_of(point)));
        if self.radius.surface() == Surface::Sphere {
            put_the_vertical_last(spots);
        }
    }

    /// Such spots can be compared with each other, but not with those of [`place`](Self::place).
    pub fn spot_of(&self, point: Point) -> Spot {
        match self.radius.surface() {
            Surface::Plane => [point.x as f64, point.y as f64, 0.0],
            Surface::Sphere => on_the_sphere(point),
        }
    }

    /// Takes the square of two points' chord, and asks for the points if that leaves a doubt.
    #[inline(always)]
    pub fn is_within(&self, squared_chord: f64, points: impl FnOnce() -> [Point; 2]) -> bool {
        if squared_chord < self.sure * self.sure {
            return true;
        }
        let [a, b] = points();
        self.radius.distance_within(a, b).is_some()
    }
}

fn on_the_sphere(point: Point) -> Spot {
    let (sine_x, cosine_x) = (point.x as f64 * RADIANS_PER_STEP).sin_cos();
    let (sine_y, cosine_y) = (point.y as f64 * RADIANS_PER_STEP).sin_cos();
    [cosine_y * cosine_x, cosine_y * sine_x, sine_y].map(|part| part * EARTH_MILLIMETRES)
}

/// The spots of one region differ least along the axis that points most nearly at it.
fn put_the_vertical_last(spots: &mut [Spot]) {
    let weight = |axis: usize| spots.iter().map(|spot| spot[axis].abs()).sum::<f64>();
    let [x, y, z] = [0, 1, 2].map(weight);
    if x.max(y) > z {
        let vertical = usize::from(y > x);
        spots.iter_mut().for_each(|spot| spot.swap(vertical, 2));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Position;

    #[test]
    fn chords_never_contradict_the_true_distance_at_its_very_edge() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut spots = Vec::new();
        for round in 0..20_000 {
            let spread = 10_f64.powi(random.i32(-7..3));
            let (x, y) = [(179.999_999, 52.0), (0.0, 89.999_99), (-70.0, -33.0), (10.0, 0.0)][round % 4];
            let mut near = || (x + spread * (random.f64() - 0.5), y + spread * (random.f64() - 0.5));
            let [a, b] = [near(), near()].map(|(x, y)| match round % 5 {
                0 => Position::xy(x * 4e9, y * 1e4).unwrap(),
                _ => Position::lon_lat(x, y.clamp(-90.0, 90.0)).unwrap(),
            });
            let metres = a.distance_to(b).unwrap();
            for (distance, is_within) in [(metres, true), (metres.next_down().max(0.0), metres == 0.0)] {
                let chords = Chords::new(Radius::new(a.surface, distance));
                chords.place([a.point, b.point].into_iter(), &mut spots);
                let squared = squared_chord(&spots[0], &spots[1]);
                let is_possible = squared <= chords.possible * chords.possible;
                assert_eq!(is_possible && chords.is_within(squared, || [a.point, b.point]), is_within, "{a:?} {b:?}");
            }
        }
    }
}
