//! The part of the ground that a map shows.

use std::fmt::{self, Formatter};

use super::map_shapes::{HEIGHT, Pixel, WIDTH};
use super::projection::{Projection, bounding_box};
use crate::Position;
use crate::model::EARTH_RADIUS;
use crate::table::text::distance;

/// Kept free around the tracks, and below them for the scale bar.
const MARGIN: f64 = 16.0;
const SCALE_BAR_ROOM: f64 = 22.0;
/// A map shows at least so many metres from side to side.
const LEAST_WIDTH_METRES: f64 = 20.0;
/// On a wider map of the sphere, the scale bar is more than a hundredth off near the rim.
const WIDEST_TRUE_METRES: f64 = 3_000_000.0;
const FARTHEST_WHOLE_METRES: f64 = 17_000_000.0;

/// The part of the ground that a map shows.
pub struct Frame {
    projection: Projection,
    middle: [f64; 2],
    metres_per_pixel: f64,
}

impl Frame {
    /// It is at least so many metres wide.
    pub fn around(positions: impl Iterator<Item = Position> + Clone, least_width: f64) -> Option<Self> {
        let projection = Projection::of(positions.clone());
        let [least, greatest] = bounding_box(positions.map(|position| projection.project(position)))?;
        let room = [f64::from(WIDTH) - 2.0 * MARGIN, f64::from(HEIGHT) - 2.0 * MARGIN - SCALE_BAR_ROOM];
        let [across, down] = [0, 1].map(|axis| (greatest[axis] - least[axis]) / room[axis]);
        // A huge `--within` must not shrink the tracks to one dot, so the width that it asks for is limited.
        let least_metres_per_pixel = least_width.clamp(LEAST_WIDTH_METRES, WIDEST_TRUE_METRES) / room[0];
        let metres_per_pixel = across.max(down).max(least_metres_per_pixel);
        Some(Self { projection, middle: [0, 1].map(|axis| least[axis].midpoint(greatest[axis])), metres_per_pixel })
    }

    pub fn pixel(&self, position: Position) -> Pixel {
        let point = self.projection.project(position);
        let [right, up] = [0, 1].map(|axis| (point[axis] - self.middle[axis]) / self.metres_per_pixel);
        [f64::from(WIDTH) / 2.0 + right, (f64::from(HEIGHT) - SCALE_BAR_ROOM) / 2.0 - up]
    }

    pub fn pixels_in(&self, metres: f64) -> f64 {
        metres / self.metres_per_pixel
    }

    /// Whether a position is so near the far side of the globe that a line through it could cross the whole map.
    pub fn is_torn_at(&self, position: Position) -> bool {
        let [east, north] = self.projection.project(position);
        matches!(self.projection, Projection::Around { .. }) && east.hypot(north) > FARTHEST_WHOLE_METRES
    }

    /// What a script needs to turn a pixel into coordinates: the point of the projection at the top left corner, a
    /// pixel's length there, and on the sphere the projection's centre. On the sphere, all are in radians.
    pub fn attributes(&self) -> String {
        let left = self.middle[0] - self.metres_per_pixel * f64::from(WIDTH) / 2.0;
        let top = self.middle[1] + self.metres_per_pixel * (f64::from(HEIGHT) - SCALE_BAR_ROOM) / 2.0;
        let (unit, centre) = match self.projection {
            Projection::Plane => (1.0, String::new()),
            Projection::Around { centre: [lon, lat], .. } => (EARTH_RADIUS, format!(r#" data-centre="{lon} {lat}""#)),
        };
        let [left, top, pixel] = [left, top, self.metres_per_pixel].map(|metres| metres / unit);
        format!(r#" data-frame="{left} {top} {pixel}"{centre}"#)
    }

    /// Where on the ground the map lies.
    pub fn describe(&self) -> String {
        let is_on_sphere = matches!(self.projection, Projection::Around { .. });
        let is_wide = is_on_sphere && self.metres_per_pixel * f64::from(WIDTH) > WIDEST_TRUE_METRES;
        let caveat = if is_wide { " The scale holds only for distances from that point." } else { "" };
        self.projection.describe(self.middle) + caveat
    }

    /// The longest of 1, 2 or 5 times a power of ten that fits a third of the map.
    pub fn scale_bar(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let room = self.metres_per_pixel * f64::from(WIDTH) / 3.0;
        let power = 10_f64.powf(room.log10().floor());
        let metres = [5.0, 2.0].into_iter().map(|factor| factor * power).find(|&it| it <= room).unwrap_or(power);
        let (pixels, bottom) = (self.pixels_in(metres), HEIGHT - 10);
        write!(out, r#"<path class="scale" d="M{MARGIN} {}v5h{pixels:.1}v-5"/>"#, bottom - 5)?;
        write!(out, r#"<text x="{:.0}" y="{bottom}">{}</text>"#, MARGIN + pixels + 6.0, distance(metres))
    }
}
