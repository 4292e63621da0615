//! Draws the part of a base map that lies on a map.

use std::fmt::{self, Formatter};

use super::frame::Frame;
use super::map_shapes::{self, HEIGHT, Pixel, WIDTH};
use super::site::Basemap;
use crate::Position;

/// The most bytes of a base map on one map.
const MAX_BYTES: usize = 1 << 20;

/// Says whether all that lies on the map was drawn.
pub fn draw(out: &mut Formatter<'_>, basemap: &Basemap, frame: &Frame) -> Result<bool, fmt::Error> {
    let on_map = |corners: &[Position]| shortened(corners.iter().map(|&position| frame.pixel(position)));
    let unbroken_parts = |corners: &[Position]| {
        let parts = corners.split(|&position| frame.is_torn_at(position));
        parts.map(|part| map_shapes::through(&on_map(part))).collect::<String>()
    };
    let polygons = basemap.polygons.iter().map(|rings| {
        let is_torn = rings.iter().flatten().any(|&position| frame.is_torn_at(position));
        (if is_torn { "base" } else { "base filled" }, rings.iter().map(|ring| unbroken_parts(ring)).collect())
    });
    let lines = basemap.lines.iter().map(|line| ("base", unbroken_parts(line)));
    let points = basemap.points.iter().map(|&point| frame.pixel(point)).filter(|&pixel| sides_beyond(pixel) == 0);
    let points = ("base spots", map_shapes::dots(&points.collect::<Vec<_>>()));
    let mut bytes = 0;
    for (class, path) in polygons.chain(lines).chain([points]).filter(|(_, path)| !path.is_empty()) {
        bytes += path.len();
        if bytes > MAX_BYTES {
            return Ok(false);
        }
        write!(out, r#"<path class="{class}" d="{path}"/>"#)?;
    }
    Ok(true)
}

/// A bit for each side of the map.
fn sides_beyond([x, y]: Pixel) -> u8 {
    let is_beyond = [x < -1.0, y < -1.0, x > f64::from(WIDTH + 1), y > f64::from(HEIGHT + 1)];
    is_beyond.into_iter().fold(0, |sides, is_beyond| sides << 1 | u8::from(is_beyond))
}

/// Leaves out each corner that lies beyond the same side as both its neighbours, which changes nothing on the map.
fn shortened(corners: impl Iterator<Item = Pixel>) -> Vec<Pixel> {
    let (mut kept, mut sides_of_all) = (Vec::<Pixel>::new(), u8::MAX);
    for corner in corners {
        sides_of_all &= sides_beyond(corner);
        if let [.., before, last] = kept[..]
            && sides_beyond(before) & sides_beyond(last) & sides_beyond(corner) != 0
        {
            kept.pop();
        }
        kept.push(corner);
    }
    if sides_of_all == 0 { kept } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::shortened;

    #[test]
    fn corners_are_dropped_only_where_the_map_stays_the_same() {
        let coast = [[10.0, 10.0], [-50.0, 10.0], [-90.0, 40.0], [-50.0, 90.0], [10.0, 90.0]];
        assert_eq!(shortened(coast.into_iter()), [coast[0], coast[1], coast[3], coast[4]]);
        let all_around = [[-9.0, -9.0], [900.0, -9.0], [900.0, 900.0], [-9.0, 900.0], [-9.0, -9.0]];
        assert_eq!(shortened(all_around.into_iter()), all_around);
        assert!(shortened([[-9.0, -9.0], [-9.0, 900.0]].into_iter()).is_empty());
    }
}
