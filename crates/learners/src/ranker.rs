//! A log-linear choice among candidates that each have features of their own (McFadden's conditional logit).

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::lbfgs::{Loss, minimise};

const ITERATIONS: usize = 100;

/// A feature's id and its value.
pub type Valued = (u32, f32);

/// Choices to learn from.
#[derive(Clone, Debug, Default)]
pub struct Rankings {
    features: Vec<Valued>,
    /// Each candidate's place in `features`.
    candidates: Vec<Range<usize>>,
    /// Each choice's place in `candidates`, and which of them is right.
    choices: Vec<(Range<usize>, usize)>,
}

impl Rankings {
    /// Adds a choice. `right` is a place among the `candidates`.
    pub fn push(&mut self, candidates: &[Vec<Valued>], right: usize) {
        let first = self.candidates.len();
        for features in candidates {
            let start = self.features.len();
            self.features.extend(features);
            self.candidates.push(start..self.features.len());
        }
        self.choices.push((first..self.candidates.len(), right));
    }

    /// Replaces each id by its place among the ids, which it returns.
    fn number_features(&mut self) -> Vec<u32> {
        let mut ids: Vec<u32> = self.features.iter().map(|&(id, _)| id).collect();
        ids.sort_unstable();
        ids.dedup();
        for (id, _) in &mut self.features {
            *id = ids.partition_point(|known| known < id) as u32;
        }
        ids
    }
}

/// Turns scores into probabilities.
fn softmax(scores: &mut [f64]) {
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    for score in scores.iter_mut() {
        *score = libm::exp(*score - best);
    }
    let total: f64 = scores.iter().sum();
    for score in scores {
        *score /= total;
    }
}

struct Likelihood {
    numbered: Rankings,
    parameters: usize,
}

impl Loss for Likelihood {
    fn parameters(&self) -> usize {
        self.parameters
    }

    fn counts(&self) -> Vec<f32> {
        let mut counts = vec![0.0; self.parameters];
        for &(place, value) in &self.numbered.features {
            counts[place as usize] += value * value;
        }
        counts
    }

    fn evaluate(&self, weights: &[f64], gradient: &mut [f64]) -> f64 {
        let Rankings {
            features,
            candidates,
            choices,
        } = &self.numbered;
        let mut loss = 0.0;
        let mut shares = Vec::new();
        for (choice, right) in choices {
            let candidates = &candidates[choice.clone()];
            let term = |&(place, value): &Valued| weights[place as usize] * f64::from(value);
            shares.clear();
            shares.extend(
                candidates
                    .iter()
                    .map(|own| features[own.clone()].iter().map(term).sum::<f64>()),
            );
            softmax(&mut shares);
            loss -= libm::log(shares[*right].max(f64::MIN_POSITIVE));
            shares[*right] -= 1.0;
            for (own, excess) in candidates.iter().zip(&shares) {
                for &(place, value) in &features[own.clone()] {
                    gradient[place as usize] += excess * f64::from(value);
                }
            }
        }
        loss
    }
}

/// The trained weights.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Ranker {
    /// In ascending order.
    ids: Vec<u32>,
    weights: Vec<f32>,
}

impl Ranker {
    /// `cost` is the weight of the loss against the penalty on large weights.
    pub fn train(mut rankings: Rankings, cost: f64) -> Self {
        let ids = rankings.number_features();
        let likelihood = Likelihood {
            numbered: rankings,
            parameters: ids.len(),
        };
        let weights = minimise(&likelihood, cost, ITERATIONS);
        Self {
            ids,
            weights: weights.into_iter().map(|weight| weight as f32).collect(),
        }
    }

    /// The best candidate has the highest.
    pub fn score(&self, features: &[Valued]) -> f32 {
        let term =
            |(id, value): &Valued| Some(self.weights[self.ids.binary_search(id).ok()?] * value);
        features.iter().filter_map(term).sum()
    }

    /// For each candidate, that it is the right one.
    pub fn probabilities(&self, candidates: &[Vec<Valued>]) -> Vec<f64> {
        let mut scores: Vec<f64> = candidates
            .iter()
            .map(|features| self.score(features).into())
            .collect();
        softmax(&mut scores);
        scores
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_agrees_with_finite_differences() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut numbered = Rankings::default();
        for _ in 0..20 {
            let candidate = |_| Vec::from_iter((0..3).map(|_| (rng.u32(..8), rng.f32())));
            let candidates = Vec::from_iter((0..4).map(candidate));
            numbered.push(&candidates, rng.usize(..4));
        }
        let parameters = numbered.number_features().len();
        crate::lbfgs::tests::check_gradient(
            &Likelihood {
                numbered,
                parameters,
            },
            &mut rng,
        );
    }

    #[test]
    fn with_little_penalty_the_probabilities_are_the_frequencies() {
        let candidates = [vec![(7, 1.0)], vec![(3, 1.0)], vec![]];
        let mut rankings = Rankings::default();
        for right in [0, 0, 0, 0, 0, 0, 1, 1, 1, 2] {
            rankings.push(&candidates, right);
        }
        let found = Ranker::train(rankings, 1000.0).probabilities(&candidates);
        for (found, frequency) in found.into_iter().zip([0.6, 0.3, 0.1]) {
            assert!((found - frequency).abs() < 0.01, "{found}");
        }
    }
}
