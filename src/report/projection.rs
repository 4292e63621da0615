//! Lays positions out flat, in metres east and north.

use crate::model::EARTH_RADIUS;
use crate::{Position, Surface};

type Vector = [f64; 3];

/// A position as a point in three dimensions. Of two pairs of positions, the closer pair has the closer points.
pub fn in_space(position: Position) -> Vector {
    match position.surface() {
        Surface::Plane => [position.x(), position.y(), 0.0],
        Surface::Sphere => directions(position.x().to_radians(), position.y().to_radians())[2],
    }
}

/// East, north and up, at a longitude and a latitude in radians.
fn directions(lon: f64, lat: f64) -> [Vector; 3] {
    let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (lon.sin_cos(), lat.sin_cos());
    [
        [-sin_lon, cos_lon, 0.0],
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
}

/// The least and the greatest value on each axis, if there is any point.
pub fn bounding_box<const AXES: usize>(mut points: impl Iterator<Item = [f64; AXES]>) -> Option<[[f64; AXES]; 2]> {
    let first = points.next()?;
    let (mut least, mut greatest) = (first, first);
    for point in points {
        least = std::array::from_fn(|axis| least[axis].min(point[axis]));
        greatest = std::array::from_fn(|axis| greatest[axis].max(point[axis]));
    }
    Some([least, greatest])
}

pub enum Projection {
    Plane,
    /// Azimuthal equidistant: true in distance and direction from its centre, and whole at the date line and the poles.
    Around {
        /// Longitude and latitude, in radians.
        centre: [f64; 2],
        directions: [Vector; 3],
    },
}

impl Projection {
    /// On the sphere, it is centred on the middle of the box around the positions.
    pub fn of(positions: impl Iterator<Item = Position>) -> Self {
        let on_sphere = positions.filter(|position| position.surface() == Surface::Sphere).map(in_space);
        let Some([least, greatest]) = bounding_box(on_sphere) else { return Self::Plane };
        let [x, y, z] = [0, 1, 2].map(|axis| least[axis] + greatest[axis]);
        let centre = [y.atan2(x), z.atan2(x.hypot(y))];
        Self::Around { centre, directions: directions(centre[0], centre[1]) }
    }

    pub fn project(&self, position: Position) -> [f64; 2] {
        let Self::Around { directions, .. } = self else { return [position.x(), position.y()] };
        let point = in_space(position);
        let [east, north, up] =
            directions.map(|direction| (0..3).map(|axis| direction[axis] * point[axis]).sum::<f64>());
        let metres = EARTH_RADIUS * east.hypot(north).atan2(up);
        let (sine, cosine) = north.atan2(east).sin_cos();
        [metres * cosine, metres * sine]
    }

    /// Where on the ground a map lies, whose middle is this point of the projection.
    pub fn describe(&self, [x, y]: [f64; 2]) -> String {
        let Self::Around { centre, .. } = self else {
            return format!("The centre is at x {x:.0}, y {y:.0}, and y is up.");
        };
        let [lon, lat] = centre.map(f64::to_degrees);
        let (north_or_south, east_or_west) = (if lat < 0.0 { 'S' } else { 'N' }, if lon < 0.0 { 'W' } else { 'E' });
        format!("North is up at {:.4}° {north_or_south}, {:.4}° {east_or_west}.", lat.abs(), lon.abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nearby_positions_keep_their_distance_across_the_date_line_and_the_poles() {
        for pair in
            [[(179.99, 52.0), (-179.99, 52.01)], [(10.0, 89.99), (-170.0, 89.98)], [(0.0, -90.0), (77.0, -89.9)]]
        {
            let [a, b] = pair.map(|(lon, lat)| Position::lon_lat(lon, lat).unwrap());
            let projection = Projection::of([a, b].into_iter());
            let [[ax, ay], [bx, by]] = [a, b].map(|position| projection.project(position));
            assert!(((ax - bx).hypot(ay - by) - a.distance_to(b).unwrap()).abs() < 0.01, "{pair:?}");
        }
    }

    #[test]
    fn east_is_right_and_north_is_up() {
        let [a, b] = [(179.9, -30.0), (-179.9, -29.9)].map(|(lon, lat)| Position::lon_lat(lon, lat).unwrap());
        let [x, y] = Projection::of([a, b].into_iter()).project(b);
        assert!(x > 0.0 && y > 0.0, "{x}, {y}");
    }
}
