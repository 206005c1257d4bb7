//! The labels that need no scoring, such as `det` for "the" before a noun. They are four in ten of English arcs.

use espalier_features::combine;
use serde::{Deserialize, Serialize};

use crate::by_hash::ByHash;
use crate::extract::{Attribute, HashedWords};
use crate::training::Example;
use crate::training::usual_answers::{Evidence, usual_answers};
use crate::words::labels::UNKNOWN_LABEL;

const EVIDENCE: Evidence = Evidence {
    count: 50,
    rarity: 200,
};

/// By the dependent's form and tags, the head's coarse tag, and the side.
#[derive(Debug, Serialize, Deserialize)]
pub struct UsualLabels(ByHash<u16>);

impl UsualLabels {
    pub fn of(train: &[Example]) -> Self {
        let arcs = train.iter().flat_map(|gold| {
            let words = gold.hashed.ids().filter(|&word| {
                ![0, word].contains(&gold.heads[word]) && gold.labels[word] != UNKNOWN_LABEL
            });
            words.map(|word| {
                (
                    kind_of_arc(&gold.hashed, (gold.heads[word], word)),
                    gold.labels[word],
                )
            })
        });
        Self(usual_answers(arcs, EVIDENCE))
    }

    /// For an arc from a head to a dependent.
    #[inline]
    pub(super) fn get(&self, hashed: &HashedWords, arc: (usize, usize)) -> Option<usize> {
        self.0
            .get(&kind_of_arc(hashed, arc))
            .map(|&label| label.into())
    }
}

#[inline]
fn kind_of_arc(hashed: &HashedWords, (head, dependent): (usize, usize)) -> u32 {
    let word = hashed.get(dependent, Attribute::Form) ^ hashed.get(dependent, Attribute::Pos);
    combine(
        word,
        hashed.get(head, Attribute::Coarse) ^ u32::from(head < dependent),
    )
}
