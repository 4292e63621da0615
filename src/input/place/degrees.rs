//! Notices degrees on a grid that was meant for metres, where everybody meets everybody.

use crate::input::message::{Message, message};
use crate::input::sighting::Coordinates;

/// So many squares meet at a corner.
const FEW_SQUARES: usize = 4;

/// Watches the points on a grid, in all the files of a command.
#[derive(Default)]
pub(in crate::input) struct DegreeWatch {
    /// The distinct cells so far, until they are more than a few.
    squares: Vec<String>,
    /// The largest size of x, and of y.
    largest: [f64; 2],
}

impl DegreeWatch {
    /// `names` are those of the point's squares.
    #[inline]
    pub(super) fn see(&mut self, point: Coordinates, names: &str) {
        if self.squares.len() > FEW_SQUARES {
            return;
        }
        self.largest = [0, 1].map(|axis| self.largest[axis].max(point[axis].abs()));
        if !self.squares.iter().any(|square| square == names) {
            self.squares.push(names.into());
        }
    }

    pub fn warning(&self) -> Option<Message> {
        let [x, y] = self.largest;
        let could_be_degrees = x.max(y) <= 180.0 && x.min(y) <= 90.0;
        (could_be_degrees && (1..=FEW_SQUARES).contains(&self.squares.len())).then(|| {
            message!(
                "all the coordinates could be degrees, and they fall in only {} of the finest squares of --grid; \
                 if they are degrees, give their columns as --lon and --lat, and no grid",
                self.squares.len() as u64
            )
        })
    }
}
