//! Finds the pairs of spots that are near each other.
//!
//! Spots are sorted into squares as wide as the reach, so a spot's partners lie in its own square or the eight around.
//! The squares are laid row after row around a ring of buckets, which needs no bounds on the map: far squares may share
//! a bucket, and that costs only some more tests. Neighbours in a row have neighbouring buckets.

use std::ops::Range;

use crate::model::{Spot, squared_chord};

/// So few spots are all compared with each other.
const FEW_SPOTS: usize = 24;
const BUCKETS_PER_SPOT: usize = 4;
/// Where the next row of squares starts, as a share of the ring. The golden section spreads any number of rows evenly.
const ROW_SHARE: f64 = 0.381_966;
/// A square is this many millimetres wider than the reach, which is more than rounding can move a spot.
const SPARE_WIDTH: f64 = 1.0;
/// Pairs are handed over when there are at least so many.
const PAIRS_PER_BATCH: usize = 1024;

/// Two spots by their indexes, and the square of their chord.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct NearPair {
    pub indexes: [u32; 2],
    pub squared_chord: f64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    spot: Spot,
    index: u32,
    bucket: u32,
}

#[derive(Default)]
pub(in crate::search) struct Grid {
    reach: f64,
    /// Sorted by bucket.
    entries: Vec<Entry>,
    /// The first entry of each bucket, and then their number. It is empty for few spots.
    starts: Vec<u32>,
    /// How many buckets further the same square of the next row is.
    row_buckets: usize,
    bucket_of_spot: Vec<u32>,
    pairs: Vec<NearPair>,
}

impl Grid {
    /// Takes other spots, and the longest chord that is wanted.
    pub fn arrange(&mut self, spots: &[Spot], reach: f64) {
        self.reach = reach;
        self.starts.clear();
        if spots.len() <= FEW_SPOTS {
            self.entries.clear();
            self.entries.extend((0..).zip(spots).map(|(index, &spot)| Entry { spot, index, bucket: 0 }));
            return;
        }
        let buckets = (BUCKETS_PER_SPOT * spots.len()).next_power_of_two();
        self.row_buckets = (buckets as f64 * ROW_SHARE) as usize | 1;
        let squares_per_length = 1.0 / (reach + SPARE_WIDTH);
        let square = |coordinate: f64| floor(coordinate * squares_per_length) as usize;
        let bucket = |spot: &Spot| square(spot[1]).wrapping_mul(self.row_buckets).wrapping_add(square(spot[0]));
        self.bucket_of_spot.clear();
        self.bucket_of_spot.extend(spots.iter().map(|spot| (bucket(spot) & (buckets - 1)) as u32));

        // A counting sort: each bucket's count becomes its end, and then its start as the entries are put before that.
        self.starts.resize(buckets + 1, 0);
        self.bucket_of_spot.iter().for_each(|&bucket| self.starts[bucket as usize] += 1);
        let mut end = 0;
        for count in &mut self.starts {
            end += *count;
            *count = end;
        }
        self.entries.resize(spots.len(), Entry::default());
        for (index, (&spot, &bucket)) in (0..).zip(spots.iter().zip(&self.bucket_of_spot)) {
            let start = &mut self.starts[bucket as usize];
            *start -= 1;
            self.entries[*start as usize] = Entry { spot, index, bucket };
        }
    }

    /// How many spots a spot has in its bucket, on average.
    pub fn crowding(&self) -> usize {
        let neighbours = |bucket: &u32| (self.starts[*bucket as usize + 1] - self.starts[*bucket as usize]) as usize;
        match self.starts.is_empty() {
            true => 0,
            false => self.bucket_of_spot.iter().map(neighbours).sum::<usize>() / self.entries.len(),
        }
    }

    /// Hands over each pair whose chord is within the reach once, some at a time.
    pub fn for_each_batch<E>(&mut self, take: &mut dyn FnMut(&[NearPair]) -> Result<(), E>) -> Result<(), E> {
        let Self { reach, entries, starts, row_buckets, pairs, .. } = self;
        pairs.resize(pairs.len().max(PAIRS_PER_BATCH + entries.len()), NearPair::default());
        let buckets = starts.len().saturating_sub(1);
        let mut found = 0;
        for (at, own) in entries.iter().enumerate() {
            let mut compare = |others: Range<usize>| {
                for other in &entries[others] {
                    let squared_chord = squared_chord(&own.spot, &other.spot);
                    // The next pair overwrites one that is too far. A branch here could not be predicted.
                    pairs[found] = NearPair { indexes: [own.index, other.index], squared_chord };
                    found += usize::from(squared_chord <= *reach * *reach);
                }
            };
            let start = |bucket: usize| starts[bucket.min(buckets)] as usize;
            // Only the squares that follow are looked at, since those before have found this one already.
            let right_end = own.bucket as usize + 2;
            let below = (own.bucket as usize + *row_buckets).wrapping_sub(1) & buckets.wrapping_sub(1);
            if buckets == 0 {
                compare(at + 1..entries.len());
            } else {
                compare(at + 1..start(right_end));
                compare(start(below)..start(below + 3));
                let furthest_end = right_end.max(below + 3);
                if furthest_end > buckets {
                    compare(0..start(furthest_end - buckets));
                }
            }
            if found >= PAIRS_PER_BATCH {
                take(&pairs[..std::mem::take(&mut found)])?;
            }
        }
        take(&pairs[..found])
    }
}

/// The standard library's is a call into the C library on most processors.
#[inline(always)]
pub(super) fn floor(number: f64) -> i64 {
    let toward_zero = number as i64;
    toward_zero.wrapping_sub(i64::from(toward_zero as f64 > number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_near_pair_comes_once_however_the_spots_lie() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut grid = Grid::default();
        for round in 0..300 {
            let (width, corner) = ([3, 60, 900, 40_000][round % 4], [0.0, -500.0, 1e15 - 5e4][round % 3]);
            let mut coordinate = || corner + f64::from(random.u32(..width));
            let spots: Vec<Spot> = (0..round).map(|_| [coordinate(), coordinate(), 0.0]).collect();
            let reach = [0.0, 5.0, 50.0, 2000.0, f64::INFINITY][round % 5];
            let all = (0..round).flat_map(|a| (a + 1..round).map(move |b| [a, b]));
            let expected: Vec<_> = all.filter(|&[a, b]| squared_chord(&spots[a], &spots[b]) <= reach * reach).collect();
            let mut found = Vec::new();
            grid.arrange(&spots, reach);
            let Ok(()) = grid.for_each_batch::<std::convert::Infallible>(&mut |pairs| {
                found.extend(pairs.iter().map(|it| it.indexes).map(|[a, b]| [a.min(b) as usize, a.max(b) as usize]));
                Ok(())
            });
            found.sort_unstable();
            assert_eq!(found, expected, "round {round}");
        }
    }
}
