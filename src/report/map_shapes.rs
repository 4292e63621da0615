//! Tracks and marks as SVG paths, whose size is bounded however many positions there are.

use std::collections::BTreeSet;
use std::fmt::Write;

/// A map's size in its own units.
pub const WIDTH: i32 = 480;
pub const HEIGHT: i32 = 360;
/// Points are moved to the first of these grids on which they are few enough, or else to the last.
const GRID_STEPS: [i32; 4] = [1, 2, 4, 6];
const MAX_SHAPES: usize = 2500;
/// Marks are wider than a track, so that a coarse grid loses nothing.
const MARK_GRID_STEP: i32 = 9;

/// Across and down, in the map's units.
pub type Pixel = [f64; 2];

fn snap(pixel: Pixel, step: i32) -> [i32; 2] {
    pixel.map(|value| (value / f64::from(step)).round() as i32 * step)
}

/// A dot at each point.
pub fn dots(pixels: &[Pixel]) -> String {
    let mut points = BTreeSet::new();
    for step in GRID_STEPS {
        points = pixels.iter().map(|&pixel| snap(pixel, step)).collect();
        if points.len() <= MAX_SHAPES {
            break;
        }
    }
    dots_at(points)
}

/// A dot at each point, but for those that another would hide.
pub fn marks(pixels: &[Pixel]) -> String {
    let mut taken = BTreeSet::new();
    let mut points = Vec::new();
    for &pixel in pixels {
        if taken.insert(snap(pixel, MARK_GRID_STEP)) {
            points.push(snap(pixel, 1));
        }
    }
    dots_at(points)
}

fn dots_at(points: impl IntoIterator<Item = [i32; 2]>) -> String {
    let mut path = String::new();
    for [x, y] in points {
        let _ = write!(path, "M{x} {y}h0");
    }
    path
}

/// The line through all the corners, but for those that fall on the pixel of the one before.
pub fn through(corners: &[Pixel]) -> String {
    let mut corners: Vec<_> = corners.iter().map(|pixel| pixel.map(f64::round)).collect();
    corners.dedup();
    let mut path = String::new();
    for (at, [x, y]) in corners.into_iter().enumerate() {
        // A `String` takes all that is written to it.
        let _ = write!(path, "{}{x} {y}", if at == 0 { 'M' } else { ' ' });
    }
    path
}

/// The line through the points, with each stretch drawn once. `None` if it would be a tangle on any grid.
pub fn line(pixels: &[Pixel]) -> Option<String> {
    GRID_STEPS.into_iter().find_map(|step| line_on_grid(pixels, step))
}

fn line_on_grid(pixels: &[Pixel], step: i32) -> Option<String> {
    let (mut drawn, mut path, mut pen) = (BTreeSet::new(), String::new(), None);
    for pair in pixels.windows(2) {
        let [from, to] = [snap(pair[0], step), snap(pair[1], step)];
        if from == to || !drawn.insert([from.min(to), from.max(to)]) {
            continue;
        }
        if drawn.len() > MAX_SHAPES {
            return None;
        }
        if pen != Some(from) {
            let _ = write!(path, "M{} {}", from[0], from[1]);
        }
        let _ = write!(path, "L{} {}", to[0], to[1]);
        pen = Some(to);
    }
    Some(path)
}
