//! Checks that every greedy transition system must pass.

use espalier_features::Order;
use fastrand::Rng;

use super::choice::Buffers;
use super::lookahead::{COMMON_LENGTH, Searcher, Tree};
use super::{Greedy, LookAhead, Move, Scratch, Transitions};
use crate::extract::{Extractor, Forest, HashedWords};
use crate::tests::{random_weights, random_words};
use crate::training::classifier::Classifier;
use crate::words::parse::Parse;

fn random_parser<T: Transitions>(system: T, templates: &str, rng: &mut Rng) -> Greedy<T> {
    let extractor = Extractor::new(templates, T::ANCHORS, T::VALUES);
    let moves = Classifier::new(Order::First, random_weights(rng));
    Greedy {
        system,
        extractor,
        moves,
        labels: None,
        typical_lead: 500.0,
    }
}

/// The heads that random weights give a random sentence.
pub fn random_parse(
    system: impl Transitions,
    templates: &str,
    words: usize,
    seed: u64,
) -> Vec<usize> {
    let mut rng = Rng::with_seed(seed);
    let mut parse = Parse::default();
    random_parser(system, templates, &mut rng).parse(
        LookAhead::default(),
        &random_words(words, &mut rng),
        &mut Scratch::default(),
        &mut parse,
    );
    parse.heads
}

/// Algorithm 3 as it is printed: every sequence with its confidences, each on a copy of the forest.
fn sequences<T: Transitions>(
    parser: &Greedy<T>,
    settings: LookAhead,
    hashed: &HashedWords,
    state: T::State,
    forest: &Forest,
) -> Vec<Vec<(Move, u64)>> {
    let allowed = parser.system.allowed(state, forest);
    if settings.depth == 0 || allowed.len() == 0 || parser.system.is_stuck(state) {
        return vec![Vec::new()];
    }
    let scores = parser.move_scores(state, allowed, hashed, forest, &mut Buffers::default());
    let extend = |first: (Move, u64)| {
        let mut forest = forest.clone();
        let state = parser.system.apply(state, first.0, None, &mut forest);
        let rests = sequences(
            parser,
            LookAhead {
                depth: settings.depth - 1,
                ..settings
            },
            hashed,
            state,
            &forest,
        );
        rests
            .into_iter()
            .map(move |rest| [&[first], &rest[..]].concat())
    };
    parser
        .confidences(scores, allowed, settings)
        .flat_map(extend)
        .collect()
}

/// At every step of a parse, the tuned search makes the move that plain enumeration makes. At depth 1 that is the greedy one.
pub fn check_look_ahead<T: Transitions>(system: T, templates: &str, words: usize, seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let parser = &random_parser(system, templates, &mut rng);
    let hashed = &random_words(words, &mut rng);
    for depth in 1..=4 {
        let settings = LookAhead {
            depth,
            branching: rng.usize(1..=4),
            sharpness: 1.0 + 3.0 * rng.f64(),
        };
        let mut forest = Forest::default();
        let buffers = &mut Buffers::default();
        let tree = &mut Tree::default();
        tree.clear();
        parser.system.run(words, &mut forest, |state, _, forest| {
            if parser.system.is_stuck(*state) {
                tree.clear();
                return (parser.way_out(state, hashed, forest, buffers), None);
            }
            let mean = |sequence: &Vec<(Move, u64)>| {
                sequence.iter().map(|step| step.1).sum::<u64>() * COMMON_LENGTH
                    / sequence.len() as u64
            };
            let plain = sequences(parser, settings, hashed, *state, forest)
                .into_iter()
                .rev()
                .max_by_key(mean)
                .unwrap()[0]
                .0;
            assert_eq!(
                Searcher {
                    parser,
                    settings,
                    hashed,
                    forest,
                    buffers,
                    tree
                }
                .choose(*state)
                .0,
                plain
            );
            (plain, None)
        });
        let mut parse = Parse::default();
        parser.parse(settings, hashed, &mut Scratch::default(), &mut parse);
        assert_eq!(parse.heads, forest.heads().collect::<Vec<_>>());
    }
}
