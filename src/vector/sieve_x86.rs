//! The sieve in the vector instructions of x86-64.

use std::arch::x86_64::*;

use zerocopy::little_endian::U16;
use zerocopy::transmute;

use super::sieve::{Columns, Sieve, Sieved};

/// For each set of eight 16-bit lanes, as bits, the shuffle of bytes that moves those lanes to the front.
static SHUFFLE_OF_SET: [u128; 256] = {
    let mut table = [0; 256];
    let mut set = 1;
    while set < 256_usize {
        let low_byte = 2 * set.trailing_zeros() as u128;
        table[set] = table[set & (set - 1)] << 16 | (low_byte + 1) << 8 | low_byte;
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
    let Some(&last_entities) = columns.entities.last_chunk::<LANES>() else {
        return sieve.keep_one_by_one(columns, sieved);
    };
    let (wanted, level) = (_mm_set1_epi16(sieve.mask.cast_signed()), _mm_set1_epi8(sieve.level.cast_signed()));
    let mut kept = 0;
    let mut keep = |entities: [U16; LANES], masks: Option<&[U16; LANES]>, shared: Option<&[u8; LANES]>, lanes: u8| {
        let bits = _mm_and_si128(masks.map_or(_mm_set1_epi16(1), |&masks| transmute!(masks)), wanted);
        let has_no_bits = _mm_cmpeq_epi16(bits, _mm_setzero_si128());
        let shared = _mm_cvtsi64_si128(shared.map_or(0, |&shared| i64::from_le_bytes(shared)));
        let counts_at_level = _mm_cmpeq_epi8(_mm_min_epu8(shared, level), shared);
        let passing = _mm_andnot_si128(_mm_packs_epi16(has_no_bits, has_no_bits), counts_at_level);
        let passing = _mm_movemask_epi8(passing) as u8 & lanes;
        let shuffle = transmute!(SHUFFLE_OF_SET[usize::from(passing)]);
        let (entities, bits) = (_mm_shuffle_epi8(transmute!(entities), shuffle), _mm_shuffle_epi8(bits, shuffle));
        let packed: [Sieved; LANES] =
            transmute!([_mm_unpacklo_epi16(entities, bits), _mm_unpackhi_epi16(entities, bits)]);
        sieved[kept..][..LANES].copy_from_slice(&packed);
        kept += passing.count_ones() as usize;
    };
    let (entities, left_over) = columns.entities.as_chunks();
    let (masks, shared) = (columns.masks.as_chunks().0, columns.shared.as_chunks().0);
    for (chunk, &entities) in entities.iter().enumerate() {
        keep(entities, masks.get(chunk), shared.get(chunk), u8::MAX);
    }
    // The last eight overlap those before, which spares a loop of a length that is hard to predict.
    keep(last_entities, columns.masks.last_chunk(), columns.shared.last_chunk(), !(u8::MAX >> left_over.len()));
    kept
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
