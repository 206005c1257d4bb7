//! Parsing with the best move at each step, and its training with a dynamic oracle.

use espalier_learners::best_class;

use super::moves::{MOVES, Move, State};
use super::scene::Scene;
use super::{Hybrid, Pupil, Training};
use crate::lesson::Annotated;
use crate::system::Parse;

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
pub fn parse(parser: &Hybrid, scene: &mut Scene, parse: &mut Parse) -> State {
    let mut state = State::first(scene.forest);
    for _ in 0..scene.steps() {
        let allowed = state.allowed(scene.forest);
        let chosen = forced(allowed).unwrap_or_else(|| match scene.move_scores(state, &parser.moves) {
            [shift, left, right, _] if allowed[2] && right > shift.max(left) => Move::Right,
            [shift, left, ..] if left > shift => Move::Left,
            _ => Move::Shift,
        });
        let mut label = 0;
        if chosen != Move::Shift {
            let (head, dependent) = scene.arc(state, chosen);
            label = scene.best_label(state, Some(chosen), &parser.labels);
            (parse.heads[dependent], parse.labels[dependent]) = (head, label);
        }
        state = scene.after(state, chosen, label, false);
    }
    state
}

pub(super) fn learn(scene: &mut Scene, gold: &Annotated, settings: &Training, pupil: &mut Pupil) {
    let (mut state, margin) = (State::first(scene.forest), settings.margin as f32);
    for _ in 0..scene.steps() {
        let allowed = state.allowed(scene.forest);
        let chosen = forced(allowed).unwrap_or_else(|| {
            let (scores, costs) = (scene.move_scores(state, &pupil.moves), state.costs(scene.forest, &gold.heads));
            let choices = || (0..MOVES.len()).filter(|&index| allowed[index]);
            let least = choices().map(|index| costs[index]).min();
            let best =
                |is_right| best_class(&scores, choices().filter(|&index| (Some(costs[index]) == least) == is_right));
            let (right, wrong) = (best(true).unwrap_or_default(), best(false));
            pupil.moves.decision_step(scene.features(), &scores, right, wrong, margin);
            let mistake = wrong.filter(|&wrong| scores[wrong] > scores[right] && pupil.rng.f64() < settings.explore);
            MOVES[mistake.unwrap_or(right)]
        });
        let label = match (chosen != Move::Shift).then(|| scene.arc(state, chosen)) {
            None => 0,
            Some((head, dependent)) if gold.heads[dependent] == head => {
                let right = gold.labels[dependent];
                let guess = scene.learn_label(state, Some(chosen), right, LABEL_MARGIN * margin, &mut pupil.labels);
                if guess != right && pupil.rng.f64() < settings.explore { guess } else { right }
            }
            // A wrong arc has no right label.
            Some(_) => scene.best_label(state, Some(chosen), &pupil.labels),
        };
        state = scene.after(state, chosen, label, false);
    }
    learn_root_label(scene, state, gold, margin, pupil);
}

pub(super) fn learn_root_label(scene: &mut Scene, last: State, gold: &Annotated, margin: f32, pupil: &mut Pupil) {
    let root = scene.word(last.top);
    if gold.heads[root] == 0 {
        scene.learn_label(last, None, gold.labels[root], LABEL_MARGIN * margin, &mut pupil.labels);
    }
}
