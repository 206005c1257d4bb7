//! First-order sequence models: a tag for each position, scored with the tag before it.

mod crf;
mod perceptron;
mod viterbi;

use serde::{Deserialize, Serialize};

pub use crf::crf;
pub use perceptron::ChainPerceptron;
pub use viterbi::{Transitions, Viterbi};

use crate::table::Linear;
use crate::table_size::MAX_CLASSES;
use crate::weights::Weights;

/// The features of each position of one sequence.
#[derive(Clone, Debug, Default)]
pub struct Positions {
    features: Vec<u32>,
    ends: Vec<usize>,
}

impl Positions {
    /// Empties the sequence and keeps its buffers.
    pub fn clear(&mut self) {
        self.features.clear();
        self.ends.clear();
    }

    /// Adds a position, whose features `extract` appends.
    pub fn push(&mut self, extract: impl FnOnce(&mut Vec<u32>)) {
        extract(&mut self.features);
        self.ends.push(self.features.len());
    }

    /// Each position's features.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.ends.len()).map(|position| self.get(position))
    }

    /// One position's features.
    pub fn get(&self, position: usize) -> &[u32] {
        &self.features[position
            .checked_sub(1)
            .map_or(0, |before| self.ends[before])..self.ends[position]]
    }

    fn score(&self, weights: &impl Linear, tags: usize, emissions: &mut Vec<f32>) {
        emissions.resize(self.ends.len() * tags, 0.0);
        for (features, scores) in self.iter().zip(emissions.chunks_mut(tags)) {
            weights.score(features, scores);
        }
    }
}

/// A training sequence.
#[derive(Clone, Debug, Default)]
pub struct Sequence {
    /// Its features.
    pub positions: Positions,
    /// The right tag for each position.
    pub tags: Vec<usize>,
}

/// A trained sequence model.
#[derive(Debug, Serialize, Deserialize)]
pub struct Chain {
    emissions: Weights,
    transitions: Transitions,
}

impl Chain {
    /// The best tags for a sequence.
    pub fn decode<'a>(&self, positions: &Positions, viterbi: &'a mut Viterbi) -> &'a [usize] {
        viterbi.decode_positions(&self.emissions, &self.transitions, positions)
    }

    /// The same among the tags that are allowed at each position, counted from 0. Each position must allow one.
    pub fn decode_among<'a>(
        &self,
        positions: &Positions,
        viterbi: &'a mut Viterbi,
        is_allowed: impl Fn(usize, usize) -> bool,
    ) -> &'a [usize] {
        viterbi.decode_among(&self.emissions, &self.transitions, positions, is_allowed)
    }
}

fn is_tag_count(tags: usize) -> bool {
    (1..=MAX_CLASSES).contains(&tags)
}
