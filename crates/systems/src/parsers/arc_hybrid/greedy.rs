//! Parsing with the best move at each step.

use std::hint::select_unpredictable;

use espalier_features::LANES;
use espalier_learners::{FEW_CLASSES, Linear};

use super::ArcHybrid;
use super::feature_model::Flat;
use super::moves::{MOVES, Move};
use super::scorer::{Buffers, StateScorer};
use super::stack::Stack;
use super::usual_labels::UsualLabels;
use crate::extract::lockstep::{Active, Stepper};
use crate::extract::{HashedWords, LaneFeatures, RecordView, Records};
use crate::words::allowed::Allowed;
use crate::words::parse::{Margins, Parse};

/// Before the input ends and once the stack has a word, there is a choice. Otherwise one move is forced.
#[inline]
pub fn forced(allowed: [bool; 3]) -> Option<Move> {
    match allowed {
        [_, true, _] => None,
        [true, ..] => Some(Move::Shift),
        _ => Some(Move::Right),
    }
}

/// Where there is a choice. A tie goes to the earlier move.
#[inline]
fn best_move(&[shift, left, right, _]: &[f32; 4], allows_right: bool) -> Move {
    let is_right = allows_right & (right > shift) & (right > left);
    select_unpredictable(
        is_right,
        Move::Right,
        select_unpredictable(left > shift, Move::Left, Move::Shift),
    )
}

/// The same among the moves whose arcs are allowed. `arc` gives that of a pop.
#[inline]
fn best_allowed_move(
    scores: &[f32; 4],
    allows_right: bool,
    allowed: &Allowed,
    arc: impl Fn(Move) -> (usize, usize),
) -> Move {
    let mut scores = *scores;
    loop {
        let best = best_move(&scores, allows_right);
        let (head, dependent) = if best == Move::Shift {
            return best;
        } else {
            arc(best)
        };
        if allowed.arc(head, dependent) {
            return best;
        }
        scores[best as usize] = f32::NEG_INFINITY;
    }
}

#[inline]
fn start_margins(parse: &mut Parse) {
    if parse.wants_confidence {
        parse
            .margins
            .resize(parse.heads.len() + 1, Margins::NO_DOUBT);
    }
}

/// `words` are those below the top of the stack, on it, and at the front.
#[inline]
fn note_move(
    margins: &mut [Margins],
    scores: &[f32; 4],
    allowed: [bool; 3],
    chosen: Move,
    [below, top, front]: [usize; 3],
) {
    let rivals = (0..MOVES.len()).filter(|&index| allowed[index] && index != chosen as usize);
    let margin = rivals
        .map(|index| scores[chosen as usize] - scores[index])
        .fold(Margins::WIDE, f32::min);
    let of_top = if chosen == Move::Shift {
        &mut margins[top].on_top
    } else {
        &mut margins[top].pop
    };
    *of_top = of_top.min(margin);
    margins[below].below = margins[below].below.min(margin);
    margins[front].in_front = margins[front].in_front.min(margin);
}

fn label_margin(scores: &[f32], label: usize, choices: &[usize]) -> f32 {
    choices
        .iter()
        .filter(|&&rival| rival != label)
        .map(|&rival| scores[label] - scores[rival])
        .fold(Margins::WIDE, f32::min)
}

/// Fills the parse of one sentence, with any templates. The [`Decoder`] gives the same parse more quickly.
pub fn parse_alone(
    parser: &ArcHybrid,
    usual_labels: Option<&UsualLabels>,
    hashed: &HashedWords,
    buffers: &mut Buffers,
    parse: &mut Parse,
) {
    let mut state = parser.start(hashed, buffers, parse);
    start_margins(parse);
    let mut scorer = StateScorer::resume(&parser.feature_model, hashed, buffers);
    for _ in 0..scorer.steps() {
        let chosen = forced(state.allowed(scorer.forest)).unwrap_or_else(|| {
            let mut scores = scorer.move_scores(state, &parser.moves);
            let allowed = state.allowed_by(scorer.forest, &parse.allowed.given.heads);
            let own_scores = scores;
            for index in (0..MOVES.len()).filter(|&index| !allowed[index]) {
                scores[index] = f32::NEG_INFINITY;
            }
            let best = best_allowed_move(
                &scores,
                allowed[Move::Right as usize],
                &parse.allowed,
                |pop| scorer.arc(state, pop),
            );
            // The given arcs win over the constraints.
            let chosen = if allowed[best as usize] {
                best
            } else {
                best_move(&scores, allowed[Move::Right as usize])
            };
            if parse.wants_confidence {
                let words = [state.below(scorer.forest), state.top, state.front]
                    .map(|node| scorer.word(node));
                note_move(&mut parse.margins, &own_scores, allowed, chosen, words);
            }
            chosen
        });
        let mut label = 0;
        if chosen != Move::Shift {
            let (head, dependent) = scorer.arc(state, chosen);
            let usual = usual_labels.and_then(|table| table.get(hashed, (head, dependent)));
            let usual = usual.filter(|&label| parse.allowed.label(head, dependent, label));
            label = usual.unwrap_or_else(|| scorer.best_label(state, Some(chosen), &parser.labels));
            if usual.is_none() {
                label = parse.allowed.settle(
                    (head, dependent),
                    label,
                    scorer.label_scores,
                    |sibling, other| parse.labels[sibling] = other,
                );
            }
            if parse.wants_confidence && usual.is_none() {
                parse.margins[dependent].label = label_margin(
                    scorer.label_scores,
                    label,
                    parser.feature_model.names.choices(head),
                );
            }
            parse.allowed.add(head, dependent, label);
            parse.heads[dependent] = head;
            parse.labels[dependent] = label;
        }
        state = scorer.after(state, chosen, label, false);
    }
    parser.label_root(state, hashed, buffers, parse);
}

/// What a sentence waits for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Next {
    #[default]
    Scoring,
    Labelling,
    Nothing,
}

/// One sentence under way.
#[derive(Debug, Default)]
pub struct Derivation {
    records: Records,
    stack: Stack,
    next: Next,
    /// The move whose arc waits for its label.
    pop: Move,
}

#[derive(Debug, Default)]
pub struct Scratch {
    /// The places of the sentences that are scored in this step.
    waiting: Vec<usize>,
    features: LaneFeatures,
    move_scores: Vec<[f32; FEW_CLASSES]>,
    label_scores: Vec<f32>,
}

/// Parses many sentences at a time, over flat records.
pub struct Decoder<'a> {
    pub parser: &'a ArcHybrid,
    pub flat: &'a Flat,
    pub usual_labels: Option<&'a UsualLabels>,
    pub scratch: &'a mut Scratch,
}

impl Stepper for Decoder<'_> {
    type Work = Derivation;

    fn start(&mut self, sentence: &mut Active<Derivation>) {
        let Active {
            hashed,
            parse,
            work,
        } = sentence;
        parse.heads.resize(hashed.len() + 1, 0);
        parse.labels.resize(hashed.len() + 1, 0);
        start_margins(parse);
        work.records.reset(&self.flat.layout, hashed);
        work.stack.reset(hashed.len());
        self.go_on(sentence, Move::Shift);
    }

    fn step(&mut self, sentences: &mut [Active<Derivation>]) {
        let mut waiting = std::mem::take(&mut self.scratch.waiting);
        find_waiting(sentences, Next::Scoring, &mut waiting);
        for places in waiting.chunks(LANES) {
            self.choose_moves(places, sentences);
        }
        find_waiting(sentences, Next::Labelling, &mut waiting);
        for places in waiting.chunks(LANES) {
            self.choose_labels(places, sentences);
        }
        self.scratch.waiting = waiting;
    }

    #[inline]
    fn finish(&mut self, sentence: &mut Active<Derivation>) -> bool {
        let is_complete = sentence.work.next == Next::Nothing;
        if is_complete {
            self.label_root(sentence);
        }
        is_complete
    }
}

impl Decoder<'_> {
    fn choose_moves(&mut self, places: &[usize], sentences: &mut [Active<Derivation>]) {
        let model = &self.parser.feature_model;
        let Scratch {
            features,
            move_scores,
            ..
        } = &mut *self.scratch;
        model.moves.extract_records(
            &self.flat.moves,
            places,
            #[inline(always)]
            |&place| {
                let Active {
                    hashed,
                    work: Derivation { records, stack, .. },
                    ..
                } = &sentences[place];
                let [s2, s1, s0] = stack.top_three();
                let [b0, b1, b2] = stack.front_three();
                let anchors = [
                    records.get(s0),
                    records.get(s1),
                    records.get(s2),
                    records.get(b0),
                    records.get(b1),
                    records.get(b2),
                ];
                RecordView {
                    anchors,
                    values: model.move_values([s1, s0, b0], hashed),
                }
            },
            features,
        );
        move_scores.clear();
        features.score(&self.parser.moves, move_scores);
        for (&place, scores) in places.iter().zip(&self.scratch.move_scores) {
            let Active {
                parse,
                work: Derivation { stack, .. },
                ..
            } = &mut sentences[place];
            let chosen = best_allowed_move(
                scores,
                stack.allowed()[Move::Right as usize],
                &parse.allowed,
                |pop| stack.arc(pop),
            );
            if parse.wants_confidence {
                let [_, below, top] = stack.top_three();
                note_move(
                    &mut parse.margins,
                    scores,
                    stack.allowed(),
                    chosen,
                    [below, top, stack.front_three()[0]],
                );
            }
            self.go_on(&mut sentences[place], chosen);
        }
    }

    fn choose_labels(&mut self, places: &[usize], sentences: &mut [Active<Derivation>]) {
        let model = &self.parser.feature_model;
        model.labels.extract_records(
            &self.flat.labels,
            places,
            #[inline(always)]
            |&place| {
                label_view(
                    self.parser,
                    &sentences[place],
                    Some(sentences[place].work.pop),
                )
            },
            &mut self.scratch.features,
        );
        let choices = model.arc_labels();
        for (lane, &place) in places.iter().enumerate() {
            let Scratch {
                features,
                label_scores,
                ..
            } = &mut *self.scratch;
            let (mut label, _) =
                features.best(lane, &[], &self.parser.labels, choices, label_scores);
            let sentence = &mut sentences[place];
            let (head, dependent) = sentence.work.stack.arc(sentence.work.pop);
            let Parse {
                allowed,
                labels,
                wants_confidence,
                ..
            } = &mut *sentence.parse;
            if allowed.is_in_doubt(head, dependent, label) || *wants_confidence {
                label_scores.resize(model.label_count(), 0.0);
                self.parser.labels.score(features.lane(lane), label_scores);
                label = allowed.settle((head, dependent), label, label_scores, |sibling, other| {
                    labels[sibling] = other
                });
                if let Some(margins) = sentence.parse.margins.get_mut(dependent) {
                    margins.label = label_margin(label_scores, label, model.names.choices(head));
                }
            }
            self.add_arc(sentence, sentence.work.pop, label);
            if let Some(chosen) = forced_move(sentence.work) {
                self.go_on(sentence, chosen);
            }
        }
    }

    fn label_root(&mut self, sentence: &mut Active<Derivation>) {
        let model = &self.parser.feature_model;
        let Scratch {
            features,
            label_scores,
            ..
        } = &mut *self.scratch;
        let [.., root] = sentence.work.stack.top_three();
        sentence.parse.labels[root] = match *model.names.choices(0) {
            [only] => only,
            _ => {
                model.labels.extract_records(
                    &self.flat.labels,
                    &[()],
                    |()| label_view(self.parser, sentence, None),
                    features,
                );
                features
                    .best(
                        0,
                        &[],
                        &self.parser.labels,
                        model.root_labels(),
                        label_scores,
                    )
                    .0
            }
        };
    }

    /// Makes the `chosen` move and any forced ones after it, until something must be scored.
    #[inline(always)]
    fn go_on(&self, sentence: &mut Active<Derivation>, mut chosen: Move) {
        loop {
            let Derivation {
                records,
                stack,
                next,
                pop,
            } = &mut *sentence.work;
            if chosen == Move::Shift {
                stack.shift();
                let [_, below, top] = stack.top_three();
                records.push(&self.flat.layout, top, below);
            } else if let Some(table) = self.usual_labels
                && let (head, dependent) = stack.arc(chosen)
                && let Some(label) = table.get(sentence.hashed, (head, dependent))
                && sentence.parse.allowed.label(head, dependent, label)
            {
                self.add_arc(sentence, chosen, label);
            } else {
                *next = Next::Labelling;
                *pop = chosen;
                return;
            }
            let Some(forced) = forced_move(sentence.work) else {
                return;
            };
            chosen = forced;
        }
    }

    #[inline(always)]
    fn add_arc(
        &self,
        Active { parse, work, .. }: &mut Active<Derivation>,
        pop: Move,
        label: usize,
    ) {
        let (head, dependent) = work.stack.arc(pop);
        parse.heads[dependent] = head;
        parse.labels[dependent] = label;
        parse.allowed.add(head, dependent, label);
        work.records.adopt(
            &self.flat.layout,
            (head, dependent),
            label,
            self.parser.feature_model.is_marker(label),
        );
        work.stack.pop();
    }
}

/// With no `pop`, for the root's label.
#[inline(always)]
fn label_view<'a>(
    parser: &ArcHybrid,
    sentence: &'a Active<Derivation>,
    pop: Option<Move>,
) -> RecordView<'a, 3, 3> {
    let Derivation { records, stack, .. } = &*sentence.work;
    // No word lies below the root, so that a right arc gives it no head.
    let (head, dependent) = stack.arc(pop.unwrap_or(Move::Right));
    RecordView {
        anchors: [
            records.get(dependent),
            records.get(head),
            records.get(stack.front_three()[0]),
        ],
        values: parser
            .feature_model
            .label_values(pop, (head, dependent), sentence.hashed),
    }
}

/// If there is none, it notes what comes next.
#[inline(always)]
fn forced_move(work: &mut Derivation) -> Option<Move> {
    let allowed = work.stack.allowed();
    if allowed == [false; 3] {
        work.next = Next::Nothing;
        return None;
    }
    work.next = Next::Scoring;
    forced(allowed)
}

/// Finds the sentences that wait for `next`. Those that would leave lanes empty wait for a later step, if there are so
/// many sentences that one of the two kinds of query must fill all lanes.
#[inline]
fn find_waiting(sentences: &[Active<Derivation>], next: Next, places: &mut Vec<usize>) {
    places.resize(sentences.len(), 0);
    let mut count = 0;
    // Without a branch, which would often be mispredicted.
    for (place, sentence) in sentences.iter().enumerate() {
        places[count] = place;
        count += usize::from(sentence.work.next == next);
    }
    places.truncate(if sentences.len() >= 2 * LANES {
        count - count % LANES
    } else {
        count
    });
}
