//! Attachment scores.

mod convention;
mod oracle;

use std::ops::AddAssign;

pub use convention::Convention;

pub use crate::ratio::Ratio;
use crate::sentence::{Column, Sentence};
use crate::tree::{Tree, count_children};

/// A score of a parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// Words with the right head.
    Uas,
    /// Words with the right head and label.
    Las,
    /// Words with the right label.
    Lac,
    /// Words with the right head, among those that are not gold roots.
    NonRoot,
    /// Gold roots that are roots in the parse, punctuation or not.
    Root,
    /// Sentences in which every scored word has the right head.
    Complete,
    /// Gold leaves that are leaves in the parse.
    Leaf,
}

impl Metric {
    /// Every metric, in the order of the result columns.
    pub const ALL: &[Self] = &[
        Self::Uas,
        Self::Las,
        Self::Lac,
        Self::NonRoot,
        Self::Root,
        Self::Complete,
        Self::Leaf,
    ];

    /// The name in result files and experiments.
    pub fn name(self) -> &'static str {
        ["uas", "las", "lac", "nonroot", "root", "complete", "leaf"][self as usize]
    }
}

/// Every metric's counts, for one sentence or many.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scores([Ratio; Metric::ALL.len()]);

impl Scores {
    /// The counts behind one metric.
    pub fn get(&self, metric: Metric) -> Ratio {
        self.0[metric as usize]
    }
}

impl AddAssign for Scores {
    fn add_assign(&mut self, other: Self) {
        for (sum, ratio) in self.0.iter_mut().zip(other.0) {
            *sum += ratio;
        }
    }
}

/// A gold tree with the words that a convention scores.
#[derive(Clone, Debug)]
pub struct Gold {
    tree: Tree,
    scored: Vec<usize>,
    convention: Convention,
}

impl Gold {
    /// Reads the sentence's tree. If that is half done, only the words that have a head are scored.
    pub fn new(sentence: &Sentence, convention: Convention) -> Result<Self, crate::error::Error> {
        let scored = sentence
            .ids()
            .filter(|&word| convention.scores(sentence, word))
            .collect();
        Ok(Self {
            tree: sentence.partial_tree()?,
            scored,
            convention,
        })
    }

    /// The gold tree.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// Scores a parse of the same words.
    pub fn score(&self, parse: &Tree) -> Scores {
        let words = || self.scored.iter().copied();
        let labelled = || words().filter(|&word| self.has_label(word));
        let gold_children = count_children(&self.tree.heads);
        let children = count_children(&parse.heads);
        let is_complete = crate::tree::is_complete(&self.tree.heads);
        Scores([
            Ratio::of(words().map(|word| self.same_head(parse, word))),
            Ratio::of(
                labelled().map(|word| self.same_head(parse, word) && self.same_label(parse, word)),
            ),
            Ratio::of(labelled().map(|word| self.same_label(parse, word))),
            Ratio::of(
                words()
                    .filter(|&word| self.tree.heads[word] != 0)
                    .map(|word| self.same_head(parse, word)),
            ),
            Ratio::of(crate::tree::roots(&self.tree.heads).map(|word| parse.heads[word] == 0)),
            Ratio::of(is_complete.then(|| words().all(|word| self.same_head(parse, word)))),
            Ratio::of(
                words()
                    .filter(|&word| is_complete && gold_children[word] == 0)
                    .map(|word| children[word] == 0),
            ),
        ])
    }

    /// The scored words that have the wrong head or the wrong label.
    pub fn wrong_arcs<'a>(&'a self, parse: &'a Tree) -> impl Iterator<Item = usize> + 'a {
        self.scored
            .iter()
            .copied()
            .filter(|&word| !self.same_head(parse, word) || !self.same_label(parse, word))
    }

    fn same_head(&self, parse: &Tree, word: usize) -> bool {
        self.tree.heads[word] == parse.heads[word]
    }

    fn has_label(&self, word: usize) -> bool {
        self.tree.labels[word] != "_"
    }

    /// No label is wrong where the gold one is missing.
    fn same_label(&self, parse: &Tree, word: usize) -> bool {
        !self.has_label(word)
            || self.convention.label(&self.tree.labels[word])
                == self.convention.label(&parse.labels[word])
    }
}

/// The columns that a tagger predicts, with the names of their accuracies.
pub const TAG_COLUMNS: [(&str, Column); 4] = [
    ("lemma", Column::Lemma),
    ("upos", Column::Upos),
    ("xpos", Column::Xpos),
    ("feats", Column::Feats),
];
