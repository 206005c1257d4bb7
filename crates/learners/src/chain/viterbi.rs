use serde::{Deserialize, Serialize};

use super::Positions;
use crate::table::Linear;

/// The score of each tag after each other tag, and at the start of a sequence.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "(usize, Vec<f32>)", into = "(usize, Vec<f32>)")]
pub struct Transitions {
    tags: usize,
    /// A row for each previous tag, then one for the start.
    scores: Vec<f32>,
}

impl Transitions {
    /// `fill` writes the row that follows each tag, and last the row for the start.
    pub fn from_rows(tags: usize, mut fill: impl FnMut(usize, &mut [f32])) -> Self {
        let mut scores = vec![0.0; (tags + 1) * tags];
        for (previous, row) in scores.chunks_mut(tags).enumerate() {
            fill(previous, row);
        }
        Self { tags, scores }
    }

    fn after(&self, previous: usize) -> &[f32] {
        &self.scores[previous * self.tags..][..self.tags]
    }
}

impl TryFrom<(usize, Vec<f32>)> for Transitions {
    type Error = &'static str;

    fn try_from((tags, scores): (usize, Vec<f32>)) -> Result<Self, Self::Error> {
        let fits = super::is_tag_count(tags) && scores.len() == (tags + 1) * tags;
        fits.then_some(Self { tags, scores })
            .ok_or("the transitions do not match the number of tags")
    }
}

impl From<Transitions> for (usize, Vec<f32>) {
    fn from(transitions: Transitions) -> Self {
        (transitions.tags, transitions.scores)
    }
}

/// The exact decoder, with buffers to reuse.
#[derive(Debug, Default)]
pub struct Viterbi {
    lattice: Vec<f32>,
    best_step: Vec<f32>,
    path: Vec<usize>,
}

impl Viterbi {
    /// The best path, given a row of `emissions` for each position.
    pub fn decode(&mut self, emissions: &[f32], transitions: &Transitions) -> &[usize] {
        self.lattice.clear();
        self.lattice.extend_from_slice(emissions);
        self.search(transitions)
    }

    pub(super) fn decode_positions(
        &mut self,
        weights: &impl Linear,
        transitions: &Transitions,
        positions: &Positions,
    ) -> &[usize] {
        positions.score(weights, transitions.tags, &mut self.lattice);
        self.search(transitions)
    }

    pub(super) fn decode_among(
        &mut self,
        weights: &impl Linear,
        transitions: &Transitions,
        positions: &Positions,
        is_allowed: impl Fn(usize, usize) -> bool,
    ) -> &[usize] {
        positions.score(weights, transitions.tags, &mut self.lattice);
        for (place, score) in self.lattice.iter_mut().enumerate() {
            if !is_allowed(place / transitions.tags, place % transitions.tags) {
                *score = f32::NEG_INFINITY;
            }
        }
        self.search(transitions)
    }

    /// Keeps no back-pointers: without them the forward loop vectorises, and the way back
    /// recomputes only one for each position.
    fn search(&mut self, transitions: &Transitions) -> &[usize] {
        let mut previous: &[f32] = &[];
        for row in self.lattice.chunks_mut(transitions.tags) {
            self.best_step.clear();
            if previous.is_empty() {
                self.best_step
                    .extend_from_slice(transitions.after(transitions.tags));
            }
            self.best_step.resize(transitions.tags, f32::NEG_INFINITY);
            for (tag, &so_far) in previous.iter().enumerate() {
                for (best, &step) in self.best_step.iter_mut().zip(transitions.after(tag)) {
                    *best = if so_far + step > *best {
                        so_far + step
                    } else {
                        *best
                    };
                }
            }
            for (score, best) in row.iter_mut().zip(&self.best_step) {
                *score += best;
            }
            previous = row;
        }

        self.path.clear();
        for row in self.lattice.chunks_mut(transitions.tags).rev() {
            if let Some(&next) = self.path.last() {
                for (tag, score) in row.iter_mut().enumerate() {
                    *score += transitions.after(tag)[next];
                }
            }
            self.path.extend(crate::best::best_class(row, 0..row.len()));
        }
        self.path.reverse();
        &self.path
    }
}
