//! The biaffine scores of arcs and of their labels.

use std::ops::Range;

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::label_scorer::LabelScorer;
use super::{Answers, Shape};
use crate::layers::{Dropout, Linear, Parameter, activate, activate_backward, cross_entropy};
use crate::matrix::{Matrix, add};

/// The classes of an arc's length, on one side.
const LENGTHS: usize = 12;
/// Adam moves every weight at one pace, and a biaffine score sums very many. This keeps its steps small.
pub const ARC_SCALE: f32 = 0.25;
/// The score of a word as its own head.
pub const IMPOSSIBLE: f32 = -1e9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scorers {
    pub root: Parameter,
    /// Makes a word's four roles side by side: dependent and head of an arc, and then of a label.
    pub ends: Linear,
    pub arc: Linear,
    pub distances: Parameter,
    pub label: Linear,
    arc_size: usize,
    label_size: usize,
}

/// The class of an arc by its direction and length. Words count from 1, and 0 is the root.
pub fn distance(word: usize, head: usize) -> usize {
    let length = word.abs_diff(head);
    let class = if length <= 6 {
        length
    } else {
        4 + length.ilog2() as usize
    }
    .min(LENGTHS - 1);
    if head == 0 {
        0
    } else {
        class + LENGTHS * usize::from(head > word)
    }
}

/// The rows of a sentence's possible heads. The root's is the last of all.
fn candidates(ends: &Matrix, words: &Range<usize>) -> impl Iterator<Item = usize> + Clone + use<> {
    [ends.rows() - 1].into_iter().chain(words.clone())
}

fn head_rows(ends: &Matrix, sentences: &[Range<usize>], heads: &[usize]) -> Vec<usize> {
    let row = |words: &Range<usize>, word: usize| {
        heads[word]
            .checked_sub(1)
            .map_or(ends.rows() - 1, |head| words.start + head)
    };
    sentences
        .iter()
        .flat_map(|words| words.clone().map(move |word| row(words, word)))
        .collect()
}

impl Scorers {
    pub fn new(shape: &Shape, rng: &mut Rng) -> Self {
        Self {
            root: Parameter::new(1, 2 * shape.hidden, 0.5, rng),
            ends: Linear::new(2 * shape.hidden, 2 * (shape.arc + shape.label), rng),
            arc: Linear::new(shape.arc, shape.arc, rng),
            distances: Parameter::new(1, 2 * LENGTHS, 0.0, rng),
            label: Linear::new(shape.label_scorer.inputs(shape.label), shape.labels, rng),
            arc_size: shape.arc,
            label_size: shape.label,
        }
    }

    /// The columns of the four roles.
    pub fn roles(&self) -> [Range<usize>; 4] {
        let arc = self.arc_size;
        let label = self.label_size;
        [
            0..arc,
            arc..2 * arc,
            2 * arc..2 * arc + label,
            2 * arc + label..2 * (arc + label),
        ]
    }

    fn with_root(&self, words: &Matrix) -> Matrix {
        let mut all = words.clone();
        all.push_row(self.root.value.values());
        all
    }

    /// A row for each word, and then one for the root.
    pub fn ends(&self, words: &Matrix) -> Matrix {
        activate(self.ends.forward(&self.with_root(words)))
    }

    /// For each word, the vector whose product with a head's is their arc's score.
    fn queries(&self, ends: &Matrix) -> (Matrix, Matrix) {
        let dependents = ends.select(0..ends.rows() - 1, self.roles()[0].clone());
        (self.arc.forward(&dependents), dependents)
    }

    fn arcs_of(&self, queries: &Matrix, words: &Range<usize>, heads: &Matrix) -> Matrix {
        let mut scores = Matrix::product(
            queries.part(words.clone(), 0..self.arc_size),
            heads.view().transposed(),
            None,
        );
        for word in 1..=words.len() {
            for (head, score) in scores.row_mut(word - 1).iter_mut().enumerate() {
                let bias = self.distances.value.values()[distance(word, head)];
                *score = if head == word {
                    IMPOSSIBLE
                } else {
                    ARC_SCALE * *score + bias
                };
            }
        }
        scores
    }

    pub fn arcs(&self, ends: &Matrix, sentences: &[Range<usize>]) -> Vec<Matrix> {
        let (queries, _) = self.queries(ends);
        let heads = |words| ends.select(candidates(ends, words), self.roles()[1].clone());
        sentences
            .iter()
            .map(|words| self.arcs_of(&queries, words, &heads(words)))
            .collect()
    }

    pub fn label_scorer(&self) -> LabelScorer {
        if self.label.inputs() == LabelScorer::Product.inputs(self.label_size) {
            LabelScorer::Product
        } else {
            LabelScorer::Biaffine
        }
    }

    /// For each word, what the label's scores are linear in.
    fn pairs(&self, ends: &Matrix, heads: &[usize]) -> Matrix {
        let [.., as_dependent, as_head] = self.roles();
        let mut pairs = Matrix::zeros(heads.len(), self.label.inputs());
        for (word, &head) in heads.iter().enumerate() {
            self.label_scorer().join(
                [
                    &ends.row(word)[as_dependent.clone()],
                    &ends.row(head)[as_head.clone()],
                ],
                pairs.row_mut(word),
            );
        }
        pairs
    }

    pub fn labels(&self, ends: &Matrix, sentences: &[Range<usize>], heads: &[usize]) -> Matrix {
        self.label
            .forward(&self.pairs(ends, &head_rows(ends, sentences, heads)))
    }

    /// Returns the loss, and its gradient for the words.
    pub fn learn(
        &mut self,
        words: &Matrix,
        sentences: &[Range<usize>],
        answers: &Answers,
        dropout: &mut Dropout,
    ) -> (f32, Matrix) {
        let mut ends = self.ends(words);
        let mask = dropout.apply(&mut ends);
        let mut of_ends = Matrix::zeros(ends.rows(), ends.columns());
        let loss = self.learn_arcs(&ends, sentences, &answers.heads, &mut of_ends)
            + self.learn_labels(&ends, sentences, answers, &mut of_ends);
        mask.apply(&mut of_ends);
        activate_backward(&ends, &mut of_ends);
        let input = self.with_root(words);
        let gradient = self.ends.backward(&input, &of_ends);
        add(
            self.root.gradient().values_mut(),
            gradient.row(words.rows()),
        );
        (loss, gradient.select(0..words.rows(), 0..words.columns()))
    }

    fn learn_arcs(
        &mut self,
        ends: &Matrix,
        sentences: &[Range<usize>],
        answers: &[usize],
        of_ends: &mut Matrix,
    ) -> f32 {
        let (queries, dependents) = self.queries(ends);
        let as_head = self.roles()[1].clone();
        let mut loss = 0.0;
        let mut of_queries = Matrix::zeros(queries.rows(), queries.columns());
        for words in sentences {
            let heads = ends.select(candidates(ends, words), as_head.clone());
            let mut scores = self.arcs_of(&queries, words, &heads);
            for (word, &answer) in (1..).zip(&answers[words.clone()]) {
                let row = scores.row_mut(word - 1);
                loss += cross_entropy(
                    row,
                    Some(answer).filter(|&head| head != word),
                    1.0 / answers.len() as f32,
                );
                let of_distances = self.distances.gradient().values_mut();
                for (head, gradient) in row.iter_mut().enumerate() {
                    of_distances[distance(word, head)] += *gradient;
                    *gradient *= ARC_SCALE;
                }
            }
            of_queries.add_at(
                words.clone(),
                0,
                &Matrix::product(scores.view(), heads.view(), None),
            );
            let of_heads = Matrix::product(
                scores.view().transposed(),
                queries.part(words.clone(), 0..self.arc_size),
                None,
            );
            of_ends.add_at(candidates(ends, words), as_head.start, &of_heads);
        }
        of_ends.add_at(
            0..answers.len(),
            0,
            &self.arc.backward(&dependents, &of_queries),
        );
        loss
    }

    fn learn_labels(
        &mut self,
        ends: &Matrix,
        sentences: &[Range<usize>],
        answers: &Answers,
        of_ends: &mut Matrix,
    ) -> f32 {
        let heads = head_rows(ends, sentences, &answers.heads);
        let pairs = self.pairs(ends, &heads);
        let mut scores = self.label.forward(&pairs);
        let mut loss = 0.0;
        for (word, &answer) in answers.labels.iter().enumerate() {
            loss += cross_entropy(scores.row_mut(word), answer, 1.0 / heads.len() as f32);
        }
        let of_pairs = self.label.backward(&pairs, &scores);
        let [.., as_dependent, as_head] = self.roles();
        for (word, &head) in heads.iter().enumerate() {
            let both = [
                &ends.row(word)[as_dependent.clone()],
                &ends.row(head)[as_head.clone()],
            ];
            let [of_dependent, of_head] = self.label_scorer().split(both, of_pairs.row(word));
            add(
                &mut of_ends.row_mut(word)[as_dependent.clone()],
                &of_dependent,
            );
            add(&mut of_ends.row_mut(head)[as_head.clone()], &of_head);
        }
        loss
    }

    pub fn parameters(&mut self) -> impl Iterator<Item = &mut Parameter> {
        let layers = [&mut self.ends, &mut self.arc, &mut self.label]
            .into_iter()
            .flat_map(Linear::parameters);
        layers.chain([&mut self.root, &mut self.distances])
    }
}
