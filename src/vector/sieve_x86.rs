//! The sieve in the vector instructions of x86-64.

use std::arch::x86_64::*;

use zerocopy::transmute;

use super::sieve::{Columns, Sieve, Sieved};

/// For each set of eight lanes, as bits, the numbers of its lanes.
static LANES_OF_SET: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut set = 1;
    while set < 256_usize {
        let others = u64::from_le_bytes(table[set & (set - 1)]);
        table[set] = (others << 8 | set.trailing_zeros() as u64).to_le_bytes();
        set += 1;
    }
    table
};

/// The lanes of two vectors of 32, taken in turn.
const INTERLEAVED: [u16; 64] = {
    let mut lanes = [0; 64];
    let mut at = 0;
    while at < 64 {
        lanes[at as usize] = at / 2 + at % 2 * 32;
        at += 1;
    }
    lanes
};

#[inline]
#[target_feature(enable = "avx2,popcnt,bmi2")]
pub(super) fn keep_with_avx2(sieve: Sieve, columns: &Columns<'_>, sieved: &mut [Sieved]) -> usize {
    const LANES: usize = 8;
    let (entities, _) = columns.entities.as_chunks::<LANES>();
    let (masks, _) = columns.masks.as_chunks::<LANES>();
    let (shared, _) = columns.shared.as_chunks::<LANES>();
    let (wanted, level) = (_mm256_set1_epi32(sieve.mask.into()), _mm256_set1_epi32(sieve.level.into()));
    let widen_bytes = |bytes: [u8; LANES]| _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(bytes)));
    let mut kept = 0;
    for (chunk, &entities) in entities.iter().enumerate() {
        let masks = masks.get(chunk).map_or(_mm256_set1_epi32(1), |&masks| _mm256_cvtepu16_epi32(transmute!(masks)));
        let bits = _mm256_and_si256(masks, wanted);
        let mut failing = _mm256_cmpeq_epi32(bits, _mm256_setzero_si256());
        if let Some(&shared) = shared.get(chunk) {
            failing = _mm256_or_si256(failing, _mm256_cmpgt_epi32(widen_bytes(shared), level));
        }
        let passing = !_mm256_movemask_ps(_mm256_castsi256_ps(failing)) as u8;
        let all = _mm256_or_si256(_mm256_slli_epi32::<16>(bits), _mm256_cvtepu16_epi32(transmute!(entities)));
        let packed = _mm256_permutevar8x32_epi32(all, widen_bytes(LANES_OF_SET[usize::from(passing)]));
        let packed: [Sieved; LANES] = transmute!(packed);
        sieved[kept..kept + LANES].copy_from_slice(&packed);
        kept += passing.count_ones() as usize;
    }
    kept + sieve.keep_one_by_one(columns, entities.len() * LANES, &mut sieved[kept..])
}

#[inline]
#[allow(unsafe_code)]
#[target_feature(enable = "avx2,popcnt,bmi2,avx512f,avx512bw,avx512dq,avx512vl")]
pub(super) fn keep_with_avx512(sieve: Sieve, columns: &Columns<'_>, sieved: &mut [Sieved]) -> usize {
    const LANES: usize = 16;
    let count = columns.entities.len();
    let (masks, shared) = (columns.masks.get(..count), columns.shared.get(..count));
    let (wanted, level) = (_mm512_set1_epi16(sieve.mask.cast_signed()), _mm256_set1_epi8(sieve.level.cast_signed()));
    let [first_half, second_half]: [__m512i; 2] = transmute!(INTERLEAVED);
    let (mut first, mut kept) = (0, 0);
    while first < count {
        let lanes = _bzhi_u32(u32::MAX, (count - first).min(2 * LANES) as u32);
        // SAFETY: each of the columns has `count` rows, and a masked load touches only its lanes, which lie within them.
        let (entities, masks, shared) = unsafe {
            (
                _mm512_maskz_loadu_epi16(lanes, columns.entities.as_ptr().add(first).cast()),
                masks.map(|masks| _mm512_maskz_loadu_epi16(lanes, masks.as_ptr().add(first).cast())),
                shared.map(|shared| _mm256_maskz_loadu_epi8(lanes, shared.as_ptr().add(first).cast())),
            )
        };
        let bits = _mm512_and_si512(masks.unwrap_or(_mm512_set1_epi16(1)), wanted);
        let counting = shared.map_or(lanes, |shared| _mm256_mask_cmple_epu8_mask(lanes, shared, level));
        let passing = _mm512_mask_test_epi16_mask(counting, bits, bits);
        let (room, mut filled) = (&mut sieved[kept..][..2 * LANES], 0);
        for (half, passing) in [(first_half, passing as u16), (second_half, (passing >> LANES) as u16)] {
            let all = _mm512_permutex2var_epi16(entities, half, bits);
            let packed: [Sieved; LANES] = transmute!(_mm512_mask_compress_epi32(all, passing, all));
            room[filled..filled + LANES].copy_from_slice(&packed);
            filled += passing.count_ones() as usize;
        }
        kept += filled;
        first += 2 * LANES;
    }
    kept
}
