//! Chooses each main tag from left to right, by the words on both sides and the two tags before it.

use espalier_features::{LANES, combine};
use espalier_learners::{
    Choices, Linear, Precision, Structured, TableSize, Weights, best_class, best_of_all,
};
use serde::{Deserialize, Serialize};

use crate::by_hash::ByHash;
use crate::contract::stage::STAGE_SEED;
use crate::error::Error;
use crate::extract::{Attribute, Attributes, Extractor, Forest, HashedWords, LaneFeatures, View};
use crate::stages::sequence::Tagged;
use crate::training::choose_epoch;
use crate::training::monitor::Monitor;
use crate::training::usual_answers::{Evidence, usual_answers};

const EPOCHS: usize = 10;
/// The weights are the mean of so many trainings, which costs nothing in tagging.
const TRAININGS: u64 = 3;
const MARGIN: f32 = 20.0;
const DROPOUT: f32 = 0.15;
const MAX_TABLE_BITS: u32 = 22;

/// A form that was seen so often, and nearly always with one tag, gets that tag unscored.
const EVIDENCE: Evidence = Evidence {
    count: 20,
    rarity: 100,
};

/// The tag before the first word.
const NO_TAG: u32 = u32::MAX;

#[derive(Debug, Default)]
pub struct Scratch {
    forest: Forest,
    doubtful: Vec<usize>,
    features: LaneFeatures,
    scores: Vec<f32>,
    choices: Option<Choices>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct QuickTagger {
    window: Window,
    weights: Weights,
    tags: usize,
}

/// All but the weights.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Window {
    extractor: Extractor,
    /// By the form in lower case.
    usual_answers: ByHash<u16>,
}

impl Window {
    /// Calls `choose` for each word whose tag is in doubt, with its number, its lane and the features of its history.
    #[inline]
    fn sweep(
        &self,
        hashed: &HashedWords,
        allowed: &[Vec<bool>],
        Scratch {
            forest,
            doubtful,
            features,
            scores,
            ..
        }: &mut Scratch,
        tags: &mut Vec<usize>,
        mut choose: impl FnMut(usize, (&mut LaneFeatures, usize), &[u32], &mut Vec<f32>) -> usize,
    ) {
        forest.reset(hashed.len());
        tags.clear();
        doubtful.clear();
        for word in hashed.ids() {
            let tag = self.usual_answers.get(&hashed.get(word, Attribute::Form));
            let tag = tag.filter(|&&tag| {
                allowed
                    .get(word - 1)
                    .is_none_or(|allowed| allowed[usize::from(tag)])
            });
            tags.push(tag.map_or(0, |&tag| tag.into()));
            doubtful.extend(tag.is_none().then_some(word));
        }
        for words in doubtful.chunks(LANES) {
            let view = |&word: &usize| View {
                hashed,
                forest,
                anchors: [word],
                values: [],
            };
            self.extractor.extract_lanes(words, view, features);
            for (lane, &word) in words.iter().enumerate() {
                tags[word - 1] = choose(
                    word,
                    (features, lane),
                    &history(hashed, &tags[..word - 1]),
                    scores,
                );
            }
        }
    }
}

/// The features that depend on the `earlier` tags, and so cannot be extracted ahead.
#[inline]
fn history(hashed: &HashedWords, earlier: &[usize]) -> [u32; 6] {
    let word = earlier.len() + 1;
    let [last, second] = [0, 1].map(|back| {
        earlier
            .iter()
            .nth_back(back)
            .map_or(NO_TAG, |&tag| tag as u32)
    });
    let class = hashed.get(word, Attribute::Class);
    let next_class = hashed.get(word + 1, Attribute::Class);
    let ending = hashed.get(word, Attribute::Suffix2) ^ hashed.get(word, Attribute::Shape);
    let partners = [
        0,
        second,
        hashed.get(word, Attribute::Form),
        class,
        next_class,
        ending,
    ];
    std::array::from_fn(|place| combine(last.wrapping_add((place as u32) << 16), partners[place]))
}

impl QuickTagger {
    /// Returns the tagger and the epochs that it took. `templates` must read the attributes of [`history`].
    pub fn train(
        templates: &str,
        parts: [&[Tagged]; 2],
        tags: &[String],
        epochs: Option<usize>,
        monitor: Monitor,
    ) -> Result<(Self, usize), Error> {
        let id = |tag: &String| tags.binary_search(tag).unwrap_or(usize::MAX);
        let [train, dev] = parts.map(|part| {
            Vec::from_iter(
                part.iter()
                    .map(|(hashed, gold)| (hashed, Vec::from_iter(gold.iter().map(id)))),
            )
        });
        let seen = train.iter().flat_map(|(hashed, gold)| {
            hashed
                .ids()
                .map(|word| (hashed.get(word, Attribute::Form), gold[word - 1]))
        });
        let window = Window {
            extractor: Extractor::new(templates, &["w"], &[]),
            usual_answers: usual_answers(seen, EVIDENCE),
        };
        let words: usize = train.iter().map(|(hashed, _)| hashed.len()).sum();
        let size = TableSize::fitting(64 * words, MAX_TABLE_BITS);
        // Only the taggers of jack-knifing are told their epochs. They are thrown away, so one training will do.
        let trainings = if epochs.is_some() { 1 } else { TRAININGS };
        let trainers = Vec::from_iter(
            (0..trainings).map(|index| Structured::new(size, DROPOUT, STAGE_SEED + index)),
        );

        let mut scratch = Scratch::default();
        let mut guesses = Vec::new();
        let mut pass = |weights: &mut Structured| {
            for (hashed, gold) in weights
                .shuffled(train.len())
                .into_iter()
                .map(|index| &train[index])
            {
                window.sweep(
                    hashed,
                    &[],
                    &mut scratch,
                    &mut guesses,
                    |word, (lanes, lane), history, scores| {
                        let features = lanes.lane(lane);
                        features.extend(history);
                        scores.resize(tags.len(), 0.0);
                        weights.score(features, scores);
                        // Later words see the guess, as they will in use.
                        let right = gold[word - 1];
                        let guess = best_of_all(scores);
                        let others = (0..tags.len()).filter(|&tag| tag != right);
                        let rival = if guess == right {
                            best_class(scores, others)
                        } else {
                            Some(guess)
                        };
                        weights.decision_step(features, scores, right, rival, MARGIN);
                        guess
                    },
                );
            }
        };
        let epoch = |trainers: &mut Vec<Structured>| {
            for weights in trainers {
                pass(weights);
            }
        };
        let snapshot = |trainers: &Vec<Structured>| Self {
            window: window.clone(),
            weights: Structured::mean(trainers, 0.0, Precision::Byte),
            tags: tags.len(),
        };
        let accuracy = |tagger: &Self| {
            let mut scratch = Scratch::default();
            let mut guesses = Vec::new();
            let mut right = 0;
            let mut all = 0;
            for (hashed, gold) in &dev {
                tagger.tag(hashed, &[], &mut scratch, &mut guesses);
                right += guesses
                    .iter()
                    .zip(gold)
                    .filter(|(guess, gold)| guess == gold)
                    .count();
                all += gold.len();
            }
            100.0 * right as f64 / all as f64
        };
        let epochs = epochs.unwrap_or(EPOCHS);
        let accuracy = (!dev.is_empty()).then_some(accuracy);
        let kept = choose_epoch(epochs, trainers, epoch, snapshot, accuracy, monitor)?;
        Ok((kept.model, kept.epoch))
    }

    pub fn attributes(&self) -> Attributes {
        self.window.extractor.attributes()
    }

    /// `allowed` says which tags each word may have, unless it is empty.
    pub fn tag(
        &self,
        hashed: &HashedWords,
        allowed: &[Vec<bool>],
        scratch: &mut Scratch,
        tags: &mut Vec<usize>,
    ) {
        let kept = scratch
            .choices
            .take()
            .filter(|choices| choices.classes() == self.tags);
        let choices = kept.unwrap_or_else(|| Choices::new(self.tags, (0..self.tags).collect()));
        self.window.sweep(
            hashed,
            allowed,
            scratch,
            tags,
            |word, (lanes, lane), history, scores| {
                let narrowed = allowed.get(word - 1).map(|allowed| {
                    Choices::new(
                        self.tags,
                        (0..self.tags).filter(|&tag| allowed[tag]).collect(),
                    )
                });
                lanes
                    .best(
                        lane,
                        history,
                        &self.weights,
                        narrowed.as_ref().unwrap_or(&choices),
                        scores,
                    )
                    .0
            },
        );
        scratch.choices = Some(choices);
    }
}
