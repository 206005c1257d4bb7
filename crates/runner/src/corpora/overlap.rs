//! Held-out sentences that also stand in the training data.

use std::collections::HashSet;

use espalier_corpus::{Column, Sentence};

/// Shorter sentences repeat by chance.
pub const MIN_SHARED_WORDS: usize = 6;

pub type Fingerprint = blake3::Hash;

/// A hash of the words, for sentences that are long enough to make a repeat worth a warning.
pub fn fingerprint(sentence: &Sentence) -> Option<Fingerprint> {
    let words = || sentence.ids().map(|word| sentence.get(word, Column::Form)).collect::<Vec<_>>().join("\t");
    let has_words = sentence.ids().any(|word| sentence.value(word, Column::Form).is_some());
    (has_words && sentence.len() >= MIN_SHARED_WORDS).then(|| blake3::hash(words().as_bytes()))
}

pub fn count(train: impl Iterator<Item = Fingerprint>, held_out: impl Iterator<Item = Fingerprint>) -> usize {
    let train: HashSet<Fingerprint> = train.collect();
    held_out.filter(|sentence| train.contains(sentence)).count()
}

pub fn describe(name: &str, shared: usize) -> Option<String> {
    (shared > 0).then(|| {
        format!("{name}: {shared} sentences of {MIN_SHARED_WORDS} or more words also stand in the training data")
    })
}

pub fn between(name: &str, train: &[Sentence], held_out: &[Sentence]) -> Option<String> {
    describe(name, count(train.iter().filter_map(fingerprint), held_out.iter().filter_map(fingerprint)))
}
