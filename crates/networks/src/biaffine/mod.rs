//! The network of Dozat and Manning 2017: a BiLSTM, with biaffine scores for arcs and their labels, and tags beside them.

mod body;
mod label_scorer;
mod scorers;
mod taggers;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::Range;

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use self::body::Body;
pub use self::label_scorer::LabelScorer;
use self::scorers::Scorers;
pub(crate) use self::scorers::{ARC_SCALE, IMPOSSIBLE, distance};
use self::taggers::Taggers;
use crate::layers::{Dropout, Embedding, Parameter};
use crate::matrix::Matrix;

/// The sizes of a network.
#[derive(Clone, Debug)]
pub struct Shape {
    /// The number of features that a word may have.
    pub features: usize,
    /// The width of an encoder's vectors, or 0 for none.
    pub encoded: usize,
    /// The width of a word's input to the BiLSTM.
    pub input: usize,
    /// The width of each of its directions.
    pub hidden: usize,
    /// Its number of layers, which is at least 1.
    pub layers: usize,
    /// The width of a word as one end of an arc.
    pub arc: usize,
    /// The same for the arc's label.
    pub label: usize,
    /// How labels are scored.
    pub label_scorer: LabelScorer,
    /// The number of labels.
    pub labels: usize,
    /// The number of classes of each kind of tag. There may be no kinds.
    pub tags: Vec<usize>,
}

/// Sentences whose words are numbered through, from 0.
#[derive(Debug, Default)]
pub struct Batch {
    /// The words of each sentence, which has at least one.
    pub sentences: Vec<Range<usize>>,
    /// For each word.
    pub features: Vec<Vec<u32>>,
    /// A row for each word, if the network has an encoder.
    pub encoded: Matrix,
}

/// What is right for each word of a batch.
#[derive(Debug, Default)]
pub struct Answers {
    /// Counted from 1 within the sentence, with 0 for the root. A word that is its own head teaches nothing about arcs.
    pub heads: Vec<usize>,
    /// The label of the arc to the word, if that is known.
    pub labels: Vec<Option<usize>>,
    /// For each kind of tag. A word without one teaches nothing about that kind.
    pub tags: Vec<Vec<Option<usize>>>,
}

/// The weights, and in training their gradients.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    pub(crate) body: Body,
    pub(crate) taggers: Option<Taggers>,
    pub(crate) scorers: Scorers,
}

/// What a network makes of a batch, whose words are numbered through.
pub trait Scores {
    /// A row for each word of the sentence with the score of each head, the root's first.
    fn arcs(&self, sentence: usize) -> &Matrix;

    /// A score for each class of one kind of tag.
    fn tags(&self, kind: usize, word: usize) -> &[f32];

    /// Scores the labels, given each word's head as in [`Answers::heads`].
    fn attach(&mut self, heads: &[usize]);

    /// A score for each label, once the words are attached.
    fn labels(&self, word: usize) -> &[f32];
}

/// The scores in floats.
pub struct Reading<'a> {
    network: &'a Network,
    batch: &'a Batch,
    ends: Matrix,
    arcs: Vec<Matrix>,
    tags: Vec<Matrix>,
    labels: Matrix,
}

impl Scores for Reading<'_> {
    fn arcs(&self, sentence: usize) -> &Matrix {
        &self.arcs[sentence]
    }

    fn tags(&self, kind: usize, word: usize) -> &[f32] {
        self.tags[kind].row(word)
    }

    fn attach(&mut self, heads: &[usize]) {
        self.labels = self
            .network
            .scorers
            .labels(&self.ends, &self.batch.sentences, heads);
    }

    fn labels(&self, word: usize) -> &[f32] {
        self.labels.row(word)
    }
}

impl Network {
    /// With random weights.
    pub fn new(shape: &Shape, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let body = Body::new(shape, rng);
        let scorers = Scorers::new(shape, rng);
        Self {
            body,
            scorers,
            taggers: (!shape.tags.is_empty()).then(|| Taggers::new(shape, rng)),
        }
    }

    /// A sentence's figures do not depend on the others in its batch.
    pub fn read<'a>(&'a self, batch: &'a Batch) -> Reading<'a> {
        let mut dropout = Dropout::new(&batch.sentences, 0.0, 0);
        let body = self.body.forward(batch, &mut dropout);
        let tags = self
            .taggers
            .as_ref()
            .map(|taggers| taggers.scores(&body.for_tags()))
            .unwrap_or_default();
        let ends = self.scorers.ends(body.top());
        let arcs = self.scorers.arcs(&ends, &batch.sentences);
        Reading {
            network: self,
            batch,
            ends,
            arcs,
            tags,
            labels: Matrix::default(),
        }
    }

    /// Adds to the gradients, and returns the mean loss for a word. The seed decides what dropout hides.
    pub fn learn(&mut self, batch: &Batch, answers: &Answers, dropout: f32, seed: u64) -> f32 {
        let mut dropout = Dropout::new(&batch.sentences, dropout, seed);
        let body = self.body.forward(batch, &mut dropout);
        let (mut loss, of_top) =
            self.scorers
                .learn(body.top(), &batch.sentences, answers, &mut dropout);
        let of_tags = self.taggers.as_mut().map(|taggers| {
            let (tag_loss, gradient) = taggers.learn(&body.for_tags(), &answers.tags, &mut dropout);
            loss += tag_loss;
            gradient
        });
        self.body.backward(batch, &body, of_top, of_tags);
        loss
    }

    /// Rounds the weights to 16 bits, which halves their room in a file.
    pub fn round(&mut self) {
        let (embedding, others) = self.parameters();
        embedding.value.round_to_halves();
        for parameter in others {
            parameter.value.round_to_halves();
        }
    }

    /// The number of weights.
    pub fn size(&mut self) -> usize {
        let (embedding, others) = self.parameters();
        embedding.value.values().len()
            + others
                .iter()
                .map(|parameter| parameter.value.values().len())
                .sum::<usize>()
    }

    pub(crate) fn parameters(&mut self) -> (&mut Embedding, Vec<&mut Parameter>) {
        let (embedding, mut others) = self.body.parameters();
        others.extend(self.scorers.parameters());
        others.extend(self.taggers.iter_mut().flat_map(Taggers::parameters));
        (embedding, others)
    }
}
