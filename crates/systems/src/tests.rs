//! Trees and sentences for the tests of every system.

use espalier_corpus::tree;
use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::extract::HashedWords;
use crate::words::{Field, Words};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Every tree with one root over this many words.
pub fn all_trees(words: usize) -> impl Iterator<Item = Vec<usize>> {
    let base = words + 1;
    let heads = move |code: usize| {
        (0..base)
            .map(|word| code * base / base.pow(word as u32) % base)
            .collect::<Vec<_>>()
    };
    (0..base.pow(words as u32))
        .map(heads)
        .filter(|heads| tree::is_tree(heads))
}

pub fn all_projective_trees(words: usize) -> impl Iterator<Item = Vec<usize>> {
    all_trees(words).filter(|heads| tree::is_projective(heads))
}

pub fn projective_trees() -> impl Strategy<Value = Vec<usize>> {
    fn grow(heads: &mut [usize], span: std::ops::Range<usize>, parent: usize, rng: &mut Rng) {
        if !span.is_empty() {
            let end = if parent == 0 {
                span.end
            } else {
                rng.usize(span.start + 1..=span.end)
            };
            let word = rng.usize(span.start..end);
            heads[word] = parent;
            grow(heads, span.start..word, word, rng);
            grow(heads, word + 1..end, word, rng);
            grow(heads, end..span.end, parent, rng);
        }
    }
    (1..40usize, any::<u64>()).prop_map(|(words, seed)| {
        let mut heads = vec![0; words + 1];
        grow(&mut heads, 1..words + 1, 0, &mut Rng::with_seed(seed));
        heads
    })
}

/// Few forms and tags, so that features repeat.
pub fn random_words(length: usize, rng: &mut Rng) -> HashedWords {
    let mut words = Words::default();
    for word in 1..=length {
        words.push(["a", "b", "c", "d"][rng.usize(..4)]);
        words.set(word, Field::Upos, ["N", "V", "P"][rng.usize(..3)]);
    }
    HashedWords::new(&words)
}

/// A random whole number for every weight in the table, so that scores add exactly.
pub fn random_weights(rng: &mut Rng) -> espalier_learners::Weights {
    let mut weights =
        espalier_learners::Averaged::new(espalier_learners::TableSize::from_bits(12).unwrap());
    for cell in 0..1 << 12 {
        weights.update(&[cell << 20], 0, rng.i8(..).into());
    }
    weights.average()
}

#[test]
fn the_enumerations_have_the_known_sizes() {
    assert_eq!(
        (1..=5)
            .map(|words| all_trees(words).count())
            .collect::<Vec<_>>(),
        [1, 2, 9, 64, 625]
    );
    assert_eq!(
        (1..=5)
            .map(|words| all_projective_trees(words).count())
            .collect::<Vec<_>>(),
        [1, 2, 7, 30, 143]
    );
}
