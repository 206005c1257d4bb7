//! Templates for AVX2, which mixes eight values at a time.

use std::arch::x86_64::{__m256i, _mm256_mullo_epi32, _mm256_set1_epi32, _mm256_srli_epi32, _mm256_xor_si256};

use bytemuck::cast;

use crate::hash::MULTIPLIERS;

pub const LANES: usize = 8;

/// Scrambles each whole vector of `values` with its salts. A compiler's loop would spend as long on its remainders.
#[inline]
#[target_feature(enable = "avx2")]
pub fn scramble_all(values: &mut [u32], salts: impl Iterator<Item = [u32; LANES]>) {
    let times = |values, factor: u32| _mm256_mullo_epi32(values, _mm256_set1_epi32(factor as i32));
    for (block, salts) in values.as_chunks_mut::<LANES>().0.iter_mut().zip(salts) {
        let values: __m256i = _mm256_xor_si256(cast(*block), cast(salts));
        let values = times(_mm256_xor_si256(values, _mm256_srli_epi32::<16>(values)), MULTIPLIERS[0]);
        *block = cast(times(_mm256_xor_si256(values, _mm256_srli_epi32::<15>(values)), MULTIPLIERS[1]));
    }
}
