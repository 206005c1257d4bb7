//! Scores one sentence's states one at a time, as training must.

use espalier_learners::{Linear, Structured, best_class, best_of_all};

use super::feature_model::FeatureModel;
use super::moves::{Move, State};
use crate::extract::{Features, Forest, HashedWords, Slot, View};

#[derive(Debug, Default)]
pub struct Buffers {
    pub forest: Forest,
    features: Features,
    label_scores: Vec<f32>,
}

pub struct StateScorer<'a> {
    feature_model: &'a FeatureModel,
    hashed: &'a HashedWords,
    pub forest: &'a mut Forest,
    features: &'a mut Features,
    /// Those of the last arc that was scored.
    pub label_scores: &'a mut Vec<f32>,
}

impl<'a> StateScorer<'a> {
    pub fn new(
        feature_model: &'a FeatureModel,
        hashed: &'a HashedWords,
        buffers: &'a mut Buffers,
    ) -> Self {
        buffers.forest.reset(hashed.len());
        buffers
            .label_scores
            .resize(feature_model.label_count(), 0.0);
        Self::resume(feature_model, hashed, buffers)
    }

    /// Goes on with the sentence that the buffers were last used for.
    #[inline]
    pub fn resume(
        feature_model: &'a FeatureModel,
        hashed: &'a HashedWords,
        buffers: &'a mut Buffers,
    ) -> Self {
        let Buffers {
            forest,
            features,
            label_scores,
        } = buffers;
        Self {
            feature_model,
            hashed,
            forest,
            features,
            label_scores,
        }
    }

    /// The number of moves in every derivation.
    pub fn steps(&self) -> usize {
        2 * self.hashed.len() - 1
    }

    #[inline]
    pub fn word(&self, node: usize) -> usize {
        self.forest.get(node, Slot::Word)
    }

    #[inline]
    pub fn arc(&self, state: State, pop: Move) -> (usize, usize) {
        state.arc(pop, self.forest)
    }

    #[inline]
    pub fn after(&mut self, state: State, chosen: Move, label: usize, keep: bool) -> State {
        self.feature_model
            .after(state, chosen, label, keep, self.forest)
    }

    /// Those that were extracted last.
    pub fn features(&self) -> &[u32] {
        &self.features.ids
    }

    #[inline]
    pub fn extract_for_move(&mut self, state: State) {
        let View {
            hashed,
            forest,
            anchors,
            values,
        } = self
            .feature_model
            .move_view(state, self.hashed, self.forest);
        self.feature_model
            .moves
            .extract(hashed, forest, &anchors, &values, self.features);
    }

    #[inline]
    pub fn move_scores(&mut self, state: State, weights: &impl Linear) -> [f32; 4] {
        let mut scores = [0.0; 4];
        self.extract_for_move(state);
        weights.score(self.features(), &mut scores);
        scores
    }

    /// With no `pop`, for the root's label.
    #[inline]
    pub fn extract_for_label(&mut self, state: State, pop: Option<Move>) {
        let View {
            hashed,
            forest,
            anchors,
            values,
        } = self
            .feature_model
            .label_view(state, pop, self.hashed, self.forest);
        self.feature_model
            .labels
            .extract(hashed, forest, &anchors, &values, self.features);
    }

    #[inline]
    pub fn best_label(&mut self, state: State, pop: Option<Move>, weights: &impl Linear) -> usize {
        self.extract_for_label(state, pop);
        weights.score(&self.features.ids, self.label_scores);
        if pop.is_none() {
            return best_class(self.label_scores, self.label_choices(pop).iter().copied())
                .unwrap_or_default();
        }
        for &label in self.feature_model.only_for_roots.iter() {
            self.label_scores[label] = f32::MIN;
        }
        best_of_all(self.label_scores)
    }

    pub fn root_label(&mut self, last: State, weights: &impl Linear) -> usize {
        match *self.label_choices(None) {
            [only] => only,
            _ => self.best_label(last, None, weights),
        }
    }

    fn label_choices(&self, pop: Option<Move>) -> &'a [usize] {
        self.feature_model.names.choices(usize::from(pop.is_some()))
    }

    /// The best label other than `gold`, by the last scores.
    pub fn rival_label(&self, pop: Option<Move>, gold: usize) -> Option<usize> {
        best_class(
            self.label_scores,
            self.label_choices(pop)
                .iter()
                .copied()
                .filter(|&label| label != gold),
        )
    }

    /// Returns the label that the weights gave before they learnt.
    pub fn learn_label(
        &mut self,
        state: State,
        pop: Option<Move>,
        gold: usize,
        margin: f32,
        weights: &mut Structured,
    ) -> usize {
        let guess = self.best_label(state, pop, weights);
        let rival = if guess == gold {
            self.rival_label(pop, gold)
        } else {
            Some(guess)
        };
        weights.decision_step(self.features(), self.label_scores, gold, rival, margin);
        guess
    }
}
