//! The classes among which the network chooses a word's tags.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::lemmas::older::SuffixRule;
use crate::training::Example;
use crate::words::{Field, Words};

/// For each kind of tag. The rarest go, since every class costs time at every word.
const MAX_CLASSES: usize = 1024;

/// In ascending order, and never none.
#[derive(Debug, Serialize, Deserialize)]
struct Classes<T>(Vec<T>);

impl<T: Ord + Default> Classes<T> {
    fn collect(seen: impl Iterator<Item = T>) -> Self {
        let mut counts: BTreeMap<T, usize> = BTreeMap::new();
        for class in seen {
            *counts.entry(class).or_default() += 1;
        }
        let mut ranked: Vec<(T, usize)> = counts.into_iter().collect();
        ranked.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let mut classes: Vec<T> = ranked
            .into_iter()
            .take(MAX_CLASSES)
            .map(|(class, _)| class)
            .collect();
        classes.sort();
        Self(if classes.is_empty() {
            vec![T::default()]
        } else {
            classes
        })
    }

    fn id(&self, class: &T) -> Option<usize> {
        self.0.binary_search(class).ok()
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TagSet {
    /// The networks of the second release chose their lemmas among these. Later ones have a single rule, and ignore it.
    rules: Classes<SuffixRule>,
    /// UPOS, XPOS and FEATS.
    others: [Classes<String>; 3],
}

/// Each word's UPOS, XPOS or FEATS, by its place among the tags. A missing value is no answer.
fn answers_of(gold: &Example, kind: usize) -> impl Iterator<Item = Option<&String>> {
    let blank_is_value = Field::TAGS[kind] == Field::Feats && !gold.lacks_feats;
    gold.tags
        .iter()
        .map(move |tags| Some(&tags[kind]).filter(|tag| blank_is_value || !tag.is_empty()))
}

impl TagSet {
    /// None if the run gives the tags.
    pub fn collect(train: &[Example]) -> Option<Self> {
        train.iter().flat_map(|gold| &gold.tags).next()?;
        let seen = |kind| {
            train
                .iter()
                .flat_map(move |gold| answers_of(gold, kind))
                .flatten()
                .cloned()
        };
        let others = [1, 2, 3].map(|kind| Classes::collect(seen(kind)));
        Some(Self {
            rules: Classes(vec![SuffixRule::default()]),
            others,
        })
    }

    pub fn sizes(&self) -> Vec<usize> {
        [self.rules.0.len()]
            .into_iter()
            .chain(self.others.iter().map(|classes| classes.0.len()))
            .collect()
    }

    /// Adds the right class of each word to the answers of each kind.
    pub fn add_answers(&self, gold: &Example, answers: &mut Vec<Vec<Option<usize>>>) {
        answers.resize(Field::TAGS.len(), Vec::new());
        answers[0].extend(gold.tags.iter().map(|_| None));
        for (kind, classes) in (1..).zip(&self.others) {
            answers[kind].extend(answers_of(gold, kind).map(|tag| classes.id(tag?)));
        }
    }

    /// Gives the words their best tags, from the scores of each kind for each word.
    pub fn choose<'a>(&self, words: &mut Words, scores: impl Fn(usize, usize) -> &'a [f32]) {
        for word in words.ids() {
            for (kind, classes) in (1..).zip(&self.others) {
                words.set(
                    word,
                    Field::TAGS[kind],
                    &classes.0[best_of_all(scores(kind, word))],
                );
            }
            if self.rules.0 != [SuffixRule::default()] {
                words.set(
                    word,
                    Field::Lemma,
                    &self.lemma(words.get(word, Field::Form), scores(0, word)),
                );
            }
        }
    }

    fn lemma(&self, form: &str, scores: &[f32]) -> String {
        let letters = form.chars().count();
        let rules = &self.rules.0;
        let mut lemma = String::new();
        let leaves_a_word = |&rule: &usize| {
            rules[rule].cut <= letters - usize::from(letters > 0 && rules[rule].ending.is_empty())
        };
        match best(scores, (0..rules.len()).filter(leaves_a_word)) {
            Some(rule) => rules[rule].apply(form, &mut lemma),
            None => lemma.push_str(form),
        }
        lemma
    }
}

pub fn best(scores: &[f32], choices: impl Iterator<Item = usize>) -> Option<usize> {
    choices.max_by(|&first, &second| scores[first].total_cmp(&scores[second]))
}

/// The first of the highest, in a way that the compiler can vectorise.
pub fn best_of_all(scores: &[f32]) -> usize {
    let higher = |first: f32, second: f32| if first > second { first } else { second };
    let (runs, rest) = scores.as_chunks::<8>();
    let mut highest = [f32::MIN; 8];
    for run in runs {
        highest = std::array::from_fn(|place| higher(highest[place], run[place]));
    }
    let most = highest
        .into_iter()
        .chain(rest.iter().copied())
        .fold(f32::MIN, higher);
    let start = 8 * runs
        .iter()
        .position(|run| run.iter().fold(false, |has, &score| has | (score == most)))
        .unwrap_or(runs.len());
    scores[start..]
        .iter()
        .position(|&score| score == most)
        .map_or(0, |place| start + place)
}
