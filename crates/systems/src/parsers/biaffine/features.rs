//! What the network reads of a word beside an encoder's vector. Each feature has an embedding, and a word is their sum.

use std::collections::BTreeMap;

use espalier_features::{combine, hash};
use serde::{Deserialize, Serialize};

use crate::extract::{prefix, shape, suffix};
use crate::words::{Field, Words};

/// What is rarer gets no embedding, so that the network learns to do without one.
const MIN_COUNT: usize = 2;

/// The hashes of the features that have an embedding, in ascending order.
#[derive(Debug, Serialize, Deserialize)]
pub struct Vocabulary(Vec<u32>);

/// The form comes first. The tags are empty unless the run gives them.
fn hashes(words: &Words, word: usize) -> impl Iterator<Item = u32> {
    let form = words.get(word, Field::Form);
    let lower = form.to_lowercase();
    let spelling = [
        &lower,
        suffix(&lower, 1),
        suffix(&lower, 2),
        suffix(&lower, 3),
        suffix(&lower, 4),
        prefix(&lower, 1),
        prefix(&lower, 3),
    ];
    let spelling = (0..).zip(spelling.map(hash).into_iter().chain([shape(form)]));
    let tags = (100..).zip(Field::TAGS).flat_map(move |(kind, &field)| {
        let values = words
            .get(word, field)
            .split(move |letter| field == Field::Feats && letter == '|');
        values
            .filter(|value| !value.is_empty())
            .map(move |value| (kind, hash(value)))
    });
    spelling
        .chain(tags)
        .map(|(kind, value)| combine(combine(0, kind), value))
}

impl Vocabulary {
    pub fn collect<'a>(sentences: impl Iterator<Item = &'a Words>, limit: usize) -> Self {
        let mut counts: BTreeMap<u32, usize> = BTreeMap::new();
        for words in sentences {
            for feature in words.ids().flat_map(|word| hashes(words, word)) {
                *counts.entry(feature).or_default() += 1;
            }
        }
        let mut kept = Vec::from_iter(counts.into_iter().filter(|&(_, count)| count >= MIN_COUNT));
        kept.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let mut features = Vec::from_iter(kept.into_iter().take(limit).map(|(feature, _)| feature));
        features.sort_unstable();
        Self(features)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The rows of a word's embeddings. Training hides some forms, so that the rest of a word counts too.
    pub fn features(&self, words: &Words, word: usize, hides_form: bool) -> Vec<u32> {
        let shown = hashes(words, word).skip(usize::from(hides_form));
        shown
            .filter_map(|feature| self.0.binary_search(&feature).ok())
            .map(|row| row as u32)
            .collect()
    }
}
