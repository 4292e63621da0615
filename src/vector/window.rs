//! Compares a few neighbouring keys with a limit, all at once.

use zerocopy::little_endian::{U16, U32, U64};

pub(crate) const WINDOW: usize = 16;

/// A stored number that can be searched for.
pub(crate) trait Key: Copy + Into<u64> {
    /// How many of the first `size` keys are below the limit. Those are in order; the others can be anything.
    #[inline(always)]
    fn count_below(window: &[Self; WINDOW], size: usize, limit: u64) -> usize {
        window[..size].partition_point(|&key| key.into() < limit)
    }
}

impl Key for U32 {}
impl Key for U64 {}
#[cfg(not(target_arch = "x86_64"))]
impl Key for u8 {}
#[cfg(not(target_arch = "x86_64"))]
impl Key for U16 {}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod sse2 {
    use std::arch::x86_64::*;

    use zerocopy::transmute;

    use super::{Key, U16, WINDOW};

    /// `reaching` has a bit for each key that is not below the limit, unless the limit is above all numbers of the type.
    #[inline(always)]
    fn count(reaching: i32, is_above_all: bool, size: usize) -> usize {
        let reaching = if is_above_all { 0 } else { reaching };
        (reaching | 1 << size).trailing_zeros() as usize
    }

    impl Key for u8 {
        #[inline(always)]
        fn count_below(window: &[Self; WINDOW], size: usize, limit: u64) -> usize {
            // SAFETY: every x86-64 processor has SSE2, and none of these takes a pointer.
            let reaching = unsafe {
                let shortfalls = _mm_subs_epu8(_mm_set1_epi8(limit as i8), transmute!(*window));
                _mm_movemask_epi8(_mm_cmpeq_epi8(shortfalls, _mm_setzero_si128()))
            };
            count(reaching, limit > u8::MAX.into(), size)
        }
    }

    impl Key for U16 {
        #[inline(always)]
        fn count_below(window: &[Self; WINDOW], size: usize, limit: u64) -> usize {
            let [first_half, second_half]: [__m128i; 2] = transmute!(*window);
            // SAFETY: as above.
            let reaching = unsafe {
                let (limits, zeros) = (_mm_set1_epi16(limit as i16), _mm_setzero_si128());
                let first_half = _mm_cmpeq_epi16(_mm_subs_epu16(limits, first_half), zeros);
                let second_half = _mm_cmpeq_epi16(_mm_subs_epu16(limits, second_half), zeros);
                _mm_movemask_epi8(_mm_packs_epi16(first_half, second_half))
            };
            count(reaching, limit > u16::MAX.into(), size)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<K: Key>(mut draw: impl FnMut() -> K) {
        for size in 0..=WINDOW {
            let mut window: [K; WINDOW] = std::array::from_fn(|_| draw());
            window[..size].sort_by_key(|&key| key.into());
            let near_keys = window.into_iter().flat_map(|key| [key.into(), key.into() + 1]);
            for limit in near_keys.chain([0, 255, 256, 65_535, 65_536, u64::MAX]) {
                let expected = window[..size].iter().filter(|&&key| key.into() < limit).count();
                assert_eq!(K::count_below(&window, size, limit), expected);
            }
        }
    }

    #[test]
    fn a_window_counts_its_first_keys_only() {
        let mut random = fastrand::Rng::with_seed(1);
        check(|| random.u8(..));
        check(|| U16::new(random.u16(..)));
        check(|| U32::new(random.u32(..)));
    }
}
