use std::collections::BTreeSet;

use espalier_learners::TableSize;
use espalier_learners::chain::{Chain, ChainPerceptron, Positions, Sequence, Viterbi, crf};
use serde::{Deserialize, Serialize};

use crate::contract::stage::STAGE_SEED;
use crate::error::Error;
use crate::extract::{Attributes, Extractor, Features, Forest, HashedWords};
use crate::training::choose_epoch;
use crate::training::monitor::Monitor;
use crate::words::{Field, Words};

/// Viterbi's cost grows with the square of this.
pub const MAX_TAGS: usize = 512;

const EPOCHS: usize = 10;
const MARGIN: f32 = 20.0;
const DROPOUT: f32 = 0.15;

const CRF_COST: f64 = 1.0;
const CRF_ITERATIONS: usize = 40;

/// A sentence and a tag for each of its words.
pub type Tagged = (HashedWords, Vec<String>);

/// A sentence's predicted tags and its gold ones.
pub type Guess<'a> = (Vec<&'a str>, &'a [String]);

#[derive(Debug, Default)]
pub struct Scratch {
    pub hashed: HashedWords,
    pub forest: Forest,
    pub features: Features,
    positions: Positions,
    viterbi: Viterbi,
}

/// A first-order sequence model over named tags. Its templates call the word in question `w`.
#[derive(Debug, Serialize, Deserialize)]
pub struct SequenceTagger {
    extractor: Extractor,
    tags: Vec<String>,
    chain: Chain,
}

impl SequenceTagger {
    /// Trains the structured perceptron. `score` rates predicted against gold tags, to choose the epoch on dev.
    pub fn train(
        templates: &str,
        [train, dev]: [&[Tagged]; 2],
        epochs: Option<usize>,
        score: fn(&[Guess]) -> f64,
        monitor: Monitor,
    ) -> Result<(Self, usize), Error> {
        let extractor = Extractor::new(templates, &["w"], &[]);
        let tags = tag_set(train)?;
        let mut scratch = Scratch::default();
        let [sequences, dev_sequences] =
            [train, dev].map(|part| sequences(&extractor, &tags, part));

        let words: usize = train.iter().map(|(hashed, _)| hashed.len()).sum();
        let size = TableSize::fitting(64 * words, 22);
        let trainer =
            ChainPerceptron::new(sequences.iter().collect(), tags.len(), size, STAGE_SEED)
                .regularised(MARGIN, DROPOUT);
        let rate = |chain: &Chain| {
            let mut guess = |sequence: &Sequence| {
                chain
                    .decode(&sequence.positions, &mut scratch.viterbi)
                    .iter()
                    .map(|&tag| tags[tag].as_str())
                    .collect()
            };
            score(
                &dev_sequences
                    .iter()
                    .zip(dev)
                    .map(|(sequence, (_, gold))| (guess(sequence), &gold[..]))
                    .collect::<Vec<_>>(),
            )
        };
        let epochs = epochs.unwrap_or(EPOCHS);
        let rate = (!dev.is_empty()).then_some(rate);
        let kept = choose_epoch(
            epochs,
            trainer,
            ChainPerceptron::epoch,
            ChainPerceptron::model,
            rate,
            monitor,
        )?;
        Ok((
            Self {
                extractor,
                tags,
                chain: kept.model,
            },
            kept.epoch,
        ))
    }

    pub fn train_crf(templates: &str, train: &[Tagged]) -> Result<Self, Error> {
        let extractor = Extractor::new(templates, &["w"], &[]);
        let tags = tag_set(train)?;
        let chain = crf(
            &sequences(&extractor, &tags, train)
                .iter()
                .collect::<Vec<_>>(),
            tags.len(),
            CRF_COST,
            CRF_ITERATIONS,
        );
        Ok(Self {
            extractor,
            tags,
            chain,
        })
    }

    /// Sets one field of each word to its tag.
    pub fn fill(&self, words: &mut Words, field: Field, scratch: &mut Scratch) {
        scratch.hashed.fill(words, self.attributes());
        for (word, &tag) in (1..).zip(self.tag(scratch)) {
            words.set(word, field, &self.tags[tag]);
        }
    }

    pub fn attributes(&self) -> Attributes {
        self.extractor.attributes()
    }

    /// The tag ids for the sentence in `scratch.hashed`.
    pub fn tag<'a>(&self, scratch: &'a mut Scratch) -> &'a [usize] {
        let Scratch {
            hashed,
            forest,
            features,
            positions,
            viterbi,
        } = scratch;
        extract(&self.extractor, hashed, forest, features, positions);
        self.chain.decode(positions, viterbi)
    }

    /// The same among the tags that are `allowed` for each word.
    pub fn tag_among<'a>(&self, scratch: &'a mut Scratch, allowed: &[Vec<bool>]) -> &'a [usize] {
        let Scratch {
            hashed,
            forest,
            features,
            positions,
            viterbi,
        } = scratch;
        extract(&self.extractor, hashed, forest, features, positions);
        self.chain
            .decode_among(positions, viterbi, |place, tag| allowed[place][tag])
    }
}

/// The different tags, in order.
pub fn tag_set(train: &[Tagged]) -> Result<Vec<String>, Error> {
    let tags: BTreeSet<&String> = train.iter().flat_map(|(_, tags)| tags).collect();
    if tags.len() > MAX_TAGS {
        return Err(Error::Data(format!(
            "a tagger would choose among {} tags, such as {:?}; the limit is {MAX_TAGS}",
            tags.len(),
            tags.last().map_or("", |tag| tag.as_str())
        )));
    }
    Ok(tags.into_iter().cloned().collect())
}

fn sequences(extractor: &Extractor, tags: &[String], sentences: &[Tagged]) -> Vec<Sequence> {
    let mut forest = Forest::default();
    let mut features = Features::default();
    let sequence = |(hashed, gold): &Tagged| {
        let mut positions = Positions::default();
        extract(
            extractor,
            hashed,
            &mut forest,
            &mut features,
            &mut positions,
        );
        Sequence {
            positions,
            tags: gold
                .iter()
                .map(|tag| tags.binary_search(tag).unwrap_or_default())
                .collect(),
        }
    };
    sentences.iter().map(sequence).collect()
}

fn extract(
    extractor: &Extractor,
    hashed: &HashedWords,
    forest: &mut Forest,
    features: &mut Features,
    positions: &mut Positions,
) {
    forest.reset(hashed.len());
    positions.clear();
    for word in hashed.ids() {
        extractor.extract(hashed, forest, &[word], &[], features);
        positions.push(|all| all.extend_from_slice(&features.ids));
    }
}

/// The share of words with the right tag, in percent.
pub fn accuracy(sentences: &[Guess]) -> f64 {
    let outcomes = sentences
        .iter()
        .flat_map(|(guess, gold)| guess.iter().zip(*gold).map(|(guess, gold)| guess == gold));
    espalier_corpus::score::Ratio::of(outcomes)
        .percent()
        .unwrap_or_default()
}
