use fastrand::Rng;
use proptest::prelude::*;

use super::*;
use crate::decode::beam::Templates;
use crate::decode::beam::tests::{check_exact, check_pruned};
use crate::tests::{random_weights, random_words, seeded};

fn with_random_system(words: usize, seed: u64, check: impl FnOnce(&mut ArcStandard<Weights>)) {
    let mut rng = Rng::with_seed(seed);
    let model = StackModel::new(Templates::Rich, &Default::default());
    let weights = random_weights(&mut rng);
    let hashed = random_words(words, &mut rng);
    check(&mut ArcStandard(StackScorer::new(
        &model,
        &weights,
        &hashed,
        &mut StackScratch::default(),
    )));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn an_unbounded_beam_is_exact(words in 1..=6usize, seed: u64) {
        with_random_system(words, seed, |system| check_exact(system));
    }

    #[test]
    fn any_beam_ends_in_a_tree(words in 1..30usize, size in 1..12usize, merge: bool, seed: u64) {
        with_random_system(words, seed, |system| check_pruned(system, Beam { size, merge }));
    }
}
