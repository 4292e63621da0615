//! Draws a question's areas under the contents of a map.

use std::fmt::{self, Formatter};

use super::frame::Frame;
use super::map_shapes::{HEIGHT, Pixel, WIDTH, through};
use crate::model::{Areas, Point, Shape, Shapes};
use crate::{Position, Surface};

/// The most bytes of a map's outlines of one kind.
const MAX_PATH_BYTES: usize = 100_000;
/// An edge is straight in degrees, and so bends on the map. It gets a corner for each tenth of a degree, or this many.
const MAX_PARTS_OF_EDGE: u64 = 64;
const STEPS_PER_PART: u64 = 1_000_000;

/// Says whether all that lie on the map were drawn.
pub fn draw(out: &mut Formatter<'_>, areas: &Areas, frame: &Frame, surface: Surface) -> Result<bool, fmt::Error> {
    let mut is_whole = true;
    for (region, class) in [(&areas.kept, "area"), (&areas.dropped, "not-area")] {
        let mut bytes = 0;
        for outline in region.iter().flat_map(|region| outlines(region, frame, surface)) {
            bytes += outline.len();
            if bytes > MAX_PATH_BYTES {
                is_whole = false;
                break;
            }
            write!(out, r#"<path class="{class}" d="{outline}"/>"#)?;
        }
    }
    Ok(is_whole)
}

fn outlines(region: &Shapes, frame: &Frame, surface: Surface) -> impl Iterator<Item = String> {
    let pixel = move |point| frame.pixel(Position { surface, point });
    region.shapes.iter().filter_map(move |shape| match shape {
        &Shape::Circle(centre, radius) => {
            let ([x, y], reach) = (pixel(centre), frame.pixels_in(radius.metres()));
            let arc = |across: f64| format!("a{reach:.1} {reach:.1} 0 0 0 {across:.1} 0");
            let path = || format!("M{:.1} {y:.1}{}{}", x - reach, arc(2.0 * reach), arc(-2.0 * reach));
            reaches_map(&[[x - reach, y - reach], [x + reach, y + reach]]).then(path)
        }
        Shape::Polygon(polygon) => {
            let ring_in_pixels = |ring| along_edges(ring, surface).into_iter().map(pixel).collect::<Vec<_>>();
            let rings: Vec<_> = polygon.rings().map(ring_in_pixels).collect();
            reaches_map(rings.first()?).then(|| rings.iter().map(|ring| through(ring) + "z").collect())
        }
    })
}

fn along_edges(ring: impl Iterator<Item = Point>, surface: Surface) -> Vec<Point> {
    let mut points = Vec::<Point>::new();
    for to in ring {
        if let Some(&from) = points.last().filter(|_| surface == Surface::Sphere) {
            let parts =
                (from.x.abs_diff(to.x).max(from.y.abs_diff(to.y)) / STEPS_PER_PART).min(MAX_PARTS_OF_EDGE) as i64;
            let between =
                |part| Point { x: from.x + (to.x - from.x) * part / parts, y: from.y + (to.y - from.y) * part / parts };
            points.extend((1..parts).map(between));
        }
        points.push(to);
    }
    points
}

/// Whether the box around some pixels meets the map.
fn reaches_map(pixels: &[Pixel]) -> bool {
    [WIDTH, HEIGHT].into_iter().enumerate().all(|(axis, size)| {
        pixels.iter().any(|pixel| pixel[axis] >= 0.0) && pixels.iter().any(|pixel| pixel[axis] <= size.into())
    })
}
