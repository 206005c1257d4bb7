//! A linear classifier over templates, and the choice of its learner.

use espalier_features::{FeatureCounts, Order};
use espalier_learners::{
    Examples, Expansion, FEW_CLASSES, Linear, Perceptron, Precision, TableSize, Trainer, Weights,
    best_class, best_of_all, maxent, svm,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::effort::Cost;
use crate::extract::LaneFeatures;
use crate::settings::Learner;

/// Room in a perceptron's table for each feature seen in training. Few features are ever updated.
const CELLS_PER_FEATURE: usize = 8;

/// The defaults of `cost`, which suit each learner's own loss.
const SVM_COST: f64 = 0.04;
const MAXENT_COST: f64 = 0.5;
const MAXENT_ITERATIONS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum WeightType {
    #[serde(rename = "8-bit")]
    Byte,
    #[serde(rename = "16-bit")]
    Short,
    #[serde(rename = "float")]
    Float,
}

impl WeightType {
    pub fn precision(self) -> Precision {
        [Precision::Byte, Precision::Short, Precision::Float][self as usize]
    }
}

/// The settings that all greedy systems have.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Learning {
    /// The averaged perceptron, MFN-SVM with one class against all, or maximum entropy.
    pub learner: Learner,
    /// Features seen fewer times than this in training are not learnt. Under a second-order map it cuts only pairs.
    #[schemars(range(min = 1, max = 1000))]
    pub cutoff: u32,
    /// SVM and maximum entropy: a factor on the usual weight of the loss. Less means more regularisation.
    #[schemars(range(min = 0.001, max = 1000.0))]
    pub cost: f64,
    /// Perceptron: the right class must lead by more than this, or there is an update.
    #[schemars(range(min = 0.0, max = 1000.0))]
    pub margin: f64,
    /// Perceptron: the share of an example's features that is hidden each time it is seen.
    #[schemars(range(min = 0.0, max = 0.9))]
    pub dropout: f64,
    /// Perceptron: the most passes over the training data. With a dev part, the best pass is kept.
    #[schemars(range(min = 1, max = 1000))]
    pub epochs: usize,
    /// Perceptron: a table has at most 2 to this power weights. More means fewer collisions and more memory.
    #[schemars(range(min = 12, max = 28))]
    pub table_bits: u32,
    /// Perceptron: how the finished model keeps each weight. Fewer bits parse faster.
    pub weights: WeightType,
}

impl Learning {
    pub const DEFAULT: Self = Self {
        learner: Learner::Perceptron,
        cutoff: 1,
        cost: 1.0,
        margin: 50.0,
        dropout: 0.15,
        epochs: 15,
        table_bits: 22,
        weights: WeightType::Short,
    };

    pub fn idle(&self) -> Vec<&'static str> {
        match self.learner {
            Learner::Perceptron => vec!["cost"],
            Learner::Svm | Learner::Maxent => {
                vec!["margin", "dropout", "epochs", "table-bits", "weights"]
            }
        }
    }

    pub fn uses_seed(&self) -> bool {
        self.learner == Learner::Perceptron
    }

    pub fn effort(&self, order: Order) -> Cost {
        let (features, weight) = if order == Order::Second {
            (800, 4)
        } else {
            (200, 1)
        };
        let cost = Cost::of_table(self.table_bits, self.epochs * weight);
        if self.learner == Learner::Perceptron && self.cutoff == 1 {
            cost
        } else {
            cost.keeping(features)
        }
    }

    /// A batch learner is done after one.
    pub fn rounds(&self) -> usize {
        if self.learner == Learner::Perceptron {
            self.epochs
        } else {
            1
        }
    }
}

impl Default for Learning {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// A linear model behind a feature map.
#[derive(Debug, Serialize, Deserialize)]
pub struct Classifier {
    order: Order,
    weights: Weights,
}

impl Classifier {
    pub fn new(order: Order, weights: Weights) -> Self {
        Self { order, weights }
    }

    /// Scores the first `scores.len()` classes. It leaves `features` expanded.
    #[inline]
    pub fn score(&self, features: &mut Vec<u32>, scores: &mut [f32]) {
        self.order.expand(features);
        self.weights.score(features, scores);
    }

    /// Appends each lane's scores for the first four classes.
    #[inline]
    pub fn score_lanes(&self, features: &mut LaneFeatures, scores: &mut Vec<[f32; FEW_CLASSES]>) {
        let singles = features.ids.len();
        self.order.expand_lanes(&mut features.ids);
        features.score(&self.weights, scores);
        features.ids.truncate(singles);
    }

    /// The best of the ascending `choices`.
    #[inline]
    pub fn choose(
        &self,
        features: &mut Vec<u32>,
        choices: &[usize],
        scores: &mut Vec<f32>,
    ) -> usize {
        let [.., _, last] = *choices else {
            return choices.first().copied().unwrap_or_default();
        };
        scores.resize(last + 1, 0.0);
        self.score(features, scores);
        // The best of all classes is quicker to find, and nearly always allowed.
        let best = Some(best_of_all(scores)).filter(|best| choices.binary_search(best).is_ok());
        best.or_else(|| best_class(scores, choices.iter().copied()))
            .unwrap_or_default()
    }

    pub fn bytes(&self) -> usize {
        self.weights.bytes()
    }
}

/// A learner that sees all examples at once, and so does its work when asked for the weights.
struct Batch<F>(F);

impl<F: Fn() -> Weights> Trainer for Batch<F> {
    fn epoch(&mut self) {}

    fn weights(&self) -> Weights {
        self.0()
    }
}

/// Examples that all have the same templates, ready for a learner.
pub struct Problem {
    pub examples: Examples,
    counts: FeatureCounts,
    order: Order,
    learning: Learning,
}

impl Problem {
    pub fn new(examples: Examples, order: Order, learning: Learning) -> Self {
        let width = examples.all_features().len() / examples.len().max(1);
        let counts = FeatureCounts::take(examples.all_features(), width, order, learning.cutoff);
        Self {
            examples,
            counts,
            order,
            learning,
        }
    }

    pub fn features(&self) -> usize {
        self.counts.features()
    }

    pub fn trainer(&self, seed: u64, threads: usize) -> Box<dyn Trainer + '_> {
        let Learning {
            learner,
            cost,
            margin,
            dropout,
            table_bits,
            weights,
            ..
        } = self.learning;
        match learner {
            Learner::Svm => Box::new(Batch(move || {
                svm(&self.examples, self, cost * SVM_COST, threads)
            })),
            Learner::Maxent => Box::new(Batch(move || {
                maxent(&self.examples, self, cost * MAXENT_COST, MAXENT_ITERATIONS)
            })),
            Learner::Perceptron => {
                let size = TableSize::fitting(CELLS_PER_FEATURE * self.features(), table_bits);
                let perceptron = Perceptron::new(&self.examples, self, size, seed)
                    .with_precision(weights.precision());
                Box::new(perceptron.regularised(margin as f32, dropout as f32))
            }
        }
    }

    pub fn classifier(&self, trainer: &dyn Trainer) -> Classifier {
        Classifier::new(self.order, trainer.weights())
    }

    /// Trains to the end, on one thread.
    pub fn solve(&self, seed: u64) -> Classifier {
        let mut trainer = self.trainer(seed, 1);
        for _ in 0..self.learning.rounds() {
            trainer.epoch();
        }
        self.classifier(&*trainer)
    }
}

impl Expansion for Problem {
    fn expand(&self, features: &mut Vec<u32>) {
        self.order.expand(features);
    }

    fn drop_unlearnable(&self, features: &mut Vec<u32>) {
        self.counts.drop_rare(features);
    }
}
