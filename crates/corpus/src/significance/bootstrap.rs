//! The paired bootstrap over sentences, for one run on each side.

use fastrand::Rng;

use crate::ratio::Ratio;

const RESAMPLES: usize = 10_000;

/// A correction multiplies the smallest p-value by the number of tests. With so many resamples for each, that leaves 0.02.
const RESAMPLES_PER_TEST: usize = 100;

/// With so many resamples on each side of 0, more would hardly change the p-value.
const ENOUGH_IN_TAIL: usize = 20;

/// The 95% percentile interval of the difference, and the two-sided p-value of one test among so many.
pub(super) fn test(first: &[Ratio], second: &[Ratio], tests: usize) -> ((f64, f64), f64) {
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
    if in_tail(&resampled) < ENOUGH_IN_TAIL {
        resampled.extend((RESAMPLES..RESAMPLES_PER_TEST * tests).map(|_| resample()));
    }
    resampled.sort_by(f64::total_cmp);

    let count = resampled.len();
    let tail = (in_tail(&resampled) + 1) as f64 / (count + 1) as f64;
    let interval = (resampled[count / 40], resampled[count - 1 - count / 40]);
    // A few sentences may all lean one way by luck, and then so does every resample. No evidence beats those odds.
    let least_p = 2.0 * 0.5f64.powf(first.len() as f64);
    (
        if least_p > 0.05 {
            (-100.0, 100.0)
        } else {
            interval
        },
        (2.0 * tail).max(least_p).min(1.0),
    )
}

/// The differences on the rarer side of 0, or at it.
fn in_tail(differences: &[f64]) -> usize {
    let at_most_zero = differences
        .iter()
        .filter(|&&difference| difference <= 0.0)
        .count();
    let at_least_zero = differences
        .iter()
        .filter(|&&difference| difference >= 0.0)
        .count();
    at_most_zero.min(at_least_zero)
}
