use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::extract::{Attribute, HashedWords};
use crate::training::Example;

/// FIRST (section 5.4): for each tag, the tags that began a subtree with such a head in training.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct First(BTreeSet<(u32, u32)>);

impl First {
    pub fn collect(sentences: &[Example]) -> Self {
        let mut pairs = BTreeSet::new();
        for Example { hashed, heads, .. } in sentences {
            let mut leftmost: Vec<usize> = (0..heads.len()).collect();
            for word in hashed.ids() {
                // Children to the left of a word come before it, so its own value is final by now.
                leftmost[heads[word]] = leftmost[heads[word]].min(leftmost[word]);
                pairs.insert((
                    hashed.get(word, Attribute::Pos),
                    hashed.get(leftmost[word], Attribute::Pos),
                ));
            }
        }
        Self(pairs)
    }

    /// Whether a subtree headed by `head` can begin with the word `start`.
    pub fn allows(&self, hashed: &HashedWords, head: usize, start: usize) -> bool {
        self.0.contains(&(
            hashed.get(head, Attribute::Pos),
            hashed.get(start, Attribute::Pos),
        ))
    }
}
