//! Coordinates, as an index keeps them.

use super::Span;
use crate::error::RecordError;

/// The radius of the sphere on which distances between longitudes and latitudes are measured, in metres.
pub(crate) const EARTH_RADIUS: f64 = 6_371_008.8;
/// Longitudes and latitudes are whole numbers of these steps.
pub(super) const STEPS_PER_DEGREE: f64 = 1e7;
/// In the plane, x and y are whole numbers of these steps.
pub(super) const STEPS_PER_METRE: f64 = 1e3;
pub(super) const RADIANS_PER_STEP: f64 = std::f64::consts::PI / 180.0 / STEPS_PER_DEGREE;
pub(super) const HALF_TURN_STEPS: i64 = 180 * STEPS_PER_DEGREE as i64;
/// A million million metres. Differences of such numbers are exact in `f64`.
pub(super) const MAX_PLANE_STEPS: i64 = 1_000_000_000_000_000;

/// What coordinates mean, and so how distances are measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Surface {
    /// Longitude and latitude in degrees, kept to 10⁻⁷ of a degree. Distances follow the haversine formula, on a sphere
    /// with a radius of 6,371,008.8 m.
    Sphere,
    /// Projected x and y in metres, kept to a millimetre.
    Plane,
}

impl Surface {
    /// Whether a position on this surface can be at this point.
    #[inline]
    pub(crate) fn holds(self, point: Point) -> bool {
        let (max_x, max_y) = match self {
            Self::Sphere => (HALF_TURN_STEPS, HALF_TURN_STEPS / 2),
            Self::Plane => (MAX_PLANE_STEPS, MAX_PLANE_STEPS),
        };
        (-max_x..=max_x).contains(&point.x) && (-max_y..=max_y).contains(&point.y)
    }

    /// In metres, and the same bit for bit on every machine and in both directions.
    #[inline]
    pub(crate) fn distance(self, a: Point, b: Point) -> f64 {
        let (dx, dy) = (a.x.abs_diff(b.x) as f64, a.y.abs_diff(b.y) as f64);
        match self {
            Self::Plane => (dx * dx + dy * dy).sqrt() / STEPS_PER_METRE,
            Self::Sphere => {
                let haversine = |steps: f64| {
                    let sine = libm::sin(steps * RADIANS_PER_STEP / 2.0);
                    sine * sine
                };
                let cosines = libm::cos(a.y as f64 * RADIANS_PER_STEP) * libm::cos(b.y as f64 * RADIANS_PER_STEP);
                2.0 * EARTH_RADIUS * libm::asin((haversine(dy) + cosines * haversine(dx)).sqrt().min(1.0))
            }
        }
    }

    pub(crate) fn steps_per_unit(self) -> f64 {
        match self {
            Self::Sphere => STEPS_PER_DEGREE,
            Self::Plane => STEPS_PER_METRE,
        }
    }
}

/// Coordinates in whole steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Point {
    pub x: i64,
    pub y: i64,
}

/// A run of slots at one point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fix {
    pub span: Span,
    pub point: Point,
}

/// A pair of coordinates, rounded as an index [with positions](crate::Schema::with_positions) keeps them.
///
/// ```
/// use minsigtree::Position;
///
/// let (buoy, ship) = (Position::xy(0.0, 0.0)?, Position::xy(30.0, 40.0)?);
/// assert_eq!(buoy.distance_to(ship), Some(50.0));
/// assert_eq!(Position::lon_lat(-1.549_077_449, 53.8)?.x(), -1.549_077_4);
/// # Ok::<(), minsigtree::RecordError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub(crate) surface: Surface,
    pub(crate) point: Point,
}

impl Position {
    /// On the [sphere](Surface::Sphere). A longitude may run from -180 to 180, or from 0 to 360.
    pub fn lon_lat(longitude: f64, latitude: f64) -> Result<Self, RecordError> {
        let signed_longitude = if longitude > 180.0 && longitude <= 360.0 { longitude - 360.0 } else { longitude };
        Self::on(Surface::Sphere, signed_longitude, latitude)
    }

    /// In the [plane](Surface::Plane). Neither may be further than 10¹² from zero.
    pub fn xy(x: f64, y: f64) -> Result<Self, RecordError> {
        Self::on(Surface::Plane, x, y)
    }

    #[inline]
    fn on(surface: Surface, x: f64, y: f64) -> Result<Self, RecordError> {
        let steps = |value: f64| (value * surface.steps_per_unit()).round_ties_even() as i64;
        let point = Point { x: steps(x), y: steps(y) };
        if x.is_finite() && y.is_finite() && surface.holds(point) {
            Ok(Self { surface, point })
        } else {
            Err(RecordError::PositionOutOfRange)
        }
    }

    /// What the coordinates mean.
    pub fn surface(self) -> Surface {
        self.surface
    }

    /// The longitude, or x.
    pub fn x(self) -> f64 {
        self.point.x as f64 / self.surface.steps_per_unit()
    }

    /// The latitude, or y.
    pub fn y(self) -> f64 {
        self.point.y as f64 / self.surface.steps_per_unit()
    }

    /// In metres, as queries measure it. `None` if the two are on different surfaces.
    pub fn distance_to(self, other: Self) -> Option<f64> {
        (self.surface == other.surface).then(|| self.surface.distance(self.point, other.point))
    }

    /// The point, if it is on this surface.
    #[inline]
    pub(crate) fn point_on(self, surface: Surface) -> Result<Point, RecordError> {
        if self.surface == surface { Ok(self.point) } else { Err(RecordError::WrongSurface) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_on_the_sphere_are_arcs() {
        let metres = |a: (f64, f64), b: (f64, f64)| {
            Position::lon_lat(a.0, a.1).unwrap().distance_to(Position::lon_lat(b.0, b.1).unwrap()).unwrap()
        };
        let degree = EARTH_RADIUS * std::f64::consts::PI / 180.0;
        for (a, b, degrees) in [
            ((0.0, 0.0), (0.0, 1.0), 1.0),
            ((179.5, 0.0), (-179.5, 0.0), 1.0),
            ((359.0, 0.0), (1.0, 0.0), 2.0),
            ((10.0, 89.0), (-170.0, 89.0), 2.0),
            ((0.0, 0.0), (180.0, 0.0), 180.0),
        ] {
            assert!((metres(a, b) - degrees * degree).abs() < 1e-6, "{a:?} to {b:?}");
        }
    }

    #[test]
    fn coordinates_out_of_range_are_refused() {
        for (lon, lat) in [(0.0, 91.0), (-181.0, 0.0), (361.0, 0.0), (f64::NAN, 0.0), (0.0, f64::INFINITY)] {
            assert_eq!(Position::lon_lat(lon, lat), Err(RecordError::PositionOutOfRange));
        }
        assert_eq!(Position::xy(2e12, 0.0), Err(RecordError::PositionOutOfRange));
    }
}
