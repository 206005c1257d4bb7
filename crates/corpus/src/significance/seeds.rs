//! A t test whose variance has a part for the choice of sentences and a part for the luck of training.
//!
//! Two seeds' scores differ partly because each errs on other sentences. The variance over sentences has that part
//! already, so only the rest of the variance between seeds is added to it.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::ratio::Ratio;

/// One seed's score, and how far each sentence pulls it up or down. The pulls add up to 0.
pub(super) struct Run {
    score: f64,
    pulls: Vec<f64>,
}

impl Run {
    /// A score is a ratio of two sums, so the pulls are its first-order expansion.
    pub(super) fn new(counts: &[Ratio]) -> Self {
        let sum: Ratio = counts.iter().copied().sum();
        let score = sum.percent().unwrap_or(0.0);
        let pull = |counts: &Ratio| {
            if sum.total > 0.0 {
                (100.0 * counts.hits - score * counts.total) / sum.total
            } else {
                0.0
            }
        };
        Self {
            score,
            pulls: counts.iter().map(pull).collect(),
        }
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        let pulls = self
            .pulls
            .iter()
            .zip(&other.pulls)
            .map(|(ours, other)| ours - other)
            .collect();
        Self {
            score: self.score - other.score,
            pulls,
        }
    }

    fn mean(runs: &[Self]) -> Self {
        let count = runs.len() as f64;
        let pull =
            |sentence: usize| runs.iter().map(|run| run.pulls[sentence]).sum::<f64>() / count;
        let score = runs.iter().map(|run| run.score).sum::<f64>() / count;
        Self {
            score,
            pulls: (0..runs[0].pulls.len()).map(pull).collect(),
        }
    }

    /// The variance of the score over test sets of this size.
    fn sentence_variance(&self) -> f64 {
        let sentences = self.pulls.len() as f64;
        self.pulls.iter().map(|pull| pull * pull).sum::<f64>() * sentences / (sentences - 1.0)
    }
}

/// Two variances of the mean over these seeds: all that their scores show, and the part that sentences do not explain.
fn seed_variances(runs: &[Run]) -> [f64; 2] {
    let mean = Run::mean(runs);
    let count = runs.len() as f64;
    let deviations: Vec<Run> = runs.iter().map(|run| run.minus(&mean)).collect();
    let between: f64 = deviations
        .iter()
        .map(|deviation| deviation.score * deviation.score)
        .sum();
    let explained: f64 = deviations.iter().map(Run::sentence_variance).sum();
    [between, (between - explained).max(0.0)].map(|squares| squares / (count - 1.0) / count)
}

/// The 95% interval and the two-sided p-value for the mean of `first`, less that of `second` if there are any.
pub(super) fn test(first: &[Run], second: &[Run]) -> ((f64, f64), f64) {
    let difference = if second.is_empty() {
        Run::mean(first)
    } else {
        Run::mean(first).minus(&Run::mean(second))
    };
    let sentences = difference.pulls.len() as f64;
    if sentences < 2.0 {
        return ((-100.0, 100.0), 1.0);
    }
    // Satterthwaite's degrees of freedom weigh each part by how roughly it is known.
    let mut variance = difference.sentence_variance();
    let mut roughness = variance.powi(2) / (sentences - 1.0);
    let mut seed_freedom = 0.0;
    for runs in [first, second].into_iter().filter(|runs| runs.len() > 1) {
        let [between, unexplained] = seed_variances(runs);
        let freedom = runs.len() as f64 - 1.0;
        variance += unexplained;
        roughness += if unexplained > 0.0 {
            between.powi(2) / freedom
        } else {
            0.0
        };
        seed_freedom += freedom;
    }
    let points = difference.score;
    let error = variance.sqrt();
    match StudentsT::new(0.0, 1.0, (variance.powi(2) / roughness).max(seed_freedom)) {
        Ok(student) if error > 0.0 => {
            let reach = student.inverse_cdf(0.975) * error;
            (
                (points - reach, points + reach),
                2.0 * student.sf(points.abs() / error),
            )
        }
        _ => ((points, points), if points == 0.0 { 1.0 } else { 0.0 }),
    }
}
