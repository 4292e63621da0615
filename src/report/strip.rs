//! Periods as a strip of columns, whose size is bounded however many periods there are.

use std::fmt::{self, Formatter};
use std::ops::Range;

use super::period::{Period, length};

/// A strip has one column for each slot, or for several if there would be more than this.
const MAX_COLUMNS: u64 = 480;
/// The height of a strip in its own units.
const HEIGHT: u64 = 9;
const HEIGHT_OF_COUNTS: u64 = 60;
/// However little of a column is covered, it is this high.
const MIN_HEIGHT: u64 = 3;

/// The columns that all strips of a page share.
pub struct Scale {
    /// What the columns cover, from edge to edge.
    pub period: Period,
    /// The seconds in a column: a whole number of slots.
    pub width: u64,
}

/// The seconds covered in each column.
pub struct Strip {
    columns: Vec<u64>,
    min_height: u64,
    height: u64,
}

impl Scale {
    pub fn new(extent: &Period, slot: u64) -> Self {
        let width = length(extent).div_ceil(slot).div_ceil(MAX_COLUMNS) * slot;
        Self { period: extent.start..extent.start + length(extent).next_multiple_of(width) as i64, width }
    }

    /// How far across the strip an instant lies.
    pub fn percent(&self, second: i64) -> f64 {
        100.0 * (second - self.period.start) as f64 / length(&self.period) as f64
    }

    pub fn columns(&self) -> usize {
        (length(&self.period) / self.width) as usize
    }

    /// The columns that a period inside the scale touches.
    pub fn columns_of(&self, period: &Period) -> Range<usize> {
        (self.offset(period.start) / self.width) as usize..self.offset(period.end).div_ceil(self.width) as usize
    }

    /// The seconds from the left edge to an instant. An instant outside the scale counts as its nearest edge.
    fn offset(&self, second: i64) -> u64 {
        second.clamp(self.period.start, self.period.end).abs_diff(self.period.start)
    }

    /// Time that several periods cover counts once.
    pub fn strip(&self, periods: impl Iterator<Item = Period>) -> Strip {
        let mut periods: Vec<_> = periods.collect();
        periods.sort_unstable_by_key(|period| period.start);
        let mut columns = vec![0; self.columns()];
        // The seconds from the left edge up to which time has been counted.
        let mut done = 0;
        for period in periods {
            done = self.offset(period.start).max(done);
            let end = self.offset(period.end);
            while done < end {
                let step = (self.width - done % self.width).min(end - done);
                columns[(done / self.width) as usize] += step;
                done += step;
            }
        }
        Strip { columns, min_height: MIN_HEIGHT, height: HEIGHT }
    }
}

impl Strip {
    /// Columns that stand for something other than seconds.
    pub fn of_counts(counts: Vec<u64>) -> Self {
        Self { columns: counts, min_height: 1, height: HEIGHT_OF_COUNTS }
    }

    /// Counts one more in each column in which the other has anything.
    pub fn count_in(&mut self, other: &Self) {
        self.columns.iter_mut().zip(&other.columns).for_each(|(count, &covered)| *count += u64::from(covered > 0));
    }

    pub fn fullest(&self) -> u64 {
        self.columns.iter().copied().max().unwrap_or(0)
    }

    /// Draws the outline of the columns, where `full` seconds reach the top.
    pub fn draw(&self, out: &mut Formatter<'_>, class: &str, full: u64) -> fmt::Result {
        let base = self.height;
        let height = |&covered: &u64| match covered {
            0 => 0,
            _ => (covered * base).div_ceil(full.max(1)).clamp(self.min_height, base),
        };
        let heights: Vec<_> = self.columns.iter().map(height).collect();
        let size = format!(r#"viewBox="0 0 {} {base}" preserveAspectRatio="none""#, heights.len());
        write!(out, r#"<svg class="{class}" {size} aria-hidden="true"><path d=""#)?;
        let mut left = 0;
        for stretch in heights.chunk_by(|x, y| (*x == 0) == (*y == 0)) {
            if stretch[0] > 0 {
                write!(out, "M{left} {base}")?;
                for run in stretch.chunk_by(u64::eq) {
                    write!(out, "V{}h{}", base - run[0], run.len())?;
                }
                write!(out, "V{base}z")?;
            }
            left += stretch.len();
        }
        write!(out, r#""/></svg>"#)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_hold_the_seconds_that_any_period_covers() {
        let mut random = fastrand::Rng::with_seed(3);
        let scale = Scale::new(&(-1000..4010), 5);
        assert_eq!((scale.width, scale.period.clone()), (15, -1000..4010));
        let periods: Vec<_> =
            (0..200).map(|_| random.i64(-1000..3950)).enumerate().map(|(at, it)| it..it + 1 + at as i64 % 60).collect();
        let seconds: Vec<_> = (-1000..4010).map(|second| periods.iter().any(|it| it.contains(&second))).collect();
        let expected: Vec<u64> =
            seconds.chunks(15).map(|column| column.iter().map(|&it| u64::from(it)).sum()).collect();
        assert_eq!(scale.strip(periods.into_iter()).columns, expected);
    }
}
