//! Tests of a difference between two systems, and Holm's correction.

mod bootstrap;
mod seeds;

use self::seeds::Run;
use crate::ratio::Ratio;

/// How far one system is ahead of another, in percentage points.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The difference of the means over seeds.
    pub points: f64,
    /// The 95% interval.
    pub interval: (f64, f64),
    /// The two-sided p-value of no difference.
    pub p_value: f64,
}

/// Compares two systems on the same sentences. Each has one series of counts for each seed.
///
/// With one seed on each side, it is the paired bootstrap over sentences. With more, it is a t test in which a
/// difference must stand out from the luck of training as well as from the choice of test sentences.
///
/// # Panics
/// If a system has no series, or the series differ in length.
pub fn paired_bootstrap(first: &[&[Ratio]], second: &[&[Ratio]]) -> Difference {
    one_of_many(first, second, false, 1)
}

/// Like [`paired_bootstrap`], where the two sides' seeds belong together in their order, as when one model decodes
/// in two ways. The luck that a pair shares then cancels.
///
/// # Panics
/// If the sides have different numbers of series or none, or the series differ in length.
pub fn with_paired_seeds(first: &[&[Ratio]], second: &[&[Ratio]]) -> Difference {
    one_of_many(first, second, true, 1)
}

/// Either of the two, for one of so many `tests` whose p-values [`holm`] will correct. The bootstrap draws enough
/// resamples for a clear difference to stay significant.
///
/// # Panics
/// As they do.
pub fn one_of_many(
    first: &[&[Ratio]],
    second: &[&[Ratio]],
    has_paired_seeds: bool,
    tests: usize,
) -> Difference {
    assert!(
        !has_paired_seeds || first.len() == second.len(),
        "unpaired seeds"
    );
    let is_paired = first
        .iter()
        .chain(second)
        .all(|counts| counts.len() == first[0].len());
    assert!(
        !first.is_empty() && !second.is_empty() && is_paired,
        "unpaired counts"
    );
    let runs = |seeds: &[&[Ratio]]| {
        seeds
            .iter()
            .map(|counts| Run::new(counts))
            .collect::<Vec<_>>()
    };
    let (interval, p_value) = match (first, second) {
        ([first], [second]) => bootstrap::test(first, second, tests),
        _ if has_paired_seeds => {
            let pairs = runs(first).into_iter().zip(runs(second));
            seeds::test(
                &pairs
                    .map(|(ours, other)| ours.minus(&other))
                    .collect::<Vec<_>>(),
                &[],
            )
        }
        _ => seeds::test(&runs(first), &runs(second)),
    };
    Difference {
        points: mean_percent(first) - mean_percent(second),
        interval,
        p_value,
    }
}

/// The mean over seeds of each seed's score.
pub fn mean_percent(seeds: &[&[Ratio]]) -> f64 {
    let percent = |counts: &&[Ratio]| {
        counts
            .iter()
            .copied()
            .sum::<Ratio>()
            .percent()
            .unwrap_or(0.0)
    };
    seeds.iter().map(percent).sum::<f64>() / seeds.len() as f64
}

/// Corrects p-values for their number by Holm's step-down method, keeping their order.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut corrected = vec![0.0; p_values.len()];
    let mut highest: f64 = 0.0;
    for (rank, &index) in order.iter().enumerate() {
        highest = highest.max(p_values[index] * (p_values.len() - rank) as f64);
        corrected[index] = highest.min(1.0);
    }
    corrected
}
