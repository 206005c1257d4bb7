//! The settings that all beam parsers have.

use espalier_learners::Structured;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Templates;
use crate::effort::Cost;
use crate::training::TrainingSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Update {
    Early,
    MaxViolation,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct BeamTraining {
    /// The stack model: Huang and Sagae's templates, or those and more for function words and distance.
    pub templates: Templates,
    /// States kept at each step in training.
    #[schemars(range(min = 1, max = 1024))]
    train_beam: usize,
    /// Update where the gold derivation leaves the beam, or where it is furthest behind.
    pub update: Update,
    /// In training, the gold derivation must lead its rivals by this much.
    #[schemars(range(min = 0.0, max = 1000.0))]
    pub margin: f64,
    /// The share of features that is hidden from each training sentence.
    #[schemars(range(min = 0.0, max = 0.9))]
    dropout: f64,
    /// The most passes over the training data. With a dev part, the best pass is kept.
    #[schemars(range(min = 1, max = 1000))]
    pub epochs: usize,
    /// The table has at most 2 to this power weights. More means fewer collisions and more memory.
    #[schemars(range(min = 12, max = 28))]
    table_bits: u32,
}

impl Default for BeamTraining {
    fn default() -> Self {
        Self {
            templates: Templates::Rich,
            train_beam: 16,
            update: Update::Early,
            margin: 40.0,
            dropout: 0.1,
            epochs: 25,
            table_bits: 22,
        }
    }
}

impl BeamTraining {
    pub fn with_margin(self, margin: f64) -> Self {
        Self { margin, ..self }
    }

    pub fn beam(&self) -> Beam {
        Beam {
            size: self.train_beam,
            merge: true,
        }
    }

    /// With the work of one state on one word.
    pub fn effort(&self, work: usize) -> Cost {
        Cost::of_table(self.table_bits, self.epochs * self.train_beam * work)
    }

    pub fn weights(&self, training: &TrainingSet) -> Structured {
        Structured::new(
            training.table_size(self.table_bits),
            self.dropout as f32,
            training.seed,
        )
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Beam {
    /// States kept at each step.
    #[serde(rename = "beam")]
    #[schemars(range(min = 1, max = 1024))]
    pub size: usize,
    /// Whether states that no model can tell apart share one place in the beam.
    pub merge: bool,
}

impl Default for Beam {
    fn default() -> Self {
        Self {
            size: 16,
            merge: true,
        }
    }
}
