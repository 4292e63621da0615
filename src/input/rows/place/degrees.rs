//! Notices degrees in columns that are read as metres. All entities would then seem to be in the same few squares.

use crate::input::messages::message::{Message, message};
use crate::input::rows::sighting::Coordinates;

/// Points that lie close together can still fall in four squares, around a corner.
const FEW_SQUARES: usize = 4;
/// As metres this is too small an area to track anything in, while as degrees it is a whole region.
const SMALL_SPREAD: f64 = 2.0;
/// No projection of the earth reaches so far, in metres or in feet.
const BEYOND_PROJECTIONS: f64 = 1e8;
pub(super) const SCALED_ADVICE: &str = "columns that are called latitudeE7 and longitudeE7 are read as such by --lat \
    and --lon, and others must be divided first";

pub(super) fn may_be_scaled_degrees([lat, lon]: Coordinates) -> bool {
    lat.abs() <= 90e7 && lon.abs() <= 180e7 && lat.abs().max(lon.abs()) > BEYOND_PROJECTIONS
}

/// Watches the points in the plane, in all the files of a command.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct DegreeWatch {
    /// The distinct cells so far, until they are more than a few.
    squares: Vec<String>,
    /// The least x and y, and the greatest.
    bounds: Option<[Coordinates; 2]>,
    /// Whether the names of the columns say that they hold degrees times 10^7.
    pub(super) is_called_scaled: bool,
}

impl DegreeWatch {
    /// `names` are those of the point's squares, if there is a grid.
    #[inline]
    pub(super) fn see(&mut self, point: Coordinates, names: &str) {
        let [least, greatest] = self.bounds.get_or_insert([point; 2]);
        for axis in 0..2 {
            least[axis] = least[axis].min(point[axis]);
            greatest[axis] = greatest[axis].max(point[axis]);
        }
        if self.squares.len() <= FEW_SQUARES && !names.is_empty() && !self.squares.iter().any(|it| it == names) {
            self.squares.push(names.into());
        }
    }

    /// Adds what another watch has seen.
    #[cfg(feature = "shards")]
    pub fn add(&mut self, other: &Self) {
        self.is_called_scaled |= other.is_called_scaled;
        for corner in other.bounds.into_iter().flatten() {
            self.see(corner, "");
            for names in &other.squares {
                self.see(corner, names);
            }
        }
    }

    pub fn warning(&self, keeps_positions: bool) -> Option<Message> {
        let [least, greatest] = self.bounds?;
        let [x, y] = [0, 1].map(|axis| least[axis].abs().max(greatest[axis].abs()));
        if self.is_called_scaled || may_be_scaled_degrees([y, x]) || may_be_scaled_degrees([x, y]) {
            return Some(message!("x and y are read as metres, and look like degrees times 10^7; {}", SCALED_ADVICE));
        }
        if x.max(y) > 180.0 || x.min(y) > 90.0 {
            return None;
        }
        if (1..=FEW_SQUARES).contains(&self.squares.len()) {
            return Some(message!(
                "all the coordinates could be degrees, and they fall in only {} of the finest squares of --grid; \
                 if they are degrees, give their columns as --lon and --lat, and no grid",
                self.squares.len() as u64
            ));
        }
        let is_small = (0..2).all(|axis| greatest[axis] - least[axis] < SMALL_SPREAD);
        (keeps_positions && is_small).then(|| {
            message!(
                "x and y are kept as metres, and all lie within a few metres of each other; \
                 if they are degrees, give their columns as --lon and --lat"
            )
        })
    }
}
