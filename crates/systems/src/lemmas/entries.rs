//! The distinct words of the training data, with their counts in each fold.

use std::collections::{BTreeMap, HashMap};

use super::edit_tree::EditTree;
use super::word::{Casing, MAX_LETTERS, Tagging};
use crate::words::{Field, Words};

pub const FOLDS: usize = 10;
/// Each fold is so many runs of neighbouring sentences.
const RUNS_PER_FOLD: usize = 4;

pub struct Entry<'a> {
    pub form: &'a str,
    pub tagging: Tagging,
    pub lemma: &'a str,
    pub counts: [u32; FOLDS],
    pub lower: Vec<char>,
    pub lower_lemma: Vec<char>,
    /// Its place among the rules. A misspelt or abbreviated word has none, and tells nothing of other words.
    pub rule: Option<u32>,
}

impl Entry<'_> {
    pub fn count_without(&self, fold: Option<usize>) -> u32 {
        self.counts.iter().sum::<u32>() - fold.map_or(0, |fold| self.counts[fold])
    }
}

pub struct Entries<'a> {
    pub all: Vec<Entry<'a>>,
    pub rules: Vec<EditTree>,
    pub casing: Casing,
}

fn has_feature(words: &Words, word: usize, wanted: &str) -> bool {
    words
        .get(word, Field::Feats)
        .split('|')
        .any(|feature| feature == wanted)
}

/// A word that was typed in two pieces has the lemma of both on the first, and none on the second.
fn is_first_piece(words: &Words, word: usize) -> bool {
    let is_longer = || {
        words.get(word, Field::Lemma).len() > words.get(word, Field::Form).len()
            || has_feature(words, word, "Typo=Yes")
    };
    word < words.len() && words.get(word + 1, Field::Lemma).is_empty() && is_longer()
}

impl<'a> Entries<'a> {
    pub fn of(train: &[&'a Words]) -> Self {
        let run = train.len().div_ceil(FOLDS * RUNS_PER_FOLD).max(1);
        let mut counted: BTreeMap<(&str, Tagging, &str), ([u32; FOLDS], bool)> = BTreeMap::new();
        for (place, words) in train.iter().enumerate() {
            for word in words.ids() {
                let [form, lemma] = [Field::Form, Field::Lemma].map(|field| words.get(word, field));
                if !lemma.is_empty() && !is_first_piece(words, word) {
                    let is_regular = || {
                        !has_feature(words, word, "Typo=Yes")
                            && !has_feature(words, word, "Abbr=Yes")
                    };
                    let entry = counted.entry((form, Tagging::of(words, word), lemma));
                    entry.or_insert_with(|| ([0; FOLDS], is_regular())).0[place / run % FOLDS] += 1;
                }
            }
        }

        let casing = Casing::of(counted.keys().map(|&(form, ..)| form));
        let mut rules = Vec::new();
        let mut places = HashMap::new();
        let mut all = Vec::new();
        for ((form, tagging, lemma), (counts, is_regular)) in counted {
            let [lower, lower_lemma] = [form, lemma].map(|text| casing.lower_letters(text));
            let rule =
                (is_regular && lower.len().max(lower_lemma.len()) <= MAX_LETTERS).then(|| {
                    *places
                        .entry(EditTree::between(&lower, &lower_lemma))
                        .or_insert_with_key(|rule| {
                            rules.push(rule.clone());
                            rules.len() as u32 - 1
                        })
                });
            all.push(Entry {
                form,
                tagging,
                lemma,
                counts,
                lower,
                lower_lemma,
                rule,
            });
        }
        Self { all, rules, casing }
    }
}
