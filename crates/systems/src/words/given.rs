//! The cells that somebody has filled in a half-done sentence, which a parse must keep.

use espalier_corpus::{Sentence, tree};

use super::input::Words;
use super::labels::{Labels, UNKNOWN_LABEL};
use crate::error::Error;

/// Empty unless the run keeps cells.
#[derive(Clone, Debug, Default)]
pub struct Cells {
    /// By word number. A word with none is its own head.
    pub heads: Vec<usize>,
    /// A label that the model lacks is unknown, like a blank one.
    labels: Vec<usize>,
    /// Whether a word's label is one that no root has.
    is_never_root: Vec<bool>,
    root: Option<usize>,
    pub tags: Words,
}

impl Cells {
    #[inline]
    pub fn clear(&mut self) {
        self.heads.clear();
        self.labels.clear();
        self.tags.clear();
    }

    /// Refuses arcs that no tree can hold.
    pub fn read(&mut self, sentence: &Sentence, names: &Labels) -> Result<(), Error> {
        let given = sentence.partial_tree()?;
        if let [first, second, ..] = Vec::from_iter(tree::roots(&given.heads))[..] {
            return Err(sentence
                .fault(
                    second,
                    format!(
                        "words {first} and {second} both have the head 0, and a tree has one root"
                    ),
                )
                .into());
        }
        self.tags = Words::with_gold_tags(sentence);
        self.heads = given.heads;
        self.labels = given
            .labels
            .iter()
            .map(|name| {
                if name == "_" {
                    UNKNOWN_LABEL
                } else {
                    names.id(name)
                }
            })
            .collect();
        let [of_roots, of_others] = [0, 1].map(|head| names.choices(head));
        self.is_never_root = self
            .labels
            .iter()
            .map(|label| of_others.contains(label) && !of_roots.contains(label))
            .collect();
        let is_named_root = |&word: &usize| {
            self.heads[word] == word
                && of_roots.contains(&self.labels[word])
                && !of_others.contains(&self.labels[word])
        };
        self.root = tree::roots(&self.heads)
            .next()
            .or_else(|| sentence.ids().find(is_named_root));
        if let Some(root) = self.root {
            self.heads[root] = 0;
        }
        Ok(())
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        !self.heads.is_empty()
    }

    #[inline]
    pub fn head(&self, word: usize) -> Option<usize> {
        self.heads.get(word).copied().filter(|&head| head != word)
    }

    #[inline]
    pub fn label(&self, word: usize) -> Option<usize> {
        self.labels
            .get(word)
            .copied()
            .filter(|&label| label != UNKNOWN_LABEL)
    }

    pub fn has_heads(&self) -> bool {
        (1..self.heads.len()).any(|word| self.head(word).is_some())
    }

    /// None where the cells leave it open.
    #[inline]
    pub fn allows(&self, head: usize, word: usize) -> Option<bool> {
        match self.head(word) {
            Some(given) => Some(given == head),
            None => {
                (self.is_on() && head == 0 && (self.root.is_some() || self.is_never_root[word]))
                    .then_some(false)
            }
        }
    }

    /// Becomes those of the reversed sentence, as far as a search reads them.
    pub fn mirror(&mut self) {
        let end = self.heads.len();
        if end > 0 {
            for head in self
                .heads
                .iter_mut()
                .chain(&mut self.root)
                .filter(|head| **head != 0)
            {
                *head = end - *head;
            }
            self.heads[1..].reverse();
            self.labels[1..].reverse();
            self.is_never_root[1..].reverse();
        }
    }
}
