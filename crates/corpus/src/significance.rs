//! The paired bootstrap, and Holm's correction.

use fastrand::Rng;

use crate::ratio::Ratio;

const RESAMPLES: usize = 10_000;

/// How far one system is ahead of another, in percentage points.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The difference of the means over seeds.
    pub points: f64,
    /// The 95% percentile interval.
    pub interval: (f64, f64),
    /// The two-sided p-value of no difference.
    pub p_value: f64,
}

/// Compares two systems on the same sentences. Each has one series of counts for each seed.
///
/// A resample draws sentences, the same for both, and then each system's seeds. So a difference
/// must stand out from the luck of training as well as from the choice of test sentences.
///
/// # Panics
/// If a system has no series, or the series differ in length.
pub fn paired_bootstrap(first: &[&[Ratio]], second: &[&[Ratio]]) -> Difference {
    let series: Vec<&[Ratio]> = first.iter().chain(second).copied().collect();
    let sentences = first[0].len();
    assert!(!second.is_empty() && series.iter().all(|counts| counts.len() == sentences), "unpaired counts");
    // One row for each sentence, so that a draw adds one short vector.
    let width = 2 * series.len();
    let rows: Vec<f64> = (0..sentences)
        .flat_map(|row| series.iter().flat_map(move |counts| [counts[row].hits, counts[row].total]))
        .collect();

    let mut rng = Rng::with_seed(0);
    let mut sums = vec![0.0; width];
    let mut resampled: Vec<f64> = (0..RESAMPLES)
        .map(|_| {
            sums.fill(0.0);
            for _ in 0..sentences {
                let row = &rows[rng.u32(..sentences as u32) as usize * width..][..width];
                for (sum, count) in sums.iter_mut().zip(row) {
                    *sum += count;
                }
            }
            let (first_sums, second_sums) = sums.split_at(2 * first.len());
            mean_of_drawn_seeds(first_sums, &mut rng) - mean_of_drawn_seeds(second_sums, &mut rng)
        })
        .collect();
    resampled.sort_by(f64::total_cmp);

    let at_most_zero = resampled.partition_point(|&difference| difference <= 0.0);
    let at_least_zero = RESAMPLES - resampled.partition_point(|&difference| difference < 0.0);
    let tail = (at_most_zero.min(at_least_zero) + 1) as f64 / (RESAMPLES + 1) as f64;
    Difference {
        points: mean_percent(first) - mean_percent(second),
        interval: (resampled[RESAMPLES / 40], resampled[RESAMPLES - 1 - RESAMPLES / 40]),
        p_value: (2.0 * tail).min(1.0),
    }
}

fn mean_of_drawn_seeds(sums: &[f64], rng: &mut Rng) -> f64 {
    let seeds = sums.len() / 2;
    let draw = |_| {
        let seed = rng.u32(..seeds as u32) as usize;
        Ratio { hits: sums[2 * seed], total: sums[2 * seed + 1] }.percent().unwrap_or(0.0)
    };
    (0..seeds).map(draw).sum::<f64>() / seeds as f64
}

/// The mean over seeds of each seed's score.
pub fn mean_percent(seeds: &[&[Ratio]]) -> f64 {
    let percent = |counts: &&[Ratio]| counts.iter().copied().sum::<Ratio>().percent().unwrap_or(0.0);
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
