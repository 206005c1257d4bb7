use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use espalier_corpus::Tree;
use espalier_corpus::roles::Frame;
use espalier_features::{Order, hash};
use espalier_learners::{Examples, MAX_CLASSES};
use serde::{Deserialize, Serialize};

use super::settings::RoleFeatures;
use super::templates;
use super::tree_features::{self, Known, TreeFeatures};
use crate::contract::stage::STAGE_SEED;
use crate::error::Error;
use crate::extract::{Attribute, Attributes, Extractor, Features, HashedWords, Input};
use crate::settings::Learner;
use crate::training::classifier::{Classifier, Learning, Problem};
use crate::training::monitor::Monitor;
use crate::words::{Field, Words};

const LEARNING: Learning = Learning {
    learner: Learner::Maxent,
    cutoff: 2,
    cost: 2.0,
    ..Learning::DEFAULT
};

/// With rich features, a word further below the predicate's ancestors than this is no candidate.
const MAX_DOWNWARD_STEPS: usize = 2;

#[derive(Clone, Copy)]
enum Decision {
    Predicate,
    Sense,
    Argument,
    Role,
}

/// One decision of the cascade.
struct Question {
    decision: Decision,
    predicate: usize,
    word: usize,
    classes: usize,
}

/// All but the weights.
#[derive(Debug, Serialize, Deserialize)]
struct Cascade {
    extractors: [Extractor; 4],
    /// For each lemma, its rolesets, the most frequent first.
    senses: BTreeMap<String, Vec<String>>,
    roles: Vec<String>,
    prunes: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct RoleLabeller {
    cascade: Cascade,
    classifiers: [Classifier; 4],
}

fn lemma(words: &Words, word: usize) -> String {
    Some(words.get(word, Field::Lemma))
        .filter(|lemma| !lemma.is_empty())
        .unwrap_or(words.get(word, Field::Form))
        .to_lowercase()
}

impl Cascade {
    fn senses_of(&self, words: &Words, word: usize) -> &[String] {
        self.senses
            .get(&lemma(words, word))
            .map_or(&[], Vec::as_slice)
    }

    /// The one loop for training and for use. `answer` gets each question with its features.
    fn run(
        &self,
        words: &Words,
        hashed: &HashedWords,
        tree: &Tree,
        mut answer: impl FnMut(Question, &mut Vec<u32>) -> usize,
    ) -> Vec<Frame> {
        let parsed = TreeFeatures::new(hashed, tree);
        let mut features = Features::default();
        let mut ask = |decision: Decision, predicate, word, known, classes| {
            parsed.extract(
                &self.extractors[decision as usize],
                predicate,
                word,
                known,
                &mut features,
            );
            answer(
                Question {
                    decision,
                    predicate,
                    word,
                    classes,
                },
                &mut features.ids,
            )
        };
        let mut is_predicate = vec![false; tree.heads.len()];
        for word in parsed.top_down() {
            let known = Known {
                parent_is_predicate: is_predicate[parsed.heads[word]],
                ..Known::default()
            };
            is_predicate[word] = ask(Decision::Predicate, word, word, known, 2) == 1;
        }
        let frame = |predicate: usize| {
            let senses = self.senses_of(words, predicate);
            let chosen = senses.get(ask(
                Decision::Sense,
                predicate,
                predicate,
                Known::default(),
                senses.len().max(1),
            ));
            let sense = chosen
                .cloned()
                .unwrap_or_else(|| format!("{}.01", lemma(words, predicate)));
            let mut known = Known {
                sense: hash(&sense),
                ..Known::default()
            };
            let mut arguments = Vec::new();
            let is_candidate = |&word: &usize| {
                !self.roles.is_empty()
                    && (!self.prunes || parsed.path(predicate, word).2 <= MAX_DOWNWARD_STEPS)
            };
            for word in hashed.ids().filter(is_candidate) {
                known.parent_is_predicate = parsed.heads[word] == predicate;
                if ask(Decision::Argument, predicate, word, known, 2) == 1 {
                    let role =
                        &self.roles[ask(Decision::Role, predicate, word, known, self.roles.len())];
                    known.last_role = hash(role);
                    arguments.push((word, role.clone()));
                }
            }
            Frame {
                predicate,
                sense,
                arguments,
            }
        };
        hashed
            .ids()
            .filter(|&word| is_predicate[word])
            .map(frame)
            .collect()
    }
}

impl RoleLabeller {
    pub fn train(
        features: RoleFeatures,
        sentences: &[(&Words, Tree, Vec<Frame>)],
        monitor: Monitor,
    ) -> Result<Self, Error> {
        let mut counts: BTreeMap<String, BTreeMap<&String, usize>> = BTreeMap::new();
        let mut roles = BTreeSet::new();
        for (words, frame) in sentences
            .iter()
            .flat_map(|(words, _, frames)| frames.iter().map(move |frame| (words, frame)))
        {
            *counts
                .entry(lemma(words, frame.predicate))
                .or_default()
                .entry(&frame.sense)
                .or_default() += 1;
            roles.extend(frame.arguments.iter().map(|(_, role)| role));
        }
        let ranked = |(lemma, counts): (String, BTreeMap<&String, usize>)| {
            let mut senses: Vec<_> = counts.into_iter().collect();
            senses.sort_by_key(|&(_, count)| Reverse(count));
            (
                lemma,
                senses
                    .into_iter()
                    .take(MAX_CLASSES)
                    .map(|(sense, _)| sense.clone())
                    .collect(),
            )
        };
        let cascade = Cascade {
            extractors: templates::templates(features)
                .map(|text| Extractor::new(&text, tree_features::ANCHORS, tree_features::VALUES)),
            senses: counts.into_iter().map(ranked).collect(),
            roles: roles.into_iter().take(MAX_CLASSES).cloned().collect(),
            prunes: features == RoleFeatures::Rich,
        };

        let mut examples: [Examples; 4] = Default::default();
        let classes: Vec<usize> = (0..MAX_CLASSES).collect();
        for (words, tree, frames) in sentences {
            cascade.run(
                words,
                &HashedWords::new(words),
                tree,
                |question, features| {
                    let frame = frames
                        .iter()
                        .find(|frame| frame.predicate == question.predicate);
                    let role = frame.and_then(|frame| {
                        frame
                            .arguments
                            .iter()
                            .find(|(word, _)| *word == question.word)
                    });
                    let gold = match question.decision {
                        Decision::Predicate => frame.map(|_| 1),
                        Decision::Sense => frame.and_then(|frame| {
                            cascade
                                .senses_of(words, question.word)
                                .iter()
                                .position(|sense| *sense == frame.sense)
                        }),
                        Decision::Argument => role.map(|_| 1),
                        Decision::Role => {
                            role.and_then(|(_, role)| cascade.roles.binary_search(role).ok())
                        }
                    };
                    examples[question.decision as usize].push(
                        features,
                        gold.unwrap_or(0),
                        &classes[..question.classes],
                    );
                    gold.unwrap_or(0)
                },
            );
        }
        let solve = |examples: Examples| {
            monitor.report(&format!("a step with {} examples", examples.len()))?;
            Ok::<_, Error>(Problem::new(examples, Order::First, LEARNING).solve(STAGE_SEED))
        };
        let [predicate, sense, argument, role] = examples;
        Ok(Self {
            classifiers: [
                solve(predicate)?,
                solve(sense)?,
                solve(argument)?,
                solve(role)?,
            ],
            cascade,
        })
    }

    pub fn attributes(&self) -> Attributes {
        let by_tree = Attributes::from(Attribute::Coarse) | Attribute::Form.into();
        self.cascade
            .extractors
            .iter()
            .fold(by_tree, |set, extractor| set | extractor.attributes())
    }

    pub fn label(&self, Input { words, hashed }: Input, tree: &Tree) -> Vec<Frame> {
        let mut scores = Vec::new();
        self.cascade.run(words, hashed, tree, |question, features| {
            scores.resize(question.classes, 0.0);
            self.classifiers[question.decision as usize].score(features, &mut scores);
            espalier_learners::best_class(&scores, 0..question.classes).unwrap_or_default()
        })
    }
}
