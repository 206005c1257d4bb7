//! Tells a missing value from a real one. A blank lemma, tag or label is always missing, but many words have no FEATS.

use std::collections::HashMap;

use crate::ratio::Ratio;
use crate::sentence::{Column, Sentence};

/// FEATS is missing in a sentence that has none, if an annotator would leave it so less often than this.
const LEAST_CHANCE: f64 = 1e-4;

/// If fewer sentences than this share have any FEATS, they are strays in a treebank that has none.
const LEAST_SHARE: f64 = 0.02;

/// Where a treebank has FEATS. It learns which parts of speech have them, from the sentences that have any.
///
/// ```
/// use espalier_corpus::{Column, FeatsCoverage, catalogue};
///
/// let mut sentences = catalogue::sample(catalogue::Split::Dev).collect::<Result<Vec<_>, _>>()?;
/// for word in sentences[0].ids() {
///     sentences[0].set(word, Column::Feats, "_");
/// }
/// let coverage = FeatsCoverage::of(&sentences);
/// assert!(!coverage.covers(&sentences[0]) && coverage.covers(&sentences[1]));
/// # Ok::<(), espalier_corpus::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FeatsCoverage {
    /// The words with FEATS, for each UPOS.
    words: HashMap<String, Ratio>,
    /// The sentences with any FEATS, among those with any tags.
    sentences: Ratio,
}

/// A word's UPOS, which may be empty, and whether it has FEATS.
type Word<'a> = (&'a str, bool);

fn words_of(sentence: &Sentence) -> impl Iterator<Item = Word<'_>> + Clone {
    let upos = |word| sentence.value(word, Column::Upos).unwrap_or_default();
    sentence
        .ids()
        .map(move |word| (upos(word), sentence.value(word, Column::Feats).is_some()))
}

impl FeatsCoverage {
    /// That of a whole part.
    pub fn of<'a>(sentences: impl IntoIterator<Item = &'a Sentence>) -> Self {
        let mut coverage = Self::default();
        for sentence in sentences {
            coverage.add(sentence);
        }
        coverage
    }

    /// Counts one more sentence.
    pub fn add(&mut self, sentence: &Sentence) {
        self.add_words(words_of(sentence));
    }

    /// The same, given each word's UPOS and whether it has FEATS.
    pub fn add_words<'a>(&mut self, words: impl Iterator<Item = Word<'a>> + Clone) {
        if words.clone().all(|(_, has_feats)| !has_feats) {
            self.sentences.total += f64::from(words.clone().any(|(tag, _)| !tag.is_empty()));
            return;
        }
        self.sentences += Ratio::of([true]);
        for (tag, has_feats) in words {
            match self.words.get_mut(tag) {
                Some(counts) => *counts += Ratio::of([has_feats]),
                None => _ = self.words.insert(tag.to_owned(), Ratio::of([has_feats])),
            }
        }
    }

    /// Whether the sentence is annotated with FEATS, so that a blank there is a real value.
    pub fn covers(&self, sentence: &Sentence) -> bool {
        self.covers_words(words_of(sentence))
    }

    /// The same, given each word's UPOS and whether it has FEATS.
    pub fn covers_words<'a>(&self, words: impl Iterator<Item = Word<'a>> + Clone) -> bool {
        if self.sentences.hits <= LEAST_SHARE * self.sentences.total {
            return false;
        }
        if words.clone().any(|(_, has_feats)| has_feats) {
            return true;
        }
        let chance_of_blank = |(tag, _): Word| match self.words.get(tag) {
            Some(counts) => (counts.total - counts.hits + 0.5) / (counts.total + 1.0),
            // The sentence has no tags either.
            None if tag.is_empty() => 0.0,
            None => 1.0,
        };
        words.map(chance_of_blank).product::<f64>() >= LEAST_CHANCE
    }
}
