use espalier_corpus::{Tree, tree};
use espalier_learners::{Averaged, Linear, TableSize};
use fastrand::Rng;
use proptest::prelude::*;

use super::moves::{MOVES, Move, State};
use super::scorer::{Buffers, StateScorer};
use super::{ArcHybrid, FeatureModel, Scratch, beam, greedy};
use crate::extract::lockstep;
use crate::extract::{Forest, Slot};
use crate::parsers::presets::settings::{Guides, Training};
use crate::parsers::presets::templates;
use crate::tests::{all_projective_trees, projective_trees, random_weights, random_words, seeded};
use crate::words::labels::Labels;
use crate::words::parse::Parse;

fn choices(state: State, forest: &Forest) -> Vec<Move> {
    MOVES
        .into_iter()
        .filter(|&chosen| state.allowed(forest)[chosen as usize])
        .collect()
}

/// The fewest wrong arcs still to come, by trying every derivation. On the way it checks each state's costs.
fn least_loss(state: State, forest: &mut Forest, heads: &[usize]) -> usize {
    let top = forest.get(state.top, Slot::Word);
    let costs = state.costs(forest, heads);
    let mut losses = Vec::new();
    for chosen in choices(state, forest) {
        let is_wrong = chosen != Move::Shift
            && heads[top] != forest.get(state.head(chosen, forest), Slot::Word);
        let next = state.after(chosen, (0, false), true, forest);
        losses.push((
            chosen,
            usize::from(is_wrong) + least_loss(next, forest, heads),
        ));
    }
    let Some(least) = losses.iter().map(|&(_, loss)| loss).min() else {
        return usize::from(heads[top] != 0);
    };
    for (chosen, loss) in losses {
        assert_eq!(
            costs[chosen as usize],
            loss - least,
            "{chosen:?} with {top} on top, for {heads:?}"
        );
    }
    least
}

#[test]
fn the_dynamic_oracle_equals_brute_force_in_every_state() {
    let mut forest = Forest::default();
    for heads in (1..=6).flat_map(all_projective_trees) {
        forest.reset(heads.len() - 1);
        assert_eq!(least_loss(State::first(&forest), &mut forest, &heads), 0);
    }
}

fn random_parser(labelled_moves: bool, rng: &mut Rng) -> ArcHybrid {
    let names = ["", "root", "case", "obj"].map(str::to_owned).to_vec();
    let labels = Labels::collect(
        &[Tree {
            heads: vec![0, 0, 1, 1],
            labels: names,
        }],
        false,
    )
    .unwrap();
    let moves = "s0.form + b0.pos; s1.form + s0.lc.dep + behind; s0.marker.form + b0.ldeps; s1.rc.form + s2.pos + b1.form";
    let feature_model =
        FeatureModel::new(moves, "d.form + h.form + side; d.ldeps + h.rdeps", &labels);
    ArcHybrid {
        feature_model,
        moves: random_weights(rng),
        labels: random_weights(rng),
        labelled_moves,
        gap: f32::INFINITY,
    }
}

/// The score and the heads of every derivation from a state.
fn derivations(
    parser: &ArcHybrid,
    scorer: &mut StateScorer,
    state: State,
    so_far: (f32, Vec<usize>),
) -> Vec<(f32, Vec<usize>)> {
    let mut scores = [0.0; 3];
    let mut all = Vec::new();
    scorer.extract_for_move(state);
    parser.moves.score(scorer.features(), &mut scores);
    for chosen in choices(state, scorer.forest) {
        let mut score = so_far.0 + scores[chosen as usize];
        let mut heads = so_far.1.clone();
        let mut label = 0;
        if chosen != Move::Shift {
            let (head, dependent) = scorer.arc(state, chosen);
            heads[dependent] = head;
            label = scorer.best_label(state, Some(chosen), &parser.labels);
            score += if parser.labelled_moves {
                scorer.label_scores[label]
            } else {
                0.0
            };
        }
        let next = scorer.after(state, chosen, label, true);
        all.extend(derivations(parser, scorer, next, (score, heads)));
    }
    if all.is_empty() { vec![so_far] } else { all }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn gold_moves_rebuild_the_tree(heads in projective_trees()) {
        let mut forest = Forest::default();
        forest.reset(heads.len() - 1);
        let mut state = State::first(&forest);
        while !choices(state, &forest).is_empty() {
            state = state.after(state.gold_move(&forest, &heads), (0, false), false, &mut forest);
        }
        prop_assert_eq!(forest.heads().collect::<Vec<_>>(), heads);
    }

    #[test]
    fn an_unbounded_beam_finds_the_best_derivation(words in 1..7usize, labelled_moves: bool, seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let parser = random_parser(labelled_moves, rng);
        let hashed = random_words(words, rng);
        let mut buffers = Buffers::default();
        let mut scorer = StateScorer::new(&parser.feature_model, &hashed, &mut buffers);
        let first = State::first(scorer.forest);
        let all = derivations(&parser, &mut scorer, first, (0.0, vec![0; words + 1]));
        let best = all.iter().map(|&(score, _)| score).fold(f32::MIN, f32::max);
        let mut parse = Parse::default();
        parser.parse(usize::MAX, None, vec![(&hashed, &mut parse)], &mut Scratch::default());
        prop_assert!(all.contains(&(best, parse.heads)));
    }

    #[test]
    fn with_no_gap_a_wide_beam_is_greedy(words in 1..12usize, labelled_moves: bool, seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        // Fractional weights, since both sides of a tie would stay in the beam.
        let mut moves = Averaged::new(TableSize::from_bits(12).unwrap());
        for cell in 0..1 << 12 {
            moves.update(&[cell << 20], 0, 100.0 * rng.f32() - 50.0);
        }
        let parser = ArcHybrid { gap: 0.0, moves: moves.average(), ..random_parser(labelled_moves, rng) };
        let hashed = random_words(words, rng);
        let [narrow, wide] = [1, 64].map(|beam| {
            let mut parse = Parse::default();
            parser.parse(beam, None, vec![(&hashed, &mut parse)], &mut Scratch::default());
            parse.heads
        });
        prop_assert_eq!(narrow, wide);
    }

    #[test]
    fn greedy_parsing_is_a_beam_of_one(words in 1..40usize, seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let parser = random_parser(false, rng);
        let hashed = random_words(words, rng);
        let mut scratch = Scratch::default();
        let mut greedy = Parse::default();
        parser.parse(1, None, vec![(&hashed, &mut greedy)], &mut scratch);
        prop_assert!(tree::is_tree(&greedy.heads) && tree::is_projective(&greedy.heads));

        let mut searched = Parse::default();
        let mut decoder = beam::Decoder { parser: &parser, width: 1, queries: &mut scratch.queries };
        lockstep::run(&mut decoder, vec![(&hashed, &mut searched)], 1, &mut scratch.searches);
        prop_assert_eq!((searched.heads, searched.labels), (greedy.heads, greedy.labels));
    }

    #[test]
    fn a_batch_over_records_gets_the_parses_of_a_forest(count in 1..50usize, seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let mut parser = random_parser(false, rng);
        // With two labels for the root, that one is scored too.
        let names = ["", "root", "case", "obj", "top"].map(str::to_owned).to_vec();
        let names = Labels::collect(&[Tree { heads: vec![0, 0, 1, 1, 0], labels: names }], false).unwrap();
        let [moves, labels] = templates::of(&Training::<true>::default(), 1, Guides::Forward);
        parser.feature_model = FeatureModel::new(&moves, &labels, &names);
        prop_assert!(parser.feature_model.flat().is_some());

        let sentences = Vec::from_iter((0..count).map(|_| random_words(rng.usize(1..30), rng)));
        let mut parses = Vec::from_iter((0..count).map(|_| Parse::default()));
        parser.parse(1, None, sentences.iter().zip(&mut parses).collect(), &mut Scratch::default());
        for (hashed, together) in sentences.iter().zip(parses) {
            let mut alone = Parse::default();
            greedy::parse_alone(&parser, None, hashed, &mut Buffers::default(), &mut alone);
            prop_assert_eq!((alone.heads, alone.labels), (together.heads, together.labels));
        }
    }
}
