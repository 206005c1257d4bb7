//! An arc-hybrid parser that searches greedily or with a beam.

mod beam;
mod feature_model;
mod greedy;
mod moves;
mod oracle;
mod queries;
mod scorer;
mod stack;
#[cfg(test)]
mod tests;
mod usual_labels;

use espalier_learners::{Structured, TableSize, Weights};
use fastrand::Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::feature_model::{FeatureModel, LISTS};
use self::moves::State;
use self::queries::Queries;
use self::scorer::{Buffers, StateScorer};
pub use self::usual_labels::UsualLabels;
use crate::effort::Cost;
use crate::error::Error;
use crate::extract::lockstep::{self, Task};
use crate::extract::{Attributes, HashedWords};
use crate::training::TrainingSet;
use crate::training::classifier::WeightType;
use crate::words::parse::Parse;

/// The label table has this many bits fewer than the move table.
const LABEL_BITS_FEWER: u32 = 1;

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct Training {
    /// States kept at each step in training. 1 trains greedily with a dynamic oracle, and more with max-violation updates.
    #[schemars(range(min = 1, max = 1024))]
    pub train_beam: usize,
    /// Greedy: the share of its own mistakes that training follows. With 0 it sees only gold states.
    #[schemars(range(min = 0.0, max = 1.0))]
    pub explore: f64,
    /// Beam: whether an arc's label adds to the score of its derivation, or is chosen on the side.
    pub labelled_moves: bool,
    /// Beam: a state that trails the best by more than this score is dropped, so easy words cost little.
    #[schemars(range(min = 1.0, max = 1000000.0))]
    pub gap: f64,
    /// In training, the right move or derivation must lead by more than this.
    #[schemars(range(min = 0.0, max = 1000.0))]
    pub margin: f64,
    /// The share of features that is hidden in training.
    #[schemars(range(min = 0.0, max = 0.9))]
    pub dropout: f64,
    /// The most passes over the training data. With a dev part, the best pass is kept.
    #[schemars(range(min = 1, max = 1000))]
    pub epochs: usize,
    /// The weights are the mean of this many trainings with different seeds. It costs nothing in parsing.
    #[schemars(range(min = 1, max = 16))]
    pub averaged: usize,
    /// The table for moves has at most 2 to this power weights, and that for labels half as many.
    #[schemars(range(min = 13, max = 28))]
    pub table_bits: u32,
    /// How the finished model keeps each weight. Fewer bits parse faster.
    pub weights: WeightType,
    /// Finished weights nearer to zero than this many updates are dropped, which makes the file smaller.
    #[schemars(range(min = 0.0, max = 100.0))]
    pub prune: f64,
}

impl Training {
    pub fn effort(&self, train_beam: usize) -> Cost {
        let cost = Cost::of_table(
            self.table_bits + 1,
            self.epochs * train_beam * self.averaged,
        );
        Cost {
            training_bytes: cost.training_bytes * self.averaged as u64,
            ..cost
        }
    }
}

/// The weights of one training.
struct Perceptrons {
    moves: Structured,
    labels: Structured,
    rng: Rng,
}

#[derive(Debug, Default)]
pub struct Scratch {
    queries: Queries,
    alone: Buffers,
    greedy: greedy::Scratch,
    derivations: Vec<greedy::Derivation>,
    searches: Vec<beam::Progress>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ArcHybrid {
    feature_model: FeatureModel,
    moves: Weights,
    labels: Weights,
    labelled_moves: bool,
    gap: f32,
}

impl ArcHybrid {
    pub fn train(
        feature_model: &FeatureModel,
        settings: &Training,
        training: &TrainingSet,
    ) -> Result<Self, Error> {
        let mut seeds = Rng::with_seed(training.seed);
        let mut table = |fewer: u32| {
            let size: TableSize = training.table_size(settings.table_bits - fewer);
            Structured::new(size, settings.dropout as f32, seeds.u64(..))
        };
        let untrained = |index| Perceptrons {
            moves: table(0),
            labels: table(LABEL_BITS_FEWER),
            rng: Rng::with_seed(training.seed.wrapping_add(index as u64)),
        };
        let mut buffers = Buffers::default();
        let mut search = beam::Trainer::default();
        let mut for_dev = Scratch::default();
        let epoch = |trainings: &mut Vec<Perceptrons>| {
            for perceptrons in trainings {
                for gold in perceptrons
                    .moves
                    .shuffled(training.train.len())
                    .into_iter()
                    .map(|index| &training.train[index])
                {
                    let mut scorer = StateScorer::new(feature_model, &gold.hashed, &mut buffers);
                    match settings.train_beam {
                        1 => oracle::learn(&mut scorer, gold, settings, perceptrons),
                        _ => search.learn(&mut scorer, gold, settings, perceptrons),
                    }
                }
            }
        };
        let snapshot = |trainings: &Vec<Perceptrons>| {
            let mean = |table: fn(&Perceptrons) -> &Structured| {
                Structured::mean(
                    trainings.iter().map(table),
                    settings.prune as f32,
                    settings.weights.precision(),
                )
            };
            Self {
                feature_model: feature_model.clone(),
                moves: mean(|perceptrons| &perceptrons.moves),
                labels: mean(|perceptrons| &perceptrons.labels),
                labelled_moves: settings.labelled_moves && settings.train_beam > 1,
                gap: settings.gap as f32,
            }
        };
        let trainings = (0..settings.averaged).map(untrained).collect();
        training.train_epochs_in_batches(
            settings.epochs,
            trainings,
            epoch,
            snapshot,
            |parser, batch| {
                parser.parse(settings.train_beam, None, batch, &mut for_dev);
            },
        )
    }

    pub fn attributes(&self) -> Attributes {
        self.feature_model.attributes()
    }

    pub fn bytes(&self) -> usize {
        self.moves.bytes() + self.labels.bytes()
    }

    /// Fills the heads and labels of each empty parse. Only a greedy search takes the usual labels.
    pub fn parse(
        &self,
        beam: usize,
        usual_labels: Option<&UsualLabels>,
        batch: Vec<Task>,
        scratch: &mut Scratch,
    ) {
        let Scratch {
            queries,
            alone,
            greedy,
            derivations,
            searches,
        } = scratch;
        if beam > 1 || self.labelled_moves {
            // The gap keeps most beams under half full.
            lockstep::run(
                &mut beam::Decoder {
                    parser: self,
                    width: beam,
                    queries,
                },
                batch,
                beam.div_ceil(2),
                searches,
            );
        } else if let Some(flat) = self.feature_model.flat()
            && !batch.iter().any(|(_, parse)| parse.allowed.given.is_on())
        {
            let mut decoder = greedy::Decoder {
                parser: self,
                flat,
                usual_labels,
                scratch: greedy,
            };
            // A sentence's records take the cache of two states.
            lockstep::run(&mut decoder, batch, 2, derivations);
        } else {
            for (hashed, parse) in batch {
                greedy::parse_alone(self, usual_labels, hashed, alone, parse);
            }
        }
    }

    fn start(&self, hashed: &HashedWords, buffers: &mut Buffers, parse: &mut Parse) -> State {
        parse.heads.resize(hashed.len() + 1, 0);
        parse.labels.resize(hashed.len() + 1, 0);
        State::first(StateScorer::new(&self.feature_model, hashed, buffers).forest)
    }

    fn label_root(
        &self,
        last: State,
        hashed: &HashedWords,
        buffers: &mut Buffers,
        parse: &mut Parse,
    ) {
        let mut scorer = StateScorer::resume(&self.feature_model, hashed, buffers);
        parse.labels[scorer.word(last.top)] = scorer.root_label(last, &self.labels);
    }
}
