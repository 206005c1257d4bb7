use fastrand::Rng;
use proptest::prelude::*;

use super::*;
use crate::decode::beam::tests::{check_exact, check_pruned};
use crate::decode::beam::{Action, Deduction, Templates};
use crate::tests::{random_weights, random_words, seeded};
use crate::training::Example;
use crate::words::{Field, Words};

/// FIRST comes from one short chain, so it allows little and often has to fall back.
fn with_random_system(
    words: usize,
    seed: u64,
    (pred, first): (usize, bool),
    check: impl FnOnce(&mut TopDownMoves<Weights>),
) {
    let mut rng = Rng::with_seed(seed);
    let seen = Example {
        hashed: random_words(2, &mut rng),
        heads: vec![0, 2, 0],
        ..Example::default()
    };
    let models = Models {
        stack: StackModel::new(Templates::Rich, &Default::default()),
        prediction: ArcModel::new(
            rng.bool(),
            crate::decode::graph::Distances::Long,
            &Default::default(),
        ),
        first: First::collect(&[seen]),
    };
    let weights = random_weights(&mut rng);
    let hashed = random_words(words, &mut rng);
    check(&mut models.bind(
        &weights,
        &hashed,
        &Decoding {
            pred,
            first,
            ..Decoding::default()
        },
        &mut Caches::default(),
    ));
}

#[test]
fn the_trace_of_i_saw_a_girl_is_figure_2() {
    with_random_system(4, 1, (5, false), |system| {
        let actions = system.oracle(&[0, 2, 0, 4, 2]);
        let states: Vec<_> = system
            .replay(&[&actions[..], &[Action::Scan]].concat())
            .into_iter()
            .map(|(state, _)| state)
            .collect();
        let mut predictors = Vec::new();
        let row = |step: usize| {
            let name = match step.checked_sub(1).map(|before| actions[before]) {
                None => "start",
                Some(Action::Push(child)) => {
                    predictors.push(step - 1);
                    if child < states[step - 1].top.head {
                        "pred-left"
                    } else {
                        "pred-right"
                    }
                }
                Some(Action::Scan) => "scan",
                Some(_) => predictors.pop().map_or("", |_| "comp"),
            };
            let state = states[step];
            (
                name,
                [state.next, state.top.head, state.limit],
                predictors.last().copied(),
                [state.lower.head, state.top.left, state.top.right],
            )
        };
        // The action, (i, h, j), the predictor state, then the head below and the top tree's children. 5 is "none".
        let figure = [
            ("start", [1, 0, 5], None, [5, 5, 5]),
            ("pred-right", [1, 2, 5], Some(0), [0, 5, 5]),
            ("pred-left", [1, 1, 2], Some(1), [2, 5, 5]),
            ("scan", [2, 1, 2], Some(1), [2, 5, 5]),
            ("comp", [2, 2, 5], Some(0), [0, 1, 5]),
            ("scan", [3, 2, 5], Some(0), [0, 1, 5]),
            ("pred-right", [3, 4, 5], Some(5), [2, 5, 5]),
            ("pred-left", [3, 3, 4], Some(6), [4, 5, 5]),
            ("scan", [4, 3, 4], Some(6), [4, 5, 5]),
            ("comp", [4, 4, 5], Some(5), [2, 3, 5]),
            ("scan", [5, 4, 5], Some(5), [2, 3, 5]),
            ("comp", [5, 2, 5], Some(0), [0, 1, 4]),
            ("comp", [5, 0, 5], None, [5, 5, 2]),
        ];
        assert_eq!((0..states.len()).map(row).collect::<Vec<_>>(), figure);
    });
}

#[test]
fn first_holds_the_leftmost_descendants() {
    let mut words = Words::default();
    for tag in ["ADV", "ADJ", "NOUN", "VERB"] {
        words.push("w");
        words.set(words.len(), Field::Upos, tag);
    }
    let hashed = HashedWords::new(&words);
    let first = First::collect(&[Example {
        hashed: hashed.clone(),
        heads: vec![0, 2, 3, 0, 3],
        ..Example::default()
    }]);
    let starts = |head| {
        hashed
            .ids()
            .filter(|&start| first.allows(&hashed, head, start))
            .collect::<Vec<_>>()
    };
    assert_eq!([1, 2, 3, 4].map(starts), [[1], [1], [1], [4]]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn an_unbounded_beam_is_exact(words in 1..=6usize, seed: u64) {
        with_random_system(words, seed, (usize::MAX, false), |system| check_exact(system));
    }

    #[test]
    fn any_beam_and_pred_end_in_a_tree(words in 1..30usize, size in 1..12usize, pred in 1..6usize, merge: bool, first: bool, seed: u64) {
        with_random_system(words, seed, (pred, first), |system| check_pruned(system, Beam { size, merge }));
    }

    #[test]
    fn pruning_never_drops_the_gold_prediction(words in 2..12usize, gold in 1..12u16, seed: u64) {
        with_random_system(words, seed, (1, true), |system| {
            let gold = Action::Push(gold.min(words as u16));
            let mut offered = Vec::new();
            system.actions(&system.start(), Some(gold), &mut offered);
            assert!(offered.len() <= 2 && offered.iter().filter(|&&(action, _)| action == gold).count() == 1);
        });
    }
}
