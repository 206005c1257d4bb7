//! Parsing with the best move at each step, and its training with a dynamic oracle.

use espalier_learners::best_class;

use super::moves::{MOVES, Move, State};
use super::scorer::StateScorer;
use super::{ArcHybrid, Perceptrons, Training};
use crate::parse::Parse;
use crate::training::Example;

/// Labels have fewer features than moves, so their margin is this share of the moves'.
pub const LABEL_MARGIN: f32 = 0.4;

/// Before the input ends and once the stack has a word, there is a choice. Otherwise one move is forced.
#[inline]
fn forced(allowed: [bool; 3]) -> Option<Move> {
    match allowed {
        [_, true, _] => None,
        [true, ..] => Some(Move::Shift),
        _ => Some(Move::Right),
    }
}

/// Sets every arc but the root's, and returns the last state.
pub fn parse(parser: &ArcHybrid, scorer: &mut StateScorer, parse: &mut Parse) -> State {
    let mut state = State::first(scorer.forest);
    for _ in 0..scorer.steps() {
        let allowed = state.allowed(scorer.forest);
        let chosen = forced(allowed).unwrap_or_else(|| match scorer.move_scores(state, &parser.moves) {
            [shift, left, right, _] if allowed[2] && right > shift.max(left) => Move::Right,
            [shift, left, ..] if left > shift => Move::Left,
            _ => Move::Shift,
        });
        let mut label = 0;
        if chosen != Move::Shift {
            let (head, dependent) = scorer.arc(state, chosen);
            label = scorer.best_label(state, Some(chosen), &parser.labels);
            (parse.heads[dependent], parse.labels[dependent]) = (head, label);
        }
        state = scorer.after(state, chosen, label, false);
    }
    state
}

pub(super) fn learn(scorer: &mut StateScorer, gold: &Example, settings: &Training, perceptrons: &mut Perceptrons) {
    let (mut state, margin) = (State::first(scorer.forest), settings.margin as f32);
    for _ in 0..scorer.steps() {
        let allowed = state.allowed(scorer.forest);
        let chosen = forced(allowed).unwrap_or_else(|| {
            let (scores, costs) =
                (scorer.move_scores(state, &perceptrons.moves), state.costs(scorer.forest, &gold.heads));
            let choices = || (0..MOVES.len()).filter(|&index| allowed[index]);
            let least = choices().map(|index| costs[index]).min();
            let best =
                |is_right| best_class(&scores, choices().filter(|&index| (Some(costs[index]) == least) == is_right));
            let (right, wrong) = (best(true).unwrap_or_default(), best(false));
            perceptrons.moves.decision_step(scorer.features(), &scores, right, wrong, margin);
            let mistake =
                wrong.filter(|&wrong| scores[wrong] > scores[right] && perceptrons.rng.f64() < settings.explore);
            MOVES[mistake.unwrap_or(right)]
        });
        let label = match (chosen != Move::Shift).then(|| scorer.arc(state, chosen)) {
            None => 0,
            Some((head, dependent)) if gold.heads[dependent] == head => {
                let right = gold.labels[dependent];
                let guess =
                    scorer.learn_label(state, Some(chosen), right, LABEL_MARGIN * margin, &mut perceptrons.labels);
                if guess != right && perceptrons.rng.f64() < settings.explore { guess } else { right }
            }
            // A wrong arc has no right label.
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
    if gold.heads[root] == 0 {
        scorer.learn_label(last, None, gold.labels[root], LABEL_MARGIN * margin, &mut perceptrons.labels);
    }
}
