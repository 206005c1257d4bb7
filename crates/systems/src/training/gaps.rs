//! Missing tags and labels. None is ever a class to learn.
//!
//! Where a learner needs a value for every word, a gap gets the value that words like it usually have.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use espalier_corpus::{FeatsCoverage, Tree};
use espalier_features::{combine, hash};

use crate::extract::suffix;
use crate::words::{Field, Words};

const BLANK_LABEL: &str = "_";

/// Hashes of what is known of a word, from the most telling to the least.
type Contexts = [u32; 5];

/// The most frequent value in each context.
#[derive(Default)]
struct UsualValues(HashMap<(usize, u32), BTreeMap<String, usize>>);

impl UsualValues {
    fn add(&mut self, contexts: Contexts, value: &str) {
        for context in contexts.into_iter().enumerate() {
            *self
                .0
                .entry(context)
                .or_default()
                .entry(value.to_owned())
                .or_default() += 1;
        }
    }

    fn get(&self, contexts: Contexts) -> Option<&str> {
        let counts = contexts
            .into_iter()
            .enumerate()
            .find_map(|context| self.0.get(&context))?;
        counts
            .iter()
            .min_by_key(|&(_, count)| Reverse(count))
            .map(|(value, _)| value.as_str())
    }
}

/// Gives a label to each word of train and dev that has none. A treebank with no labels at all stays as it is.
pub fn fill_labels(trees: [&mut [Tree]; 2], words: [&[Words]; 2]) {
    let has_gap = |tree: &Tree| tree.labels.iter().any(|label| label == BLANK_LABEL);
    if !trees.iter().any(|part| part.iter().any(has_gap)) {
        return;
    }
    let mut usual = UsualValues::default();
    for (tree, words) in trees[0].iter().zip(words[0]) {
        for word in words.ids().filter(|&word| tree.labels[word] != BLANK_LABEL) {
            usual.add(
                arc_contexts(words, word, tree.heads[word]),
                &tree.labels[word],
            );
        }
    }
    for (tree, words) in trees.into_iter().flatten().zip(words.into_iter().flatten()) {
        for word in words.ids() {
            if tree.labels[word] == BLANK_LABEL
                && let Some(label) = usual.get(arc_contexts(words, word, tree.heads[word]))
            {
                label.clone_into(&mut tree.labels[word]);
            }
        }
    }
}

fn arc_contexts(words: &Words, word: usize, head: usize) -> Contexts {
    let field = |word: usize, field| {
        if word == 0 {
            0
        } else {
            hash(words.get(word, field))
        }
    };
    let tag = |word| combine(field(word, Field::Upos), field(word, Field::Xpos));
    let is_root = u32::from(head == 0);
    let dependent = combine(combine(tag(word), is_root), u32::from(head < word));
    let pair = combine(dependent, tag(head));
    [
        combine(pair, field(word, Field::Form)),
        combine(pair, field(word, Field::Feats)),
        pair,
        dependent,
        is_root,
    ]
}

/// Each word's UPOS, and whether it has FEATS.
fn feats_by_tag(words: &Words) -> impl Iterator<Item = (&str, bool)> + Clone {
    words.ids().map(|word| {
        (
            words.get(word, Field::Upos),
            !words.get(word, Field::Feats).is_empty(),
        )
    })
}

/// A tagger's sentence, with a value in each of its training data's columns.
pub struct Completed<'a> {
    pub words: Cow<'a, Words>,
    /// The words that had a gap.
    pub guessed: Vec<usize>,
}

/// The gaps in the UPOS, XPOS and FEATS of a training set.
pub struct TagGaps {
    /// Those of the three that some word has.
    fields: Vec<Field>,
    coverage: FeatsCoverage,
    /// For each of `fields`. They are counted only if there is a gap.
    usual: Vec<UsualValues>,
}

impl TagGaps {
    pub fn of(train: &[&Words], dev: &[Words]) -> Self {
        let mut coverage = FeatsCoverage::default();
        for words in train {
            coverage.add_words(feats_by_tag(words));
        }
        let is_filled = |field| {
            train
                .iter()
                .any(|words| words.column(field).any(|value| !value.is_empty()))
        };
        let fields = [Field::Upos, Field::Xpos, Field::Feats]
            .into_iter()
            .filter(|&field| is_filled(field))
            .collect();
        let mut gaps = Self {
            fields,
            coverage,
            usual: Vec::new(),
        };
        let all = || train.iter().copied().chain(dev);
        let count = |&field: &Field| {
            let mut usual = UsualValues::default();
            if all().any(|words| !gaps.missing(words, field).is_empty()) {
                for words in train {
                    let missing = gaps.missing(words, field);
                    for word in words.ids().filter(|word| !missing.contains(word)) {
                        usual.add(tag_contexts(words, word, field), words.get(word, field));
                    }
                }
            }
            usual
        };
        gaps.usual = gaps.fields.iter().map(count).collect();
        gaps
    }

    /// The words that lack a value in this field.
    pub fn missing(&self, words: &Words, field: Field) -> Vec<usize> {
        match field {
            Field::Feats if self.coverage.covers_words(feats_by_tag(words)) => Vec::new(),
            _ => words
                .ids()
                .filter(|&word| words.get(word, field).is_empty())
                .collect(),
        }
    }

    /// The sentences that have any tag, with their gaps filled.
    pub fn complete<'a>(&self, sentences: impl Iterator<Item = &'a Words>) -> Vec<Completed<'a>> {
        let has_tag = |words: &&Words| {
            self.fields
                .iter()
                .any(|&field| words.column(field).any(|tag| !tag.is_empty()))
        };
        let complete = |given: &'a Words| {
            let mut completed = Completed {
                words: Cow::Borrowed(given),
                guessed: Vec::new(),
            };
            for (&field, usual) in self.fields.iter().zip(&self.usual) {
                for word in self.missing(given, field) {
                    let value = usual
                        .get(tag_contexts(given, word, field))
                        .unwrap_or_default();
                    completed.words.to_mut().set(word, field, value);
                    completed.guessed.push(word);
                }
            }
            completed
        };
        sentences
            .filter(|words| self.fields.is_empty() || has_tag(words))
            .map(complete)
            .collect()
    }
}

fn tag_contexts(words: &Words, word: usize, wanted: Field) -> Contexts {
    let known = |field| {
        if field == wanted {
            0
        } else {
            hash(words.get(word, field))
        }
    };
    let form = words.get(word, Field::Form);
    let coarse = if wanted == Field::Upos {
        known(Field::Xpos)
    } else {
        known(Field::Upos)
    };
    let tags = combine(
        combine(known(Field::Upos), known(Field::Xpos)),
        known(Field::Feats),
    );
    [
        combine(tags, hash(form)),
        combine(coarse, hash(form)),
        combine(tags, hash(suffix(form, 2))),
        coarse,
        0,
    ]
}
