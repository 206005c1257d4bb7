//! Weighs each vote by how often its parser had the right head on dev, for such a word.

use std::collections::BTreeMap;

use espalier_corpus::Tree;
use serde::{Deserialize, Serialize};

use super::ballot::Ballot;

/// A class's own record counts as much as this many words at the member's overall accuracy.
const PRIOR_WORDS: f64 = 10.0;

/// Words with the right head, and all words.
type Counts = [f64; 2];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Record {
    overall: Counts,
    by_class: BTreeMap<String, Counts>,
}

/// One record for each member.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Accuracies(Vec<Record>);

impl Accuracies {
    /// `class` names the class of a member's vote on a word.
    pub fn observe<'a>(
        &mut self,
        ballot: &Ballot,
        gold: &Tree,
        class: impl Fn(usize, usize) -> &'a str,
    ) {
        self.0.resize_with(ballot.trees.len(), Record::default);
        for (member, (record, tree)) in self.0.iter_mut().zip(&ballot.trees).enumerate() {
            for word in 1..gold.heads.len() {
                let of_class = record
                    .by_class
                    .entry(class(member, word).to_owned())
                    .or_default();
                for [right, all] in [&mut record.overall, of_class] {
                    *right += f64::from(tree.heads[word] == gold.heads[word]);
                    *all += 1.0;
                }
            }
        }
    }

    /// A tie goes to the earlier member.
    pub fn weight(&self, member: usize, class: &str) -> f32 {
        let Record { overall, by_class } = &self.0[member];
        let [right, all] = by_class.get(class).copied().unwrap_or_default();
        let accuracy = (right + PRIOR_WORDS * overall[0] / overall[1]) / (all + PRIOR_WORDS);
        accuracy as f32 - 1e-5 * member as f32
    }
}
