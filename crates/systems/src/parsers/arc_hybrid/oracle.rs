//! Trains the greedy parser with a dynamic oracle.

use espalier_learners::best_class;

use super::greedy::forced;
use super::moves::{MOVES, Move, State};
use super::scorer::StateScorer;
use super::{Perceptrons, Training};
use crate::training::Example;
use crate::words::labels::UNKNOWN_LABEL;

/// Labels have fewer features than moves, so their margin is this share of the moves'.
pub const LABEL_MARGIN: f32 = 0.4;

pub(super) fn learn(
    scorer: &mut StateScorer,
    gold: &Example,
    settings: &Training,
    perceptrons: &mut Perceptrons,
) {
    let mut state = State::first(scorer.forest);
    let margin = settings.margin as f32;
    for _ in 0..scorer.steps() {
        let allowed = state.allowed(scorer.forest);
        let chosen = forced(allowed).unwrap_or_else(|| {
            let scores = scorer.move_scores(state, &perceptrons.moves);
            let costs = state.costs(scorer.forest, &gold.heads);
            let choices = || (0..MOVES.len()).filter(|&index| allowed[index]);
            let least = choices().map(|index| costs[index]).min();
            let best = |is_right| {
                best_class(
                    &scores,
                    choices().filter(|&index| (Some(costs[index]) == least) == is_right),
                )
            };
            let right = best(true).unwrap_or_default();
            let wrong = best(false);
            perceptrons
                .moves
                .decision_step(scorer.features(), &scores, right, wrong, margin);
            let mistake = wrong.filter(|&wrong| {
                scores[wrong] > scores[right] && perceptrons.rng.f64() < settings.explore
            });
            MOVES[mistake.unwrap_or(right)]
        });
        let label = match (chosen != Move::Shift).then(|| scorer.arc(state, chosen)) {
            None => 0,
            Some((head, dependent))
                if gold.heads[dependent] == head && gold.labels[dependent] != UNKNOWN_LABEL =>
            {
                let right = gold.labels[dependent];
                let guess = scorer.learn_label(
                    state,
                    Some(chosen),
                    right,
                    LABEL_MARGIN * margin,
                    &mut perceptrons.labels,
                );
                if guess != right && perceptrons.rng.f64() < settings.explore {
                    guess
                } else {
                    right
                }
            }
            // A wrong arc has no right label, and an unknown one teaches none.
            Some(_) => scorer.best_label(state, Some(chosen), &perceptrons.labels),
        };
        state = scorer.after(state, chosen, label, false);
    }
    learn_root_label(scorer, state, gold, margin, perceptrons);
}

pub(super) fn learn_root_label(
    scorer: &mut StateScorer,
    last: State,
    gold: &Example,
    margin: f32,
    perceptrons: &mut Perceptrons,
) {
    let root = scorer.word(last.top);
    if gold.heads[root] == 0 && gold.labels[root] != UNKNOWN_LABEL {
        scorer.learn_label(
            last,
            None,
            gold.labels[root],
            LABEL_MARGIN * margin,
            &mut perceptrons.labels,
        );
    }
}
