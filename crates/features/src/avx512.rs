//! Templates for AVX-512: the atoms stay in registers, and sixteen conjunctions are summed at a time.

use std::arch::x86_64::{
    __m512i, _mm512_mask_add_epi32, _mm512_mullo_epi32, _mm512_permutex2var_epi32,
    _mm512_set1_epi32, _mm512_setzero_si512, _mm512_srli_epi32, _mm512_xor_si512,
};

use bytemuck::cast;

use crate::hash::MULTIPLIERS;

const LANES: usize = 16;
/// One instruction picks from a pair of registers.
const PAIR: usize = 2 * LANES;
const MAX_PAIRS: usize = 4;

/// The n-th atom of each of sixteen templates.
#[derive(Clone, Copy, Debug)]
struct Term {
    atoms: __m512i,
    /// For each pair of registers, the lanes whose atom is in it.
    masks: [u16; MAX_PAIRS],
    ends_block: bool,
}

/// It exists only on a processor that has AVX-512.
#[derive(Clone, Debug)]
pub struct Registers {
    salts: Vec<[__m512i; 2]>,
    terms: Vec<Term>,
    templates: usize,
}

impl Registers {
    pub fn new(salts: &[u32], templates: &[&[u8]]) -> Option<Self> {
        if !is_x86_feature_detected!("avx512f")
            || salts.is_empty()
            || salts.len() > MAX_PAIRS * PAIR
        {
            return None;
        }
        let mut terms = Vec::new();
        for block in templates.chunks(LANES) {
            let arity = block.iter().map(|atoms| atoms.len()).max()?;
            for position in 0..arity {
                let mut atoms = [0; LANES];
                let mut masks = [0; MAX_PAIRS];
                for (lane, &atom) in (0..)
                    .zip(block)
                    .filter_map(|(lane, atoms)| Some((lane, atoms.get(position)?)))
                {
                    atoms[lane] = u32::from(atom);
                    masks[usize::from(atom) / PAIR] |= 1 << lane;
                }
                terms.push(Term {
                    atoms: cast(atoms),
                    masks,
                    ends_block: position + 1 == arity,
                });
            }
        }
        let padded = |pair: &[u32]| {
            cast::<[u32; PAIR], _>(std::array::from_fn(|at| *pair.get(at).unwrap_or(&0)))
        };
        Some(Self {
            salts: salts.chunks(PAIR).map(padded).collect(),
            terms,
            templates: templates.len(),
        })
    }

    #[inline]
    pub fn extract(&self, atoms: &[u32], features: &mut Vec<u32>) {
        #[allow(unsafe_code)]
        // SAFETY: the functions are safe code, and need only the AVX-512 that `new` detected.
        unsafe {
            match self.salts.len() {
                1 => self.extract_from::<1>(atoms, features),
                2 => self.extract_from::<2>(atoms, features),
                3 => self.extract_from::<3>(atoms, features),
                _ => self.extract_from::<MAX_PAIRS>(atoms, features),
            }
        }
    }

    #[target_feature(enable = "avx512f")]
    fn extract_from<const PAIRS: usize>(&self, atoms: &[u32], features: &mut Vec<u32>) {
        let mut pairs = [[_mm512_setzero_si512(); 2]; PAIRS];
        for ((pair, &values), salts) in pairs
            .iter_mut()
            .zip(atoms.as_chunks::<PAIR>().0)
            .zip(&self.salts[..PAIRS])
        {
            let [low, high]: [__m512i; 2] = cast(values);
            *pair = [
                scramble(_mm512_xor_si512(low, salts[0])),
                scramble(_mm512_xor_si512(high, salts[1])),
            ];
        }
        let end = features.len() + self.templates;
        let mut sum = _mm512_setzero_si512();
        for term in &self.terms {
            for (&[low, high], &mask) in pairs.iter().zip(&term.masks) {
                sum = _mm512_mask_add_epi32(
                    sum,
                    mask,
                    sum,
                    _mm512_permutex2var_epi32(low, term.atoms, high),
                );
            }
            if term.ends_block {
                features.extend_from_slice(&cast::<_, [u32; LANES]>(scramble(sum)));
                sum = _mm512_setzero_si512();
            }
        }
        features.truncate(end);
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn scramble(values: __m512i) -> __m512i {
    let times = |values, factor: u32| _mm512_mullo_epi32(values, _mm512_set1_epi32(factor as i32));
    let values = times(
        _mm512_xor_si512(values, _mm512_srli_epi32::<16>(values)),
        MULTIPLIERS[0],
    );
    times(
        _mm512_xor_si512(values, _mm512_srli_epi32::<15>(values)),
        MULTIPLIERS[1],
    )
}
