//! Counts, for every entity, how many bitmaps have its bit set, with the counts held as binary digits in bitmaps.
//!
//! Three bitmaps of one weight become one of that weight and one of twice the weight (a carry-save adder). So a bitmap
//! costs about one pass of bitwise operations, however many have been added.

use super::counter::Counter;

/// So many binary digits of a count are gathered in one byte.
const DIGITS_PER_BYTE: usize = 8;
const WORD_BYTES: usize = 8;

#[derive(Default)]
struct Digit {
    /// Up to two bitmaps of this weight. An absent one is empty.
    held: [Vec<u8>; 2],
}

#[derive(Default)]
pub(super) struct Planes {
    digits: Vec<Digit>,
    incoming: Vec<u8>,
    bitmap_bytes: usize,
}

impl Planes {
    /// Sets how many entities are counted until the next drain, a multiple of 64.
    pub fn start(&mut self, entities: usize) {
        self.bitmap_bytes = entities / 8;
    }

    pub fn is_empty(&self) -> bool {
        self.digits.iter().all(|digit| digit.held[0].is_empty())
    }

    /// Where the next bitmap goes. One that is short is filled up with zeros.
    pub fn incoming(&mut self) -> &mut Vec<u8> {
        &mut self.incoming
    }

    #[inline(always)]
    pub fn add_incoming(&mut self) {
        self.add_incoming_at(0);
    }

    #[inline(always)]
    fn add_incoming_at(&mut self, first_weight: usize) {
        self.incoming.resize(self.bitmap_bytes, 0);
        for weight in first_weight.. {
            if weight == self.digits.len() {
                self.digits.push(Digit::default());
            }
            let held = &mut self.digits[weight].held;
            if let Some(free) = held.iter_mut().find(|bitmap| bitmap.is_empty()) {
                return std::mem::swap(free, &mut self.incoming);
            }
            let [sums, others] = held;
            for ((sum, &other), carry) in sums.iter_mut().zip(&*others).zip(&mut self.incoming) {
                let odd = *sum ^ other;
                (*sum, *carry) = (odd ^ *carry, (*sum & other) | (odd & *carry));
            }
            others.clear();
        }
    }

    /// Adds the counts to the counters, and starts again from zero.
    #[inline(always)]
    pub fn drain_into<C: Counter>(&mut self, counters: &mut [C]) {
        self.leave_one_bitmap_per_digit();
        for (group, digits) in self.digits.chunks(DIGITS_PER_BYTE).enumerate() {
            let bitmaps = || digits.iter().map(|digit| &digit.held[0]).enumerate().filter(|(_, it)| !it.is_empty());
            if bitmaps().next().is_none() {
                continue;
            }
            let (tiles, _) = counters.as_chunks_mut::<{ 8 * WORD_BYTES }>();
            for (tile, counters) in tiles.iter_mut().enumerate() {
                // Eight entities to a word, a byte for each.
                let mut counts = [0_u64; WORD_BYTES];
                for (digit, bitmap) in bitmaps() {
                    let bytes = &bitmap.as_chunks::<WORD_BYTES>().0[tile];
                    for (count, &byte) in counts.iter_mut().zip(bytes) {
                        *count |= spread_bits(byte) << digit;
                    }
                }
                let counts: [u8; 8 * WORD_BYTES] = zerocopy::transmute!(counts.map(u64::to_le_bytes));
                for (counter, count) in counters.iter_mut().zip(counts) {
                    counter.add(u64::from(count) << (DIGITS_PER_BYTE * group));
                }
            }
        }
        self.digits.iter_mut().for_each(|digit| digit.held[0].clear());
    }

    /// Adding zeros to two bitmaps of one weight leaves one, and carries the rest.
    #[inline(always)]
    fn leave_one_bitmap_per_digit(&mut self) {
        let mut weight = 0;
        while weight < self.digits.len() {
            if !self.digits[weight].held[1].is_empty() {
                self.incoming.clear();
                self.add_incoming_at(weight);
            }
            weight += 1;
        }
    }
}

/// Puts each bit of a byte into the lowest bit of a byte of its own.
#[inline(always)]
fn spread_bits(byte: u8) -> u64 {
    const SPREAD: [u64; 256] = {
        let mut table = [0; 256];
        let mut byte = 1;
        while byte < 256 {
            table[byte] = table[byte >> 1] << 8 | (byte as u64 & 1);
            byte += 1;
        }
        table
    };
    SPREAD[usize::from(byte)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::{Kernel, vectorized};

    #[test]
    fn every_kernel_counts_as_a_loop_over_bits_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for kernel in Kernel::available() {
            let mut planes = Planes::default();
            planes.start(1088);
            for bitmaps in [0, 1, 2, 3, 4, 300, 7] {
                let (mut expected, mut counters) = ([5_u16; 1088], [5_u16; 1088]);
                for _ in 0..bitmaps {
                    let bitmap: Vec<_> = (0..136).map(|_| random.u8(..) | random.u8(..)).collect();
                    (0..1088).for_each(|bit| expected[bit] += u16::from(bitmap[bit / 8] >> (bit % 8) & 1));
                    *planes.incoming() = bitmap;
                    vectorized!(kernel, planes.add_incoming());
                }
                vectorized!(kernel, planes.drain_into(&mut counters));
                assert_eq!(counters, expected, "{kernel:?}, {bitmaps} bitmaps");
            }
        }
    }
}
