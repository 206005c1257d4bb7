//! The yes-or-no classifier behind each of the tokeniser's three decisions.

use espalier_learners::{Examples, Linear, Perceptron, TableSize, Trainer, Unexpanded, Weights};
use serde::{Deserialize, Serialize};

use crate::contract::stage::STAGE_SEED;
use crate::error::Error;
use crate::training::monitor::Monitor;

const EPOCHS: usize = 15;
const MARGIN: f32 = 60.0;
const DROPOUT: f32 = 0.3;
/// Larger tables gain nothing on dev, and miss the cache.
const MAX_TABLE_BITS: u32 = 19;

/// Each feature is numbered by its place, so one decision's features always come in the same order.
#[derive(Debug, Default)]
pub struct Features(Vec<u32>);

impl Features {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds the conjunction of some atoms.
    #[inline]
    pub fn add<const N: usize>(&mut self, atoms: [u32; N]) {
        let mix = |hash: u64, atom: u32| {
            (hash.rotate_left(23) ^ u64::from(atom)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let first = (self.0.len() as u64 + 1).wrapping_mul(0xd6e8_feb8_6659_fd93);
        self.0
            .push((atoms.into_iter().fold(first, mix) >> 32) as u32);
    }
}

#[derive(Default)]
pub struct Decisions {
    examples: Examples,
    features: usize,
}

impl Decisions {
    pub fn push(&mut self, features: &Features, is_yes: bool) {
        self.examples
            .push(&features.0, usize::from(is_yes), &[0, 1]);
        self.features += features.0.len();
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Classifier(Weights);

impl Classifier {
    pub fn train(what: &str, decisions: &Decisions, monitor: Monitor) -> Result<Self, Error> {
        let size = TableSize::fitting(2 * decisions.features, MAX_TABLE_BITS);
        let mut trainer = Perceptron::new(&decisions.examples, &Unexpanded, size, STAGE_SEED)
            .regularised(MARGIN, DROPOUT);
        for epoch in 1..=EPOCHS {
            trainer.epoch();
            monitor.report(&format!("{what}, epoch {epoch}/{EPOCHS}"))?;
        }
        Ok(Self(trainer.weights()))
    }

    /// Above zero for yes.
    #[inline]
    pub fn score(&self, features: &Features) -> f32 {
        let mut scores = [0.0; 2];
        self.0.score(&features.0, &mut scores);
        scores[1] - scores[0]
    }
}
