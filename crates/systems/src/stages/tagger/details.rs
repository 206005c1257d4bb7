use std::collections::BTreeMap;

use espalier_features::{Order, combine};
use espalier_learners::best_class;
use espalier_learners::{Examples, MAX_CLASSES};
use serde::{Deserialize, Serialize};

use super::sweep;
use crate::by_hash::ByHash;
use crate::contract::stage::STAGE_SEED;
use crate::extract::{Attribute, Attributes, Extractor, Features, Forest, HashedWords};
use crate::stages::sequence::{Scratch, Tagged};
use crate::training::Completed;
use crate::training::classifier::{Classifier, Learning, Problem};
use crate::training::usual_answers::{Evidence, usual_answers};
use crate::words::{Field, Words};

/// Here `pos` is the main tag, and `feats` the choice made for an earlier word. Classes are
/// numbered within their main tag, so every template names it.
const TEMPLATES: &str = "
    w.pos; w.pos + w.form; w.pos + w.shape; w.pos + w.prefix2; w.pos + w.prefix3; w.pos + w.prefix5
    w.pos + w.suffix1; w.pos + w.suffix2; w.pos + w.suffix3; w.pos + w.suffix4
    w.pos + w.prev.form; w.pos + w.prev.prev.form; w.pos + w.next.form
    w.pos + w.prev.pos; w.pos + w.next.pos; w.pos + w.prev.pos + w.prev.prev.pos; w.pos + w.next.pos + w.next.next.pos
    w.pos + w.prev.pos + w.prev.feats; w.pos + w.prev.prev.pos + w.prev.prev.feats
    w.pos + w.suffix2 + w.prev.pos + w.prev.feats; w.pos + w.next.suffix2; w.pos + w.suffix2 + w.next.suffix2
";

const LEARNING: Learning = Learning {
    epochs: 5,
    margin: 5.0,
    dropout: 0.1,
    table_bits: 21,
    ..Learning::DEFAULT
};
/// How often a form must have had a main tag, for its usual details to be taken unscored.
const EVIDENCE: Evidence = Evidence {
    count: 10,
    rarity: 100,
};
const FIELDS: [Field; 3] = [Field::Upos, Field::Xpos, Field::Feats];

/// Completes a main tag to UPOS, XPOS and FEATS, from left to right.
#[derive(Debug, Serialize, Deserialize)]
pub struct Details {
    extractor: Extractor,
    classifier: Classifier,
    /// For each main tag, the combinations seen with it, the most frequent first.
    candidates: Vec<Vec<[String; 3]>>,
}

impl Details {
    /// A word with a gap is no example, unless its main tag has no others.
    pub fn train(
        train: &[Completed],
        tagged: &mut [Tagged],
        main_tags: &[String],
        prefix_only: bool,
    ) -> Self {
        let main_id = |tag: &String| main_tags.binary_search(tag).unwrap_or_default();
        let mut has_examples = vec![false; main_tags.len()];
        for (sentence, (_, tags)) in train.iter().zip(&*tagged) {
            for (word, tag) in (1..).zip(tags) {
                has_examples[main_id(tag)] |= !sentence.guessed.contains(&word);
            }
        }
        let is_example = |sentence: &Completed, word, main: usize| {
            !has_examples[main] || !sentence.guessed.contains(&word)
        };

        let mut counts = vec![BTreeMap::<[&str; 3], usize>::new(); main_tags.len()];
        for (sentence, (_, tags)) in train.iter().zip(&*tagged) {
            for (word, main) in (1..).zip(tags.iter().map(main_id)) {
                if is_example(sentence, word, main) {
                    *counts[main]
                        .entry(FIELDS.map(|field| sentence.words.get(word, field)))
                        .or_default() += 1;
                }
            }
        }
        let ranked = |counts: BTreeMap<[&str; 3], usize>| {
            let mut seen: Vec<_> = counts.into_iter().collect();
            seen.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            seen.into_iter()
                .take(MAX_CLASSES)
                .map(|(values, _)| values.map(str::to_owned))
                .collect()
        };
        let candidates: Vec<Vec<[String; 3]>> = counts.into_iter().map(ranked).collect();

        let templates = if prefix_only {
            super::prefix::without_lookahead(TEMPLATES)
        } else {
            TEMPLATES.to_owned()
        };
        let extractor = Extractor::new(&templates, &["w"], &[]);
        let mut examples = Examples::default();
        let mut forest = Forest::default();
        let mut features = Features::default();
        let classes: Vec<usize> = (0..MAX_CLASSES).collect();
        for (sentence, (hashed, tags)) in train.iter().zip(tagged) {
            let main: Vec<usize> = tags.iter().map(main_id).collect();
            set_main_tags(hashed, &main);
            sweep(
                &extractor,
                Attribute::Feats,
                hashed,
                &mut forest,
                &mut features,
                |word, features| {
                    let seen = &candidates[main[word - 1]];
                    let class = gold_class(seen, &sentence.words, word);
                    if is_example(sentence, word, main[word - 1]) {
                        examples.push(features, class, &classes[..seen.len()]);
                    }
                    class
                },
            );
        }
        Self {
            classifier: Problem::new(examples, Order::First, LEARNING).solve(STAGE_SEED),
            extractor,
            candidates,
        }
    }

    pub fn attributes(&self) -> Attributes {
        self.extractor.attributes()
    }

    /// The class for each form and main tag that training leaves in no doubt.
    pub fn usual_answers(
        &self,
        train: &[Completed],
        tagged: &[Tagged],
        main_tags: &[String],
    ) -> ByHash<u16> {
        let classes =
            train
                .iter()
                .zip(tagged)
                .flat_map(|(Completed { words, guessed }, (hashed, tags))| {
                    words
                        .ids()
                        .zip(tags)
                        .filter(|(word, _)| !guessed.contains(word))
                        .map(|(word, tag)| {
                            let main = main_tags.binary_search(tag).unwrap_or_default();
                            (
                                form_and_tag(hashed, word, main),
                                gold_class(&self.candidates[main], words, word),
                            )
                        })
                });
        usual_answers(classes, EVIDENCE)
    }

    /// For each word, whether each main tag can be completed to the tags that are given. If none can, all are allowed.
    pub fn allowed_main_tags(&self, given: &Words) -> Vec<Vec<bool>> {
        let of_word = |word| {
            let allowed = Vec::from_iter(
                self.candidates
                    .iter()
                    .map(|seen| seen.iter().any(|tags| agrees(tags, given, word))),
            );
            if allowed.contains(&true) {
                allowed
            } else {
                vec![true; allowed.len()]
            }
        };
        given.ids().map(of_word).collect()
    }

    pub fn annotate(
        &self,
        words: &mut Words,
        given: &Words,
        main: &[usize],
        usual_answers: Option<&ByHash<u16>>,
        Scratch {
            hashed,
            forest,
            features,
            ..
        }: &mut Scratch,
        scores: &mut Vec<f32>,
    ) {
        set_main_tags(hashed, main);
        forest.reset(hashed.len());
        for (word, &main) in hashed.ids().zip(main) {
            let seen = &self.candidates[main];
            let usual = || {
                Some(usize::from(
                    *usual_answers?.get(&form_and_tag(hashed, word, main))?,
                ))
            };
            let fits = |&class: &usize| agrees(&seen[class], given, word);
            let class = (seen.len() == 1)
                .then_some(0)
                .or_else(|| usual().filter(fits))
                .unwrap_or_else(|| {
                    self.extractor
                        .extract(hashed, forest, &[word], &[], features);
                    scores.resize(seen.len(), 0.0);
                    self.classifier.score(&mut features.ids, scores);
                    best_class(scores, (0..seen.len()).filter(fits))
                        .or_else(|| best_class(scores, 0..seen.len()))
                        .unwrap_or_default()
                });
            hashed.set(word, Attribute::Feats, class as u32);
            for (field, value) in FIELDS.into_iter().zip(&seen[class]) {
                words.set(word, field, value);
            }
        }
    }
}

/// `given` may have no words at all.
#[inline]
fn agrees(tags: &[String; 3], given: &Words, word: usize) -> bool {
    given.len() == 0
        || FIELDS
            .into_iter()
            .zip(tags)
            .all(|(field, tag)| ["", tag].contains(&given.get(word, field)))
}

fn gold_class(candidates: &[[String; 3]], words: &Words, word: usize) -> usize {
    let gold = FIELDS.map(|field| words.get(word, field));
    candidates
        .iter()
        .position(|candidate| *candidate == gold)
        .unwrap_or_default()
}

#[inline]
fn form_and_tag(hashed: &HashedWords, word: usize, main: usize) -> u32 {
    combine(hashed.get(word, Attribute::Form), main as u32)
}

fn set_main_tags(hashed: &mut HashedWords, main: &[usize]) {
    for (word, &tag) in hashed.ids().zip(main) {
        hashed.set(word, Attribute::Pos, tag as u32);
    }
}
