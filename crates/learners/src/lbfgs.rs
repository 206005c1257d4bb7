//! Limited-memory BFGS (Liu and Nocedal 1989) for a smooth loss with an L2 penalty.

use std::collections::VecDeque;

use crate::matrix::dot;

const HISTORY: usize = 6;

/// The search stops when an iteration gains less than this share of the objective.
const TOLERANCE: f64 = 1e-4;

/// The loss's curvature along one parameter, roughly, for each example that has its feature.
const CURVATURE: f32 = 0.01;

/// A sum of losses over the training data.
pub trait Loss {
    fn parameters(&self) -> usize;

    /// For each parameter, the number of examples that it scores.
    fn counts(&self) -> Vec<f32>;

    /// Returns the loss, and adds its gradient to `gradient`.
    fn evaluate(&self, weights: &[f64], gradient: &mut [f64]) -> f64;
}

/// The loss plus |w|² / (2 * cost). It sets `gradient`.
pub fn objective(loss: &impl Loss, cost: f64, weights: &[f64], gradient: &mut [f64]) -> f64 {
    for (slope, weight) in gradient.iter_mut().zip(weights) {
        *slope = weight / cost;
    }
    loss.evaluate(weights, gradient) + dot(weights, weights) / (2.0 * cost)
}

/// One iteration's step and the change of the gradient over it. Single precision halves the memory.
struct Pair {
    step: Vec<f32>,
    change: Vec<f32>,
    curvature: f64,
}

/// Minimises [`objective`] from zero.
pub fn minimise(loss: &impl Loss, cost: f64, iterations: usize) -> Vec<f64> {
    let zeros = || vec![0.0; loss.parameters()];
    let mut weights = zeros();
    let mut gradient = zeros();
    let mut trial = zeros();
    let mut trial_gradient = zeros();
    let mut value = objective(loss, cost, &weights, &mut gradient);
    // Feature counts span many orders of magnitude. Without this, rare features would hardly move.
    let diagonal: Vec<f32> = loss
        .counts()
        .into_iter()
        .map(|count| 1.0 / (1.0 / cost as f32 + CURVATURE * count))
        .collect();
    let mut history: VecDeque<Pair> = VecDeque::new();
    for _ in 0..iterations {
        let mut direction = descent(&gradient, &history, &diagonal);
        let slope: f64 = direction
            .iter()
            .zip(&gradient)
            .map(|(&along, slope)| f64::from(along) * slope)
            .sum();
        // Backtracking to Armijo's condition. The objective is strongly convex, so curvature needs no test.
        let mut accept = |length: f64| {
            for (new, (old, &along)) in trial.iter_mut().zip(weights.iter().zip(&direction)) {
                *new = old + length * f64::from(along);
            }
            let reached = objective(loss, cost, &trial, &mut trial_gradient);
            (reached <= value + 1e-4 * length * slope).then_some((length, reached))
        };
        let lengths = std::iter::successors(Some(1.0), |length| Some(length * 0.3)).take(20);
        let Some((length, reached)) = lengths.filter(|_| slope < 0.0).find_map(&mut accept) else {
            break;
        };

        for along in direction.iter_mut() {
            *along *= length as f32;
        }
        let mut change = if history.len() == HISTORY {
            history.pop_front().map(|oldest| oldest.change)
        } else {
            None
        }
        .unwrap_or_default();
        change.clear();
        change.extend(
            trial_gradient
                .iter()
                .zip(&gradient)
                .map(|(new, old)| (new - old) as f32),
        );
        let curvature = dot(&direction, &change);
        history.push_back(Pair {
            step: direction,
            change,
            curvature,
        });
        std::mem::swap(&mut weights, &mut trial);
        std::mem::swap(&mut gradient, &mut trial_gradient);
        if std::mem::replace(&mut value, reached) - reached <= TOLERANCE * reached.abs()
            || curvature <= 0.0
        {
            break;
        }
    }
    weights
}

/// The two-loop recursion: the gradient, reversed and multiplied by an estimate of the inverse Hessian.
fn descent(gradient: &[f64], history: &VecDeque<Pair>, diagonal: &[f32]) -> Vec<f32> {
    let mut direction: Vec<f32> = gradient.iter().map(|&slope| -slope as f32).collect();
    let add = |direction: &mut [f32], factor: f64, vector: &[f32]| {
        for (along, part) in direction.iter_mut().zip(vector) {
            *along += factor as f32 * part;
        }
    };
    let mut shares = Vec::new();
    for pair in history.iter().rev() {
        shares.push(dot(&pair.step, &direction) / pair.curvature);
        add(&mut direction, -shares[shares.len() - 1], &pair.change);
    }
    let weighted_norm = |vector: &[f32]| {
        vector
            .iter()
            .zip(diagonal)
            .map(|(part, scale)| f64::from(part * part * scale))
            .sum::<f64>()
    };
    // The first step is short, as the diagonal ignores that an example's features all move together.
    let scale = history
        .back()
        .map_or(1e-3, |last| last.curvature / weighted_norm(&last.change));
    for (along, weight) in direction.iter_mut().zip(diagonal) {
        *along *= scale as f32 * weight;
    }
    for (pair, share) in history.iter().zip(shares.into_iter().rev()) {
        let correction = share - dot(&pair.change, &direction) / pair.curvature;
        add(&mut direction, correction, &pair.step);
    }
    direction
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// Compares every component of the gradient with central differences, at random weights.
    pub fn check_gradient(loss: &impl Loss, rng: &mut fastrand::Rng) {
        let mut weights: Vec<f64> = (0..loss.parameters())
            .map(|_| 4.0 * rng.f64() - 2.0)
            .collect();
        let mut gradient = weights.clone();
        let mut unused = weights.clone();
        objective(loss, 0.7, &weights, &mut gradient);
        for index in 0..weights.len() {
            let centre = weights[index];
            let [below, above] = [-1e-5, 1e-5].map(|shift| {
                weights[index] = centre + shift;
                objective(loss, 0.7, &weights, &mut unused)
            });
            weights[index] = centre;
            assert!(
                ((above - below) / 2e-5 - gradient[index]).abs() < 1e-5,
                "parameter {index}"
            );
        }
    }

    /// The sum of k * (w_k - 1)² / 2, whose penalised minimum is at w_k = k / (k + 1 / cost).
    struct Bowl;

    impl Loss for Bowl {
        fn counts(&self) -> Vec<f32> {
            vec![0.0; 30]
        }

        fn parameters(&self) -> usize {
            30
        }

        fn evaluate(&self, weights: &[f64], gradient: &mut [f64]) -> f64 {
            for k in 0..30 {
                gradient[k] += k as f64 * (weights[k] - 1.0);
            }
            (0..30)
                .map(|k| k as f64 * (weights[k] - 1.0).powi(2) / 2.0)
                .sum()
        }
    }

    #[test]
    fn it_finds_the_minimum_of_a_skewed_bowl() {
        for (k, weight) in minimise(&Bowl, 0.5, 20).into_iter().enumerate() {
            assert!(
                (weight - k as f64 / (k as f64 + 2.0)).abs() < 0.02,
                "{k}: {weight}"
            );
        }
    }
}
