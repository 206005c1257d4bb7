//! The perceptrons and Viterbi, each against a plain version.

use espalier_features::Order;
use espalier_learners::chain::{ChainPerceptron, Positions, Sequence, Transitions, Viterbi};
use espalier_learners::{
    Averaged, Examples, Linear, Perceptron, TableSize, Trainer, Unexpanded, Weights,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn size() -> TableSize {
    TableSize::from_bits(16).unwrap()
}

/// Features whose rows do not overlap.
fn feature(number: usize) -> u32 {
    (number as u32) << 24
}

fn scores(weights: &impl Linear, features: &[u32], classes: usize) -> Vec<f32> {
    let mut scores = vec![0.0; classes];
    weights.score(features, &mut scores);
    scores
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn lazy_averaging_equals_the_plain_sum(steps in vec(vec((0..6usize, 0..3usize, -1.0..1.0f32), 0..4), 1..60)) {
        let mut lazy = Averaged::new(size());
        let mut current = [[0.0; 3]; 6];
        let mut sum = [[0.0; 3]; 6];
        for updates in &steps {
            for &(number, class, amount) in updates {
                lazy.update(&[feature(number)], class, amount);
                current[number][class] += amount;
            }
            lazy.step();
            sum.as_flattened_mut().iter_mut().zip(current.as_flattened()).for_each(|(sum, weight)| *sum += weight);
        }
        let stored: Weights = postcard::from_bytes(&postcard::to_stdvec(&lazy.average()).unwrap()).unwrap();
        for (number, sums) in sum.iter().enumerate() {
            for (mean, sum) in scores(&stored, &[feature(number)], 3).into_iter().zip(sums) {
                prop_assert!((mean - sum / steps.len() as f32).abs() < 2e-4);
            }
        }
    }

    #[test]
    fn viterbi_equals_brute_force(tags in 1..5usize, length in 1..6usize, pool in vec(-9..10i8, 40)) {
        let pool: Vec<f32> = pool.into_iter().map(f32::from).collect();
        let emissions = &pool[..tags * length];
        let steps = &pool[20..];
        let total = |path: &[usize]| -> f32 {
            let previous = [tags].into_iter().chain(path.iter().copied());
            path.iter().zip(previous).enumerate().map(|(at, (&tag, before))| emissions[at * tags + tag] + steps[before * tags + tag]).sum()
        };
        let every_path = (0..tags.pow(length as u32)).map(|code| (0..length).map(|at| code / tags.pow(at as u32) % tags).collect::<Vec<_>>());
        let transitions = Transitions::from_rows(tags, |before, row| row.copy_from_slice(&steps[before * tags..][..tags]));
        let found = total(Viterbi::default().decode(emissions, &transitions));
        prop_assert_eq!(Some(found), every_path.map(|path| total(&path)).reduce(f32::max));
    }

    #[test]
    fn the_second_order_score_is_the_sum_over_all_pairs(singles in vec(any::<u32>(), 1..12), amounts in vec(-9..10i8, 66)) {
        let expanded = |features: &[u32]| {
            let mut features = features.to_vec();
            Order::Second.expand(&mut features);
            features
        };
        // Each pair's id comes from expanding that pair alone.
        let mut all = singles.clone();
        for (index, &first) in singles.iter().enumerate() {
            all.extend(singles[index + 1..].iter().map(|&second| expanded(&[first, second])[2]));
        }
        let mut weights = Averaged::new(size());
        all.iter().zip(&amounts).for_each(|(&feature, &amount)| weights.update(&[feature], 0, amount.into()));
        prop_assert_eq!(expanded(&singles).len(), all.len());
        prop_assert_eq!(weights.sum(&expanded(&singles)), all.iter().map(|&feature| weights.sum(&[feature])).sum::<f32>());
    }
}

#[test]
fn the_negative_update_is_shared_by_all_allowed_rivals_that_tie_or_win() {
    let mut examples = Examples::default();
    examples.push(&[feature(1)], 1, &[0, 1, 3]);
    let mut perceptron = Perceptron::new(&examples, &Unexpanded, size(), 1);
    (0..2).for_each(|_| perceptron.epoch());
    assert_eq!(
        scores(&perceptron.weights(), &[feature(1)], 4),
        [-0.5, 1.0, 0.0, -0.5]
    );

    // A margin of 2 asks for a second update, and the average is that of the two vectors.
    let mut thick = Perceptron::new(&examples, &Unexpanded, size(), 1).regularised(2.0, 0.0);
    (0..2).for_each(|_| thick.epoch());
    assert_eq!(
        scores(&thick.weights(), &[feature(1)], 4),
        [-0.75, 1.5, 0.0, -0.75]
    );
}

#[test]
fn the_chain_perceptron_learns_what_only_transitions_can_tell() {
    let cycle = |first: usize, length: usize| {
        let mut positions = Positions::default();
        (0..length).for_each(|at| {
            positions.push(|features| features.push(feature(if at == 0 { first } else { 9 })))
        });
        Sequence {
            positions,
            tags: (0..length).map(|at| (first + at) % 3).collect(),
        }
    };
    let sequences = [cycle(0, 4), cycle(1, 5), cycle(2, 3)];
    let mut perceptron = ChainPerceptron::new(sequences.iter().collect(), 3, size(), 1);
    (0..30).for_each(|_| perceptron.epoch());
    let unseen = cycle(1, 8);
    assert_eq!(
        perceptron
            .model()
            .decode(&unseen.positions, &mut Viterbi::default()),
        unseen.tags
    );
}
