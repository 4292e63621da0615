//! The box around some coordinates, as a user would write them.

use serde::{Deserialize, Serialize};

/// The least and the greatest x and y.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Extent {
    pub low: [f64; 2],
    pub high: [f64; 2],
}

impl Extent {
    /// `None` if there are no points.
    pub fn around(points: impl IntoIterator<Item = [f64; 2]>) -> Option<Self> {
        points.into_iter().map(|point| Self { low: point, high: point }).reduce(Self::cover)
    }

    pub fn cover(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    pub fn meets(self, other: Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    pub fn longer_side(self) -> f64 {
        (self.high[0] - self.low[0]).max(self.high[1] - self.low[1])
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low.map(|least| least - margin), high: self.high.map(|most| most + margin) }
    }

    /// With x and y exchanged.
    pub fn swapped(self) -> Self {
        let swap = |[x, y]: [f64; 2]| [y, x];
        Self { low: swap(self.low), high: swap(self.high) }
    }
}
