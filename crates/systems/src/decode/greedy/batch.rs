//! Parses a batch of sentences in lockstep.

use espalier_features::LANES;
use espalier_learners::{FEW_CLASSES, best_class};

use super::choice::Buffers;
use super::{Focus, Greedy, Moves, Transitions, advised_focus, specialise};
use crate::extract::lockstep::{Active, Stepper};
use crate::extract::{Forest, LaneFeatures, View};
use crate::words::parse::Parse;

/// One sentence under way.
#[derive(Default)]
pub(super) struct Derivation<State> {
    forest: Forest,
    state: State,
}

#[derive(Debug, Default)]
pub(super) struct Queries {
    /// The places of the sentences that have a choice of moves, and those moves.
    choices: Vec<(usize, Moves)>,
    features: LaneFeatures,
    scores: Vec<[f32; FEW_CLASSES]>,
}

pub(super) struct Decoder<'a, T, F> {
    pub parser: &'a Greedy<T>,
    pub buffers: &'a mut Buffers,
    pub queries: &'a mut Queries,
    pub finished: F,
}

impl<T: Transitions, F: FnMut(&mut Parse, T::State)> Stepper for Decoder<'_, T, F> {
    type Work = Derivation<T::State>;

    fn start(&mut self, Active { hashed, work, .. }: &mut Active<Self::Work>) {
        work.forest.reset(hashed.len());
        work.state = self.parser.system.start(&work.forest);
    }

    fn step(&mut self, sentences: &mut [Active<Self::Work>]) {
        let Self {
            parser,
            buffers,
            queries:
                Queries {
                    choices,
                    features,
                    scores,
                },
            ..
        } = self;
        let system = &parser.system;
        choices.clear();
        for (
            index,
            Active {
                hashed,
                work: Derivation { forest, state },
                ..
            },
        ) in sentences.iter_mut().enumerate()
        {
            let allowed = system.allowed(*state, forest);
            if allowed.len() > 1
                && allowed.iter().all(|choice| choice < FEW_CLASSES)
                && !system.is_stuck(*state)
            {
                choices.push((index, allowed));
            } else {
                let (chosen, label) = parser.next_move(state, allowed, hashed, forest, buffers);
                *state = system.apply(*state, chosen, label, forest);
            }
        }
        for choices in choices.chunks(LANES) {
            let view = |&(index, _): &(usize, Moves)| {
                let hashed = sentences[index].hashed;
                let Derivation { forest, state } = &*sentences[index].work;
                let Focus { anchors, values } = advised_focus(system, *state, forest, hashed);
                View {
                    hashed,
                    forest,
                    anchors,
                    values,
                }
            };
            parser.extractor.extract_lanes(choices, view, features);
            scores.clear();
            parser.moves.score_lanes(features, scores);
            for (lane, (&(index, allowed), scores)) in choices.iter().zip(&*scores).enumerate() {
                let Derivation { forest, state } = &mut *sentences[index].work;
                let chosen = best_class(scores, allowed.iter()).unwrap_or_default();
                let label = parser
                    .labels
                    .as_ref()
                    .zip(system.arc(*state, chosen, forest));
                let label = label.map(|((classifier, labels), (head, _))| {
                    let of_lane = features.lane(lane);
                    specialise(of_lane, chosen);
                    classifier.choose(of_lane, labels.choices(head), &mut buffers.label_scores)
                });
                *state = system.apply(*state, chosen, label, forest);
            }
        }
    }

    fn finish(
        &mut self,
        Active {
            hashed,
            parse,
            work,
        }: &mut Active<Self::Work>,
    ) -> bool {
        let is_complete = self.parser.system.allowed(work.state, &work.forest).len() == 0;
        if is_complete {
            self.parser
                .read_tree(work.state, hashed, &work.forest, self.buffers, parse);
            (self.finished)(parse, work.state);
        }
        is_complete
    }
}
