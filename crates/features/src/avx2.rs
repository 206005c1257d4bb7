//! Templates for AVX2, which mixes eight values at a time.

use std::arch::x86_64::{
    __m256i, _mm256_add_epi32, _mm256_mullo_epi32, _mm256_set1_epi32, _mm256_srli_epi32,
    _mm256_xor_si256,
};

use bytemuck::cast;

use crate::hash::MULTIPLIERS;
use crate::lanes::{Arithmetic, LANES, Lanes};

#[inline]
#[target_feature(enable = "avx2")]
fn scramble(values: Lanes, salts: Lanes) -> Lanes {
    let times = |values, factor: u32| _mm256_mullo_epi32(values, _mm256_set1_epi32(factor as i32));
    let values: __m256i = _mm256_xor_si256(cast(values), cast(salts));
    let values = times(
        _mm256_xor_si256(values, _mm256_srli_epi32::<16>(values)),
        MULTIPLIERS[0],
    );
    cast(times(
        _mm256_xor_si256(values, _mm256_srli_epi32::<15>(values)),
        MULTIPLIERS[1],
    ))
}

/// Scrambles each whole vector of `values` with its salts. A compiler's loop would spend as long on its remainders.
#[inline]
#[target_feature(enable = "avx2")]
pub fn scramble_all(values: &mut [u32], salts: impl Iterator<Item = Lanes>) {
    for (block, salts) in values.as_chunks_mut::<LANES>().0.iter_mut().zip(salts) {
        *block = scramble(*block, salts);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
pub(crate) fn arithmetic()
-> Arithmetic<impl Fn(Lanes, Lanes) -> Lanes, impl Fn(Lanes, u32) -> Lanes> {
    Arithmetic {
        add: |first, second| cast(_mm256_add_epi32(cast(first), cast(second))),
        scramble: |values, salt| scramble(values, [salt; LANES]),
    }
}
