use std::collections::BTreeSet;

use espalier_corpus::Tree;
use espalier_learners::MAX_CLASSES;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// The id of a label that training never saw. No prediction equals it.
pub const UNKNOWN_LABEL: usize = MAX_CLASSES;
/// The most labels that a model can have, with the marks of the tree transforms.
pub const MAX_LABELS: usize = MAX_CLASSES;

/// The labels of a training set, numbered in alphabetical order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Labels {
    names: Vec<String>,
    of_roots: Vec<usize>,
    of_arcs: Vec<usize>,
}

impl Labels {
    /// In half-done trees, a blank is no label, and that of a word without a head tells nothing.
    pub fn collect(trees: &[Tree], is_partial: bool) -> Result<Self, Error> {
        let arcs = trees
            .iter()
            .flat_map(|tree| tree.labels.iter().zip(&tree.heads).enumerate().skip(1));
        let has_labels = arcs.clone().any(|(_, (label, _))| label != "_");
        let arcs = arcs
            .filter(|&(word, (label, &head))| {
                head != word && !(is_partial && has_labels && label == "_")
            })
            .map(|(_, arc)| arc);
        let seen: BTreeSet<(&String, bool)> =
            arcs.map(|(label, &head)| (label, head == 0)).collect();
        let mut names: Vec<String> = seen.iter().map(|&(label, _)| label.clone()).collect();
        names.dedup();
        if names.len() > MAX_LABELS {
            return Err(Error::Data(format!(
                "the training data has {} labels; the limit is {MAX_LABELS}",
                names.len()
            )));
        }
        let ids = |root| {
            (0..names.len())
                .filter(|&id| seen.contains(&(&names[id], root)))
                .collect::<Vec<_>>()
        };
        let of_roots = ids(true);
        if of_roots.is_empty() {
            return Err(Error::Data("no training sentence has a root, with the head 0 and its label; annotate at least one".into()));
        }
        let mut of_arcs = ids(false);
        // A treebank of one-word sentences has no other labels to offer.
        if of_arcs.is_empty() {
            of_arcs.clone_from(&of_roots);
        }
        Ok(Self {
            names,
            of_roots,
            of_arcs,
        })
    }

    pub fn id(&self, name: &str) -> usize {
        self.names
            .binary_search_by(|known| known.as_str().cmp(name))
            .unwrap_or(UNKNOWN_LABEL)
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn name(&self, id: usize) -> &str {
        &self.names[id]
    }

    /// The labels that an arc from `head` may have: roots and other words keep to their own.
    pub fn choices(&self, head: usize) -> &[usize] {
        if head == 0 {
            &self.of_roots
        } else {
            &self.of_arcs
        }
    }
}
