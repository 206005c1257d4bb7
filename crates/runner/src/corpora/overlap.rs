//! Held-out sentences that also stand in the data that a model learnt from, or was chosen by.

use std::collections::HashSet;
use std::num::NonZeroU64;
use std::ops::AddAssign;

use espalier_corpus::score::Ratio;
use espalier_corpus::{Column, Sentence};

/// The key with which a user says that an overlap is meant.
pub const ALLOW_OVERLAP: &str = "allow-overlap";

/// Shorter sentences repeat by chance, and are not worth a note.
pub const MIN_SHARED_WORDS: usize = 6;

/// A part is no longer held out if over so many of its sentences are repeats.
const MOST_SENTENCES: f64 = 0.2;

/// Those must also be over so many of its words, since a treebank of talk is full of "Yes ." and "Thank you .".
const MOST_WORDS: f64 = 0.1;

/// A part holds a copy of itself if longer sentences that stood in it before have over so many of its words.
const MOST_COPIED_WORDS: f64 = 1.0 / 3.0;

#[derive(Clone, Copy)]
pub struct Fingerprint {
    /// Of the letters, however they are cased and split into words. None if they have been removed.
    hash: Option<NonZeroU64>,
    words: usize,
}

impl Fingerprint {
    pub fn of(sentence: &Sentence) -> Self {
        let letters: String = sentence
            .ids()
            .map(|word| sentence.get(word, Column::Form))
            .collect();
        let mut start = [0; 8];
        blake3::Hasher::new()
            .update(letters.to_lowercase().as_bytes())
            .finalize_xof()
            .fill(&mut start);
        Self {
            hash: NonZeroU64::new(u64::from_le_bytes(start)).filter(|_| sentence.has(Column::Form)),
            words: sentence.len(),
        }
    }

    pub fn words(self) -> usize {
        self.words
    }
}

/// The repeats among some held-out sentences.
#[derive(Clone, Copy, Default)]
pub struct Overlap {
    /// Those of at least [`MIN_SHARED_WORDS`] words.
    pub long_sentences: usize,
    pub sentences: Ratio,
    words: Ratio,
}

impl AddAssign for Overlap {
    fn add_assign(&mut self, other: Self) {
        self.long_sentences += other.long_sentences;
        self.sentences += other.sentences;
        self.words += other.words;
    }
}

impl Overlap {
    pub fn of(
        seen: impl IntoIterator<Item = Fingerprint>,
        held_out: impl IntoIterator<Item = Fingerprint>,
    ) -> Self {
        Self::with(
            &seen
                .into_iter()
                .filter_map(|sentence| sentence.hash)
                .collect(),
            held_out,
        )
    }

    fn with(seen: &HashSet<NonZeroU64>, held_out: impl IntoIterator<Item = Fingerprint>) -> Self {
        let mut overlap = Self::default();
        for Fingerprint { hash, words } in held_out {
            let is_repeat = hash.is_some_and(|hash| seen.contains(&hash));
            overlap.long_sentences += usize::from(is_repeat && words >= MIN_SHARED_WORDS);
            overlap.sentences += Ratio::of([is_repeat]);
            overlap.words += Ratio {
                hits: if is_repeat { words as f64 } else { 0.0 },
                total: words as f64,
            };
        }
        overlap
    }

    /// Whether a score on these sentences would mislead.
    pub fn is_excessive(&self) -> bool {
        self.sentences.hits > MOST_SENTENCES * self.sentences.total
            && self.words.hits > MOST_WORDS * self.words.total
    }

    /// `name` is that of the held-out part, and `other` says where its sentences also stand.
    pub fn fact(&self, name: &str, other: &str) -> String {
        format!(
            "{} of the {} sentences of {name} also stand in {other}",
            self.sentences.hits, self.sentences.total
        )
    }

    /// For a few repeats, as real treebanks have.
    pub fn note(&self, name: &str) -> Option<String> {
        let count = self.long_sentences;
        (count > 0).then(|| {
            format!("{name}: {count} sentences of {MIN_SHARED_WORDS} or more words also stand in the training data")
        })
    }
}

/// A file of a part that mostly repeats the files before it, as a copy under another name does.
pub fn repeated_file<'a>(
    sentences: &'a [Sentence],
    fingerprints: &[Fingerprint],
) -> Option<&'a str> {
    let mut seen = HashSet::new();
    let mut later = fingerprints;
    for file in sentences.chunk_by(|a, b| a.file() == b.file()) {
        let (fingerprints, rest) = later.split_at(file.len());
        let overlap = Overlap::with(&seen, fingerprints.iter().copied());
        if overlap.long_sentences >= 3 && overlap.words.percent() > Some(80.0) {
            return Some(file[0].file());
        }
        seen.extend(fingerprints.iter().filter_map(|sentence| sentence.hash));
        later = rest;
    }
    None
}

/// Whether a part repeats much of itself, as when a file was appended twice.
pub fn repeats_itself(fingerprints: &[Fingerprint]) -> bool {
    let mut seen = HashSet::new();
    let long = fingerprints
        .iter()
        .filter(|sentence| sentence.words >= MIN_SHARED_WORDS);
    let copies = long.filter(|sentence| sentence.hash.is_some_and(|hash| !seen.insert(hash)));
    let copied_words: usize = copies.map(|sentence| sentence.words).sum();
    let words: usize = fingerprints.iter().map(|sentence| sentence.words).sum();
    copied_words as f64 > MOST_COPIED_WORDS * words as f64
}
