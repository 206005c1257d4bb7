//! Gives tagged words their lemmas, for the linear taggers and the networks alike.
//!
//! A lexicon answers for known words. For the others, rules and the lexicon offer candidates, and a linear model ranks
//! them. It learns from the words that each of ten folds has alone, which behave as new words will.

mod candidates;
mod chances;
mod edit_tree;
mod entries;
mod lexicon;
mod marks;
pub mod older;
mod word;

use std::collections::HashMap;

use espalier_features::{combine, hash};
use espalier_learners::{Ranker, Rankings, Valued};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use self::candidates::Knowledge;
use self::entries::{Entries, Entry, FOLDS};
use self::marks::Marks;
use self::word::{MAX_LETTERS, Shape, Tagging};
use crate::by_hash::ByHash;
use crate::words::kinds::is_address;
use crate::words::{Field, Words};

const COST: f64 = 1.0;
/// More examples than this teach the ranker nothing new.
const ENOUGH_WORDS: usize = 12_000;
/// A guess costs as much as parsing several words, and a long text has many thousands of unknown ones.
const REMEMBERED: usize = 1 << 16;

#[derive(Debug, Serialize, Deserialize)]
pub struct Lemmatiser {
    knowledge: Knowledge,
    ranker: Ranker,
    marks: Marks,
    /// It tells a thread's memory that another fold's model has taken over.
    identity: u32,
}

/// One thread's buffers, and the lemmas that it ranked last.
#[derive(Debug, Default)]
pub struct Scratch {
    features: Vec<Valued>,
    /// A form, the hash of its tags with the model's identity, and its lemma.
    remembered: ByHash<(String, (u32, u32), String)>,
}

fn is_own_lemma(form: &str) -> bool {
    !form.chars().any(char::is_alphabetic) || form.chars().count() > MAX_LETTERS || is_address(form)
}

/// Words that a tagger is apt to confuse.
fn likeness<'a>(entry: &'a Entry) -> (Shape, &'a [char]) {
    (
        Shape::of(entry.form),
        &entry.lower[entry.lower.len().saturating_sub(2)..],
    )
}

fn add_example(knowledge: &Knowledge, entry: &Entry, tagging: Tagging, rankings: &mut Rankings) {
    let candidates = knowledge.candidates(entry.form, tagging);
    let Some(right) = candidates
        .iter()
        .position(|candidate| candidate.lemma == entry.lemma)
    else {
        return;
    };
    let mut features = vec![Vec::new(); candidates.len()];
    for (candidate, features) in candidates.iter().zip(&mut features) {
        knowledge.features(entry.form, tagging, candidate, features);
    }
    rankings.push(&features, right);
}

impl Lemmatiser {
    /// One that `is_brief` only annotates a fold of the training data, and ranks from fewer examples.
    pub fn train(train: &[&Words], is_brief: bool) -> Self {
        let entries = Entries::of(train);
        let mut alike: HashMap<_, Vec<Tagging>> = HashMap::new();
        for entry in &entries.all {
            alike
                .entry(likeness(entry))
                .or_default()
                .push(entry.tagging);
        }

        let identity = entries.all.iter().fold(0, |sum, entry| {
            combine(sum, hash(entry.form) ^ entry.count_without(None))
        });
        let mut rng = Rng::with_seed(1);
        let mut rankings = Rankings::default();
        let mut words = 0;
        for fold in 0..FOLDS {
            if words
                > if is_brief {
                    ENOUGH_WORDS / 6
                } else {
                    ENOUGH_WORDS
                }
            {
                break;
            }
            let knowledge = Knowledge::of(&entries, Some(fold));
            let is_new = |entry: &&Entry| {
                entry.counts[fold] > 0
                    && entry.rule.is_some()
                    && knowledge
                        .lexicon
                        .answer(entry.form, entry.tagging)
                        .is_none()
            };
            for entry in entries
                .all
                .iter()
                .filter(is_new)
                .filter(|entry| !is_own_lemma(entry.form))
            {
                words += 1;
                add_example(&knowledge, entry, entry.tagging, &mut rankings);
                // A tagger errs on just these words.
                if let Some(&other) = rng.choice(&alike[&likeness(entry)]).filter(|_| rng.bool()) {
                    add_example(&knowledge, entry, other, &mut rankings);
                }
            }
        }
        Self {
            knowledge: Knowledge::of(&entries, None),
            ranker: Ranker::train(rankings, COST),
            marks: Marks::of(train),
            identity,
        }
    }

    /// Also mends the tags of marks that training never saw. Lemmas stay empty if the training data had none.
    pub fn annotate(&self, words: &mut Words, scratch: &mut Scratch) {
        let lexicon = &self.knowledge.lexicon;
        for word in words.ids() {
            self.marks.retag(words, word);
            let (form, tagging) = (words.get(word, Field::Form), Tagging::of(words, word));
            let lemma = match lexicon.answer(form, tagging) {
                Some(known) => known,
                None if lexicon.is_empty() => "",
                None => self.recall(form, tagging, scratch),
            };
            words.set(word, Field::Lemma, lemma);
        }
    }

    fn recall<'a>(
        &self,
        form: &str,
        tagging: Tagging,
        Scratch {
            features,
            remembered,
        }: &'a mut Scratch,
    ) -> &'a str {
        if remembered.len() >= REMEMBERED {
            remembered.clear();
        }
        let slot = remembered
            .entry(combine(hash(form), tagging.all))
            .or_default();
        let key = (tagging.all, self.identity);
        if slot.0 != form || slot.1 != key {
            *slot = (form.to_owned(), key, self.guess(form, tagging, features));
        }
        &slot.2
    }

    fn guess(&self, form: &str, tagging: Tagging, features: &mut Vec<Valued>) -> String {
        if is_own_lemma(form) {
            return form.to_owned();
        }
        if let Some(lemma) = self.of_shouted_word(form, tagging) {
            return lemma.to_owned();
        }
        let mut best = (f32::MIN, String::new());
        for candidate in self.knowledge.candidates(form, tagging) {
            self.knowledge.features(form, tagging, &candidate, features);
            let score = self.ranker.score(features);
            if score > best.0 {
                best = (score, candidate.lemma);
            }
        }
        best.1
    }

    /// Capitals hide from a tagger that a word is an ordinary one.
    fn of_shouted_word(&self, form: &str, tagging: Tagging) -> Option<&str> {
        let Knowledge {
            lexicon, casing, ..
        } = &self.knowledge;
        let lower =
            casing.lower_letters(Some(form).filter(|form| Shape::of(form) == Shape::AllCapitals)?);
        let commonest = lexicon.text(lexicon.senses_of_form(&lower).first()?.0);
        let is_ordinary = Shape::of(commonest) == Shape::NoCapitals;
        is_ordinary.then(|| {
            lexicon
                .answer(&String::from_iter(&lower), tagging)
                .unwrap_or(commonest)
        })
    }
}
