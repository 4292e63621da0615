//! The paper's baseline (section 6.2): cells that often occur together form clusters, and each entity has a bit for
//! each cluster that it is in.
//!
//! The paper names neither a mining algorithm nor a number of clusters. Here, at each level:
//!
//! 1. A trace is a transaction. Pairs of its cells that lie close in time are counted, and a pair is frequent if two
//!    entities have it. Counting all pairs would take the square of a trace's length.
//! 2. Frequent pairs join their clusters, the most frequent first, while a cluster stays within its even share of all
//!    presences. Without that limit nearly everything would chain into one.
//! 3. The clusters, in the order of place and time, are packed into the bits of the bitmap in even shares.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::traces::{Cell, EntityTrace, Traces};
use crate::error::Result;
use crate::model::{Counts, Measure};

const MIN_SUPPORT: usize = 2;
/// How many of the following cells of its trace a cell is paired with.
const WINDOW: usize = 2;

pub(super) struct Baseline<'a> {
    traces: &'a Traces,
    levels: Vec<Level>,
}

struct Level {
    /// Every cell that anybody is in, sorted, and its bit.
    cells: Vec<Cell>,
    bits: Vec<u32>,
    /// `words` words for each entity.
    bitmaps: Vec<u64>,
    words: usize,
}

/// An answer, as positions among the traces with their scores.
pub(super) struct BaselineAnswer {
    pub best: Vec<(usize, f64)>,
    pub entities_checked: u64,
}

impl<'a> Baseline<'a> {
    /// Gives each entity a bitmap of `bits` bits for each level.
    pub fn build(traces: &'a Traces, bits: usize) -> Self {
        Self { traces, levels: (0..traces.levels).map(|level| Level::build(traces, level, bits)).collect() }
    }

    /// Checks entities in the order of their upper bounds, until none can enter the answer.
    pub fn search(&self, query: usize, k: usize, measure: &Measure) -> Result<BaselineAnswer> {
        let entities = &self.traces.entities;
        let scorer = measure.scorer(self.levels.len(), entities[query].sizes)?;
        let mut possible = vec![Counts::default(); entities.len()];
        for (number, level) in self.levels.iter().enumerate() {
            for (counts, shared) in possible.iter_mut().zip(level.possible_overlaps(entities[query].cells(number))) {
                counts[number] = shared;
            }
        }
        let bounds = possible.iter().map(|possible| scorer.upper_bound(possible, &Counts::default()));
        let mut candidates: Vec<_> =
            bounds.enumerate().filter(|&(other, bound)| other != query && bound > 0.0).collect();
        candidates.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));

        let mut found = BaselineAnswer { best: Vec::new(), entities_checked: 0 };
        for (other, bound) in candidates {
            if found.best.len() == k && found.best.last().is_none_or(|&(_, last)| last > bound) {
                break;
            }
            found.entities_checked += 1;
            let score = scorer.score(&entities[query].overlap(&entities[other]), &entities[other].sizes);
            if score > 0.0 {
                let goes_before = |&(earlier, earlier_score): &(usize, f64)| {
                    earlier_score > score || (earlier_score == score && earlier < other)
                };
                let rank = found.best.partition_point(goes_before);
                found.best.insert(rank, (other, score));
                found.best.truncate(k);
            }
        }
        Ok(found)
    }
}

impl Level {
    fn build(traces: &Traces, level: usize, bit_count: usize) -> Self {
        let mut cells: Vec<_> = traces.entities.iter().flat_map(|trace| trace.cells(level)).collect();
        cells.par_sort_unstable();
        let support: Vec<_> = cells.chunk_by(|a, b| a == b).map(<[_]>::len).collect();
        cells.dedup();
        cells.shrink_to_fit();

        let in_time_order = |trace: &EntityTrace| {
            let mut items: Vec<_> = trace.cells(level).map(|cell| (cell.1, position(&cells, cell))).collect();
            items.sort_unstable();
            items.iter().map(|&(_, item)| item).collect::<Vec<_>>()
        };
        let transactions: Vec<_> = traces.entities.par_iter().map(in_time_order).collect();
        let bits = assign_bits(&frequent_pairs(&transactions, &support), support, bit_count);

        let words = bit_count.div_ceil(64);
        let mut bitmaps = vec![0; words * transactions.len()];
        for (bitmap, items) in bitmaps.chunks_exact_mut(words).zip(&transactions) {
            for bit in items.iter().map(|&item| bits[item as usize] as usize) {
                bitmap[bit / 64] |= 1 << (bit % 64);
            }
        }
        Self { cells, bits, bitmaps, words }
    }

    /// For each entity, how many of the query's cells lie in clusters that the entity is in.
    fn possible_overlaps(&self, query_cells: impl Iterator<Item = Cell>) -> impl Iterator<Item = u64> {
        let mut cells_by_bit = vec![0; self.words * 64];
        let mut query_bitmap = vec![0_u64; self.words];
        for cell in query_cells {
            let bit = self.bits[position(&self.cells, cell) as usize] as usize;
            cells_by_bit[bit] += 1;
            query_bitmap[bit / 64] |= 1 << (bit % 64);
        }
        self.bitmaps.chunks_exact(self.words).map(move |bitmap| {
            let mut overlap = 0;
            for ((word, query_word), cells) in bitmap.iter().zip(&query_bitmap).zip(cells_by_bit.chunks_exact(64)) {
                let mut common = word & query_word;
                while common != 0 {
                    overlap += cells[common.trailing_zeros() as usize];
                    common &= common - 1;
                }
            }
            overlap
        })
    }
}

fn position(cells: &[Cell], cell: Cell) -> u32 {
    cells.partition_point(|&other| other < cell) as u32
}

/// The frequent pairs, the most frequent first. As in Apriori, only frequent items are paired.
fn frequent_pairs(transactions: &[Vec<u32>], support: &[usize]) -> Vec<(u32, u32)> {
    let mut pairs = Vec::new();
    for items in transactions {
        let frequent: Vec<_> = items.iter().copied().filter(|&item| support[item as usize] >= MIN_SUPPORT).collect();
        for (at, &item) in frequent.iter().enumerate() {
            pairs.extend(frequent[at + 1..].iter().take(WINDOW).map(|&later| (item, later)));
        }
    }
    pairs.par_sort_unstable();
    let counted = pairs.chunk_by(|a, b| a == b).filter(|same| same.len() >= MIN_SUPPORT);
    let mut frequent: Vec<_> = counted.map(|same| (Reverse(same.len()), same[0])).collect();
    frequent.par_sort_unstable();
    frequent.into_iter().map(|(_, pair)| pair).collect()
}

/// Each item's bit. `weights` starts as the items' support, and ends as that of the clusters at their first items.
fn assign_bits(pairs: &[(u32, u32)], mut weights: Vec<usize>, bit_count: usize) -> Vec<u32> {
    let total: usize = weights.iter().sum();
    let share = total.div_ceil(bit_count);
    // A forest in which every item points to an earlier one of its cluster, or to itself.
    let mut earlier: Vec<_> = (0..weights.len()).collect();
    for &(one, other) in pairs {
        let a = first_of_cluster(&mut earlier, one as usize);
        let b = first_of_cluster(&mut earlier, other as usize);
        if a != b && weights[a] + weights[b] <= share {
            earlier[a.max(b)] = a.min(b);
            weights[a.min(b)] += weights[a.max(b)];
        }
    }
    let mut bits = Vec::with_capacity(earlier.len());
    let mut packed = 0;
    for (item, &parent) in earlier.iter().enumerate() {
        if parent == item {
            bits.push((packed / share) as u32);
            packed += weights[item];
        } else {
            bits.push(bits[parent]);
        }
    }
    bits
}

/// Follows `earlier` to the first item of a cluster, and halves the path on the way.
fn first_of_cluster(earlier: &mut [usize], mut item: usize) -> usize {
    while earlier[item] != item {
        earlier[item] = earlier[earlier[item]];
        item = earlier[item];
    }
    item
}

#[cfg(test)]
mod tests {
    use super::super::traces::tests::{Sets, random_traces};
    use super::*;

    fn dice(a: &Sets, b: &Sets) -> f64 {
        let level = |l: usize| 2.0 * a[l].intersection(&b[l]).count() as f64 / (a[l].len() + b[l].len()).max(1) as f64;
        (level(0) + 2.0 * level(1) + 3.0 * level(2)) / 6.0
    }

    #[test]
    fn answers_are_exact_and_more_bits_check_fewer_entities() {
        let mut checked = [0; 3];
        for seed in 0..4 {
            let (traces, sets) = random_traces(seed);
            let baselines = [1, 10, 200].map(|bits| Baseline::build(&traces, bits));
            for query in 0..sets.len() {
                let scores = sets.iter().map(|other| dice(&sets[query], other)).enumerate();
                let mut expected: Vec<_> = scores.filter(|&(other, score)| other != query && score > 0.0).collect();
                expected.sort_by(|a, b| b.1.total_cmp(&a.1));
                for (baseline, checked) in baselines.iter().zip(&mut checked) {
                    for k in [1, 3, 50] {
                        let found = baseline.search(query, k, &Measure::dice()).unwrap();
                        assert_eq!(found.best, expected[..k.min(expected.len())], "seed {seed}, query {query}");
                        *checked += found.entities_checked;
                    }
                }
            }
        }
        assert!(checked[0] > checked[1] && checked[1] > checked[2], "{checked:?}");
    }

    #[test]
    fn cells_that_occur_together_share_a_bit_however_far_apart_they_are() {
        let transactions = [vec![0, 3], vec![0, 3], vec![1, 2], vec![1, 2], vec![0, 1], vec![2, 3]];
        let pairs = frequent_pairs(&transactions, &[3; 4]);
        assert_eq!(pairs, [(0, 3), (1, 2)]);
        assert_eq!(assign_bits(&pairs, vec![3; 4], 2), [0, 1, 1, 0]);
    }
}
