//! The paired bootstrap over sentences, for one run on each side.

use fastrand::Rng;

use crate::ratio::Ratio;

const RESAMPLES: usize = 10_000;

/// The 95% percentile interval of the difference, and the two-sided p-value.
pub(super) fn test(first: &[Ratio], second: &[Ratio]) -> ((f64, f64), f64) {
    let mut rng = Rng::with_seed(0);
    let mut resample = || {
        let mut sums = [Ratio::default(); 2];
        for _ in 0..first.len() {
            let sentence = rng.u32(..first.len() as u32) as usize;
            sums[0] += first[sentence];
            sums[1] += second[sentence];
        }
        let [first, second] = sums.map(|sum| sum.percent().unwrap_or(0.0));
        first - second
    };
    let mut resampled: Vec<f64> = (0..RESAMPLES).map(|_| resample()).collect();
    resampled.sort_by(f64::total_cmp);

    let at_most_zero = resampled.partition_point(|&difference| difference <= 0.0);
    let at_least_zero = RESAMPLES - resampled.partition_point(|&difference| difference < 0.0);
    let tail = (at_most_zero.min(at_least_zero) + 1) as f64 / (RESAMPLES + 1) as f64;
    let interval = (resampled[RESAMPLES / 40], resampled[RESAMPLES - 1 - RESAMPLES / 40]);
    // A few sentences may all lean one way by luck, and then so does every resample. No evidence beats those odds.
    let least_p = 2.0 * 0.5f64.powf(first.len() as f64);
    (if least_p > 0.05 { (-100.0, 100.0) } else { interval }, (2.0 * tail).max(least_p).min(1.0))
}
