//! The features of one sentence's states.

use espalier_learners::{Linear, Structured, best_class, best_of_all};
use serde::{Deserialize, Serialize};

use super::moves::{Move, State};
use crate::extract::{Attribute, Attributes, Extractor, Features, Forest, HashedWords, Slot, distance_bucket};
use crate::labels::Labels;
use crate::parsers::arc_hybrid::presets::Guides;
use crate::templates::TemplateList;

/// The labels whose word is its head's `marker`. A treebank with other names does without that link.
const MARKER_LABELS: [&str; 2] = ["case", "mark"];

/// The names of the two lists of templates.
pub const LISTS: [&str; 2] = ["moves", "labels"];

const MOVE_ANCHORS: &[&str] = &["s0", "s1", "s2", "b0", "b1", "b2"];
const MOVE_VALUES: &[&str] = &["ahead", "behind"];
const MOVE_ADVICE: &[&str] = &["advice0", "advice1", "advice2"];
const LABEL_ANCHORS: &[&str] = &["d", "h", "b0"];
const LABEL_VALUES: &[&str] = &["side", "distance"];
const LABEL_ADVICE: &[&str] = &["advised"];

/// What a parser reads, and what it can answer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FeatureModel {
    moves: Extractor,
    labels: Extractor,
    names: Labels,
    markers: Vec<bool>,
    only_for_roots: Vec<usize>,
    is_guided: bool,
}

impl FeatureModel {
    /// Templates for moves name the stack `s0` to `s2` and the input `b0` to `b2`. `ahead` is the distance from `s0`
    /// to `b0`, and `behind` that to `s1`. `advice0`, `advice1` and `advice2` say where a guide has the head of `s1`,
    /// `s0` and `b0`. Templates for labels name the dependent `d`, the head `h`, and `b0`; `advised` says whether
    /// the guide has that arc.
    pub fn new(moves: &str, labels: &str, names: &Labels) -> Self {
        let is_marker =
            |name: &String| name.split([':', '\n']).next().is_some_and(|base| MARKER_LABELS.contains(&base));
        Self {
            moves: Extractor::new(moves, MOVE_ANCHORS, &[MOVE_VALUES, MOVE_ADVICE].concat()),
            labels: Extractor::new(labels, LABEL_ANCHORS, &[LABEL_VALUES, LABEL_ADVICE].concat()),
            markers: names.names().iter().map(is_marker).collect(),
            only_for_roots: names
                .choices(0)
                .iter()
                .copied()
                .filter(|label| !names.choices(1).contains(label))
                .collect(),
            names: names.clone(),
            is_guided: moves.contains("advice") || labels.contains("advised"),
        }
    }

    pub fn templates([moves, labels]: [String; 2], guide: Guides) -> Vec<TemplateList> {
        let list = |name, text: &str, anchors, values, advice: &[&'static str]| {
            let mut list = TemplateList::new(name, text, anchors, values).with_tree(&["before", "marker"], true);
            list.values.extend(advice.iter().filter(|_| guide != Guides::None));
            if matches!(guide, Guides::Forward | Guides::Backward) {
                list.attributes.extend(["guidedep", "guidedeps"]);
            }
            list
        };
        let [for_moves, for_labels] = LISTS;
        vec![
            list(for_moves, &moves, MOVE_ANCHORS, MOVE_VALUES, MOVE_ADVICE),
            list(for_labels, &labels, LABEL_ANCHORS, LABEL_VALUES, LABEL_ADVICE),
        ]
    }

    pub(super) fn attributes(&self) -> Attributes {
        self.moves.attributes() | self.labels.attributes()
    }
}

#[derive(Debug, Default)]
pub struct Buffers {
    forest: Forest,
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
    pub fn new(feature_model: &'a FeatureModel, hashed: &'a HashedWords, buffers: &'a mut Buffers) -> Self {
        let Buffers { forest, features, label_scores } = buffers;
        forest.reset(hashed.len());
        label_scores.resize(feature_model.markers.len(), 0.0);
        Self { feature_model, hashed, forest, features, label_scores }
    }

    /// The number of moves in every derivation.
    pub fn steps(&self) -> usize {
        2 * self.hashed.len() - 1
    }

    #[inline]
    pub fn word(&self, node: usize) -> usize {
        self.forest.get(node, Slot::Word)
    }

    /// The words that a pop would link: the head, then the dependent.
    #[inline]
    pub fn arc(&self, state: State, pop: Move) -> (usize, usize) {
        (self.word(state.head(pop, self.forest)), self.word(state.top))
    }

    #[inline]
    pub fn after(&mut self, state: State, chosen: Move, label: usize, keep: bool) -> State {
        state.after(chosen, (label, self.feature_model.markers[label]), keep, self.forest)
    }

    /// Those that were extracted last.
    pub fn features(&self) -> &[u32] {
        &self.features.ids
    }

    #[inline]
    pub fn extract_for_move(&mut self, state: State) {
        let (forest, below) = (&*self.forest, state.below(self.forest));
        let second = forest.get(state.front, Slot::Next);
        let anchors =
            [state.top, below, forest.get(below, Slot::Before), state.front, second, forest.get(second, Slot::Next)];
        let words = [below, state.top, state.front].map(|node| self.word(node));
        let distance = |other: usize| if other == forest.absent() { 0 } else { distance_bucket(words[1], other) };
        let advice = if self.feature_model.is_guided { words.map(|word| self.advice(word, words)) } else { [0; 3] };
        let values = [distance(words[2]), distance(words[0]), advice[0], advice[1], advice[2]];
        self.feature_model.moves.extract(self.hashed, forest, &anchors, &values, self.features);
    }

    /// The guide's root is its own head.
    fn advised_head(&self, word: usize) -> usize {
        (word as u32).wrapping_add(self.hashed.get(word, Attribute::Guide)) as usize
    }

    /// Which of the `focus` words the guide made the head of `word`, or else where among them that head stands.
    fn advice(&self, word: usize, focus: [usize; 3]) -> u32 {
        let head = self.advised_head(word);
        match focus.iter().position(|&other| other == head) {
            _ if word == self.forest.absent() => 7,
            Some(place) => place as u32,
            None => 3 + focus.iter().filter(|&&other| other < head).count() as u32,
        }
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
        let head = pop.map_or(self.forest.absent(), |pop| state.head(pop, self.forest));
        let words = [self.word(head), self.word(state.top)];
        let is_advised = self.feature_model.is_guided && self.advised_head(words[1]) == words[0];
        let values = [pop.map_or(0, |pop| pop as u32), distance_bucket(words[0], words[1]), u32::from(is_advised)];
        self.feature_model.labels.extract(
            self.hashed,
            self.forest,
            &[state.top, head, state.front],
            &values,
            self.features,
        );
    }

    #[inline]
    pub fn best_label(&mut self, state: State, pop: Option<Move>, weights: &impl Linear) -> usize {
        self.extract_for_label(state, pop);
        weights.score(&self.features.ids, self.label_scores);
        if pop.is_none() {
            return best_class(self.label_scores, self.label_choices(pop).iter().copied()).unwrap_or_default();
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
        best_class(self.label_scores, self.label_choices(pop).iter().copied().filter(|&label| label != gold))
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
        let rival = if guess == gold { self.rival_label(pop, gold) } else { Some(guess) };
        weights.decision_step(self.features(), self.label_scores, gold, rival, margin);
        guess
    }
}
