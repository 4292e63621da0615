//! Counts, for every entity, how many bitmaps have its bit set, with the counts held as binary digits in bitmaps.
//!
//! Three bitmaps of one weight become one of that weight and one of twice the weight (a carry-save adder). So a bitmap
//! costs about one pass of bitwise operations, however many have been added.

use super::counter::Counter;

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
    /// Sets how many entities are counted until the next drain, a multiple of 16.
    pub fn start(&mut self, entities: usize) {
        self.bitmap_bytes = entities / 8;
    }

    /// Where the next bitmap goes. One that is short is filled up with zeros.
    pub fn incoming(&mut self) -> &mut Vec<u8> {
        &mut self.incoming
    }

    #[inline(always)]
    pub fn add_incoming(&mut self) {
        self.incoming.resize(self.bitmap_bytes, 0);
        for weight in 0.. {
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
        const BITS: [u16; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];
        for (weight, digit) in self.digits.iter_mut().enumerate() {
            for bitmap in &mut digit.held {
                for (bits, counters) in bitmap.as_chunks().0.iter().zip(counters.as_chunks_mut::<16>().0) {
                    let (bits, mut sums) = (u16::from_le_bytes(*bits), *counters);
                    for lane in 0..16 {
                        sums[lane].add(if bits & BITS[lane] != 0 { 1 << weight } else { 0 });
                    }
                    *counters = sums;
                }
                bitmap.clear();
            }
        }
    }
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
