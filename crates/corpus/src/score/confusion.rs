use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Gold;
use crate::tree::Tree;

/// One label that was given in the place of another.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ConfusedPair {
    /// The right label.
    pub gold: String,
    /// The label that the parse has.
    pub predicted: String,
    /// The words to which that happened.
    pub count: usize,
    /// Their percentage of all words with the gold label.
    pub share: f64,
    /// The percentage of them that have the right head, so that the label is all that is wrong.
    pub same_head: f64,
}

/// Which labels are taken for which, gathered a sentence at a time.
#[derive(Default)]
pub struct Confusion {
    /// By gold and predicted label: the words, and those of them with the right head.
    counts: BTreeMap<String, BTreeMap<String, [usize; 2]>>,
}

impl Confusion {
    /// Adds a parse. The convention decides which words count, and whether subtypes do.
    pub fn add(&mut self, gold: &Gold, parse: &Tree) {
        for &word in &gold.scored {
            let [right, given] = [&gold.tree, parse]
                .map(|tree| gold.convention.label(&tree.labels[word]).to_owned());
            let [words, attached] = self
                .counts
                .entry(right)
                .or_default()
                .entry(given)
                .or_default();
            *words += 1;
            *attached += usize::from(gold.same_head(parse, word));
        }
    }

    /// The pairs of different labels, the most frequent first.
    pub fn pairs(&self) -> Vec<ConfusedPair> {
        let mut pairs = Vec::new();
        for (gold, row) in &self.counts {
            let all: usize = row.values().map(|[words, _]| words).sum();
            for (predicted, &[count, attached]) in
                row.iter().filter(|(predicted, _)| *predicted != gold)
            {
                let share = 100.0 * count as f64 / all as f64;
                let same_head = 100.0 * attached as f64 / count as f64;
                pairs.push(ConfusedPair {
                    gold: gold.clone(),
                    predicted: predicted.clone(),
                    count,
                    share,
                    same_head,
                });
            }
        }
        pairs.sort_by_key(|pair| Reverse(pair.count));
        pairs
    }
}
