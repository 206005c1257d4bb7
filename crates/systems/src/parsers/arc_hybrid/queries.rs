//! Gathers what the sentences of a batch need scored, and scores it eight states at a time.

use espalier_features::LANES;
use espalier_learners::FEW_CLASSES;

use super::ArcHybrid;
use super::moves::{Move, State};
use super::scorer::Buffers;
use crate::extract::LaneFeatures;
use crate::extract::lockstep::Active;

/// A query names its sentence by its place among the active ones. Answers are in the order of the queries.
#[derive(Debug, Default)]
pub struct Queries {
    pub states: Vec<(usize, State)>,
    pub move_scores: Vec<[f32; FEW_CLASSES]>,
    pub pops: Vec<(usize, State, Move)>,
    /// The best label of each pop, and its score.
    pub labels: Vec<(usize, f32)>,
    features: LaneFeatures,
    label_scores: Vec<f32>,
}

impl Queries {
    pub fn clear(&mut self) {
        self.states.clear();
        self.pops.clear();
    }

    pub fn score_states(&mut self, parser: &ArcHybrid, sentences: &[Active<impl AsRef<Buffers>>]) {
        let model = &parser.feature_model;
        self.move_scores.clear();
        for states in self.states.chunks(LANES) {
            model.moves.extract_lanes(
                states,
                #[inline(always)]
                |&(index, state)| {
                    model.move_view(
                        state,
                        sentences[index].hashed,
                        &sentences[index].work.as_ref().forest,
                    )
                },
                &mut self.features,
            );
            self.features.score(&parser.moves, &mut self.move_scores);
        }
    }

    pub fn label_pops(&mut self, parser: &ArcHybrid, sentences: &[Active<impl AsRef<Buffers>>]) {
        let model = &parser.feature_model;
        let choices = parser.feature_model.arc_labels();
        self.labels.clear();
        for pops in self.pops.chunks(LANES) {
            model.labels.extract_lanes(
                pops,
                #[inline(always)]
                |&(index, state, pop)| {
                    model.label_view(
                        state,
                        Some(pop),
                        sentences[index].hashed,
                        &sentences[index].work.as_ref().forest,
                    )
                },
                &mut self.features,
            );
            for lane in 0..pops.len() {
                self.labels.push(self.features.best(
                    lane,
                    &[],
                    &parser.labels,
                    choices,
                    &mut self.label_scores,
                ));
            }
        }
    }
}
