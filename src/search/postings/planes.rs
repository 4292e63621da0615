//! Counts, for every entity, how many bitmaps have its bit set, with the counts held as binary digits in bitmaps.
//!
//! Three bitmaps of one weight become one of that weight and one of twice the weight (a carry-save adder). Eight bitmaps
//! go through a tree of such adders together, a tile at a time, and are read straight from their pages.

use zerocopy::{FromBytes, Immutable, IntoBytes, transmute};

use super::counter::{Counter, Counters, GROUP};
use crate::segment::postings::{BITMAPS_PER_BATCH, Batch, TILE_BYTES};

/// So many binary digits of a count are gathered in one byte.
const DIGITS_PER_BYTE: usize = 8;
/// The digits that the tree of adders keeps: ones, twos and fours.
const TREE_DIGITS: usize = 3;
const GROUPS_PER_TILE: usize = 8 * TILE_BYTES / GROUP;

/// One binary digit of the counts of a tile's entities.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C, align(64))]
struct Bits([u64; GROUPS_PER_TILE]);

impl Bits {
    /// Adds two more of its weight, and returns the carries.
    #[inline(always)]
    fn add(&mut self, first: Self, second: Self) -> Self {
        let mut carries = Self::default();
        for word in 0..GROUPS_PER_TILE {
            let odd = first.0[word] ^ second.0[word];
            carries.0[word] = (first.0[word] & second.0[word]) | (odd & self.0[word]);
            self.0[word] ^= odd;
        }
        carries
    }
}

#[derive(Default)]
pub(super) struct Planes {
    /// For each digit, its tiles. All are zero between stripes.
    digits: Vec<Vec<Bits>>,
    tiles: usize,
    /// No count is higher.
    bitmaps_added: u64,
}

impl Planes {
    /// Sets how many entities are counted until the next drain.
    pub fn start(&mut self, entities: usize) {
        self.tiles = entities.div_ceil(8 * TILE_BYTES);
    }

    pub fn is_empty(&self) -> bool {
        self.bitmaps_added == 0
    }

    fn digits_in_use(&self) -> usize {
        (u64::BITS - self.bitmaps_added.leading_zeros()) as usize
    }

    #[inline(always)]
    pub fn add(&mut self, batch: &Batch<'_>) {
        self.bitmaps_added += BITMAPS_PER_BATCH as u64;
        let digits = self.digits_in_use();
        self.digits.resize_with(digits.max(self.digits.len()), Vec::new);
        for digit in &mut self.digits[..digits] {
            digit.resize(self.tiles.max(digit.len()), Bits::default());
        }
        let Some(([ones, twos, fours], higher)) = self.digits[..digits].split_first_chunk_mut::<TREE_DIGITS>() else {
            unreachable!("one batch takes more digits than the tree")
        };
        for at in batch.covered_tiles.clone() {
            let tiles = batch.tiles(at);
            let bits = |bitmap: usize| -> Bits { transmute!(*tiles[bitmap]) };
            let (mut one, mut two, mut four) = (ones[at], twos[at], fours[at]);
            let early_twos = [one.add(bits(0), bits(1)), one.add(bits(2), bits(3))];
            let late_twos = [one.add(bits(4), bits(5)), one.add(bits(6), bits(7))];
            let new_fours = [two.add(early_twos[0], early_twos[1]), two.add(late_twos[0], late_twos[1])];
            let mut carries = four.add(new_fours[0], new_fours[1]);
            (ones[at], twos[at], fours[at]) = (one, two, four);
            for digit in &mut *higher {
                carries = digit[at].add(carries, Bits::default());
            }
        }
    }

    /// Adds the counts to the counters, and starts again from zero.
    #[inline(always)]
    pub fn drain_into<C: Counter>(&mut self, counters: &mut Counters<C>) {
        let digits = self.digits_in_use();
        for (byte, digits) in self.digits[..digits].chunks_mut(DIGITS_PER_BYTE).enumerate() {
            for tile in 0..self.tiles {
                let mut by_digit = [Bits::default(); DIGITS_PER_BYTE];
                for (bits, digit) in by_digit.iter_mut().zip(&mut *digits) {
                    *bits = std::mem::take(&mut digit[tile]);
                }
                if by_digit.iter().flat_map(|bits| &bits.0).fold(0, |any, word| any | word) == 0 {
                    continue;
                }
                for group in 0..GROUPS_PER_TILE {
                    let counts =
                        counts_from_digits(std::array::from_fn(|digit| by_digit[digit].0[group].to_ne_bytes()));
                    counters.add_to_group(tile * GROUPS_PER_TILE + group, &counts, byte);
                }
            }
        }
        self.bitmaps_added = 0;
    }
}

/// Takes each digit of a group's counts as a bitmap, the lowest first.
#[inline(always)]
fn counts_from_digits(digits: [[u8; 8]; DIGITS_PER_BYTE]) -> [u8; GROUP] {
    // Each word gets the eight digits of eight entities, as a matrix of bits that is then transposed.
    let mut words = [0_u64; 8];
    for (at, word) in words.iter_mut().enumerate() {
        *word = u64::from_le_bytes(std::array::from_fn(|digit| digits[digit][at]));
    }
    for (shift, mask) in [(7, 0x00AA_00AA_00AA_00AA), (14, 0x0000_CCCC_0000_CCCC), (28, 0x0000_0000_F0F0_F0F0)] {
        for word in &mut words {
            let differing = (*word ^ (*word >> shift)) & mask;
            *word ^= differing ^ (differing << shift);
        }
    }
    transmute!(words.map(u64::to_le_bytes))
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::segment::postings::{BitmapPlace, for_each_batch};
    use crate::vector::{Kernel, vectorized};

    #[test]
    fn every_kernel_counts_as_a_loop_over_bits_does() {
        const ENTITIES: usize = 1088;
        let mut random = fastrand::Rng::with_seed(1);
        for kernel in Kernel::available() {
            let (mut planes, mut counters) = (Planes::default(), Counters::<u16>::new());
            let mut expected = [0; ENTITIES];
            planes.start(ENTITIES);
            for batches in [0, 1, 2, 3, 80, 30, 1] {
                for _ in 0..batches {
                    let bitmaps: [[u8; ENTITIES / 8]; 5] = from_fn(|_| from_fn(|_| random.u8(..) | random.u8(..)));
                    for bitmap in &bitmaps {
                        (0..ENTITIES).for_each(|bit| expected[bit] += u64::from(bitmap[bit / 8] >> (bit % 8) & 1));
                    }
                    let pages = bitmaps.each_ref().map(|bitmap| [&bitmap[..]]);
                    let places = pages.each_ref().map(|pages| BitmapPlace {
                        pages,
                        start: 0,
                        bytes: ENTITIES / 8,
                        first_tile: 0,
                    });
                    for_each_batch(&places, &mut |batch| vectorized!(kernel, planes.add(batch)));
                }
                vectorized!(kernel, planes.drain_into(&mut counters));
                let counted: Vec<_> = (0..ENTITIES as u16).map(|entity| counters.get(entity)).collect();
                assert_eq!(counted, expected, "{kernel:?}, {batches} batches");
            }
        }
    }
}
