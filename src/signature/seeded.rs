//! The hash family of the storage format, with its vector kernel.

use super::family::{Block, LANES};
use super::{HashFamily, Signature};
use crate::model::{Forest, MAX_LEVELS, Piece, Slot, mix};
use crate::vector::{Kernel, vectorized};

/// 2^32 divided by the golden ratio, which spreads consecutive numbers evenly.
const GOLDEN: u32 = 0x9E37_79B1;

/// Function `i` draws `multiplier[i] · key + increment[i]`, modulo 2^32. The key is thoroughly mixed once for all
/// functions, so one multiplication each is enough.
pub(crate) struct SeededHashes {
    count: usize,
    /// Multipliers and increments, in whole blocks.
    coefficients: Vec<(Block, Block)>,
    kernel: Kernel,
}

impl SeededHashes {
    #[cfg(any(test, feature = "experiment"))]
    pub fn new(count: usize) -> Self {
        Self::with_kernel(count, Kernel::best())
    }

    pub fn with_kernel(count: usize, kernel: Kernel) -> Self {
        let constant = |number: usize| mix((number as u32).wrapping_mul(GOLDEN));
        let block = |first: usize| {
            let multipliers = std::array::from_fn(|lane| constant(2 * (first + lane) + 1) | 1);
            (multipliers, std::array::from_fn(|lane| constant(2 * (first + lane) + 2)))
        };
        Self { count, coefficients: (0..count).step_by(LANES).map(block).collect(), kernel }
    }

    #[inline(always)]
    fn sign_in_blocks(&self, pieces: &[Piece], forest: &Forest, signature: &mut Signature) {
        let mut unit_hashes = [0; MAX_LEVELS];
        for piece in pieces {
            for (_, unit) in forest.ancestry(piece.unit) {
                unit_hashes[usize::from(unit.depth) - 1] = unit.hash;
            }
            for slot in piece.span.first..piece.span.end {
                let mut keys = unit_hashes;
                for key in &mut keys {
                    *key = self.cell_key(*key, slot);
                }
                let keys = &keys[..usize::from(piece.depth)];
                for (coefficients, levels) in
                    self.coefficients.iter().zip(signature.blocks.chunks_exact_mut(signature.levels))
                {
                    lower(*coefficients, keys, levels);
                }
            }
        }
    }
}

/// Lowers one block of a signature, level by level, by the cells of one slot.
#[inline(always)]
fn lower((multipliers, increments): (Block, Block), keys: &[u32], levels: &mut [Block]) {
    let mut hashes = [0; LANES];
    for (&key, stored) in keys.iter().zip(levels) {
        let mut least = *stored;
        for lane in 0..LANES {
            hashes[lane] = multipliers[lane].wrapping_mul(key).wrapping_add(increments[lane]).max(hashes[lane]);
            least[lane] = least[lane].min(hashes[lane]);
        }
        *stored = least;
    }
}

impl HashFamily for SeededHashes {
    fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn cell_key(&self, unit_hash: u32, slot: Slot) -> u32 {
        mix(unit_hash.wrapping_add((slot as u32).wrapping_mul(GOLDEN)))
    }

    #[inline]
    fn draw(&self, index: usize, cell_key: u32) -> u32 {
        let (multipliers, increments) = &self.coefficients[index / LANES];
        multipliers[index % LANES].wrapping_mul(cell_key).wrapping_add(increments[index % LANES])
    }

    fn sign(&self, pieces: &[Piece], forest: &Forest, signature: &mut Signature) {
        signature.clear();
        vectorized!(self.kernel, self.sign_in_blocks(pieces, forest, signature));
    }
}

#[cfg(test)]
mod tests {
    use super::super::family::sign_by_definition;
    use super::*;
    use crate::model::{Places, Span};

    const LEVELS: usize = 3;

    fn random_trace(seed: u64) -> (Forest, Vec<Piece>) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut places = Places::default();
        for _ in 0..20 {
            places.intern(&[0; LEVELS].map(|_| ["a", "b", "c"][random.usize(..3)]));
        }
        let (forest, _) = places.in_preorder();
        let runs = (0..random.usize(1..12)).map(|_| {
            let first = random.i64(-50..50);
            Piece::run(&forest, random.u32(..places.len() as u32), Span { first, end: first + random.i64(1..4) })
        });
        let runs = runs.collect();
        (forest, runs)
    }

    #[test]
    fn every_kernel_equals_the_scalar_definition() {
        for (seed, count) in (0..40).zip([1, 15, 16, 17, 100].into_iter().cycle()) {
            let (forest, pieces) = random_trace(seed);
            let (mut expected, mut got) = (Signature::new(LEVELS, count), Signature::new(LEVELS, count));
            sign_by_definition(&SeededHashes::new(count), &pieces, &forest, &mut expected);
            for kernel in Kernel::available() {
                SeededHashes::with_kernel(count, kernel).sign(&pieces, &forest, &mut got);
                assert!((0..LEVELS).all(|level| got.values(level).eq(expected.values(level))), "{kernel:?}, {seed}");
            }
        }
    }

    #[test]
    fn theorem_1_signatures_never_fall_toward_finer_levels() {
        for seed in 0..100 {
            let (forest, pieces) = random_trace(seed);
            let mut signature = Signature::new(LEVELS, 20);
            SeededHashes::new(20).sign(&pieces, &forest, &mut signature);
            for level in 1..LEVELS {
                assert!(signature.values(level - 1).zip(signature.values(level)).all(|(coarse, fine)| coarse <= fine));
            }
        }
    }

    #[test]
    fn theorem_2_no_cell_of_a_trace_hashes_below_its_signature() {
        let family = SeededHashes::new(20);
        for seed in 0..100 {
            let (forest, pieces) = random_trace(seed);
            let mut signature = Signature::new(LEVELS, 20);
            family.sign(&pieces, &forest, &mut signature);
            for piece in &pieces {
                let mut path: Vec<u32> = forest.ancestry(piece.unit).map(|(_, unit)| unit.hash).collect();
                path.reverse();
                for slot in piece.span.first..piece.span.end {
                    for level in 0..path.len() {
                        let keys: Vec<u32> = path[..=level].iter().map(|&unit| family.cell_key(unit, slot)).collect();
                        for (index, value) in signature.values(level).enumerate() {
                            let hash = keys.iter().map(|&key| family.draw(index, key)).max();
                            assert!(hash >= Some(value), "seed {seed}");
                        }
                    }
                }
            }
        }
    }
}
