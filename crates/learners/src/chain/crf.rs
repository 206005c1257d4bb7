use std::ops::Range;

use super::{Chain, Sequence, Transitions};
use crate::examples::Expansion;
use crate::lbfgs::{Loss, minimise};
use crate::loglinear::Layout;
use crate::matrix::{Matrix, dot};

/// Trains a linear-chain conditional random field by L-BFGS. `cost` is the variance of the Gaussian prior.
pub fn crf(sequences: &[&Sequence], tags: usize, cost: f64, iterations: usize) -> Chain {
    let likelihood = Likelihood::new(sequences, tags);
    let weights = minimise(&likelihood, cost, iterations);
    let (emissions, steps) = weights.split_at(likelihood.layout.len());
    let fill = |previous: usize, row: &mut [f32]| {
        for (cell, &step) in row.iter_mut().zip(&steps[previous * tags..]) {
            *cell = step as f32;
        }
    };
    Chain {
        emissions: likelihood.layout.weights(emissions),
        transitions: Transitions::from_rows(tags, fill),
    }
}

/// Features seen only once are most of the features, and add next to nothing.
#[derive(Default)]
struct Counts(rustc_hash::FxHashMap<u32, u32>);

impl Expansion for Counts {
    fn expand(&self, _: &mut Vec<u32>) {}

    fn drop_unlearnable(&self, features: &mut Vec<u32>) {
        features.retain(|feature| self.0[feature] > 1);
    }
}

/// The negative log-likelihood. Its parameters are the emissions, then a row of transitions from
/// each tag, then one from the start.
struct Likelihood<'a> {
    sequences: &'a [&'a Sequence],
    /// A row for each position of each sequence.
    matrix: Matrix,
    layout: Layout,
}

/// One sequence's tables, with a row for each position. Rows are rescaled as they are made, which
/// needs far fewer exponentials than working with logarithms.
#[derive(Default)]
struct Lattice {
    potentials: Vec<f64>,
    forward: Vec<f64>,
    scales: Vec<f64>,
    backward: Vec<f64>,
}

impl<'a> Likelihood<'a> {
    fn new(sequences: &'a [&'a Sequence], tags: usize) -> Self {
        let rows = || {
            sequences
                .iter()
                .flat_map(|sequence| sequence.positions.iter())
        };
        let mut counts = Counts::default();
        for &feature in rows().flatten() {
            *counts.0.entry(feature).or_default() += 1;
        }
        let (matrix, features) = Matrix::index(rows(), &counts);
        let gold = sequences
            .iter()
            .flat_map(|sequence| sequence.tags.iter().copied());
        Self {
            sequences,
            layout: Layout::new(&matrix, features, gold, tags),
            matrix,
        }
    }

    /// The forward pass. Returns the logarithm of the partition function, less the gold tags' emission scores.
    fn forward(
        &self,
        rows: Range<usize>,
        gold: &[usize],
        weights: &[f64],
        steps: &[f64],
        lattice: &mut Lattice,
    ) -> f64 {
        let tags = self.layout.classes;
        let Lattice {
            potentials,
            forward,
            scales,
            ..
        } = lattice;
        for table in [&mut *potentials, &mut *forward] {
            table.clear();
            table.resize(rows.len() * tags, 0.0);
        }
        scales.clear();
        let mut loss: f64 = 0.0;
        let mut previous: &[f64] = &[];
        for ((row, &right), (potential, alpha)) in rows
            .zip(gold)
            .zip(potentials.chunks_mut(tags).zip(forward.chunks_mut(tags)))
        {
            self.layout
                .for_each(self.matrix.row(row), |parameter, tag| {
                    potential[tag] += weights[parameter]
                });
            let highest = potential.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            loss += highest - potential[right];
            for score in potential.iter_mut() {
                *score = libm::exp(*score - highest);
            }

            if previous.is_empty() {
                alpha.copy_from_slice(&steps[tags * tags..]);
            }
            for (&mass, step) in previous.iter().zip(steps.chunks(tags)) {
                add_scaled(alpha, mass, step);
            }
            let scale = dot(alpha, potential);
            for (mass, potential) in alpha.iter_mut().zip(&*potential) {
                *mass *= potential / scale;
            }
            loss += libm::log(scale);
            scales.push(scale);
            previous = alpha;
        }
        loss
    }

    /// The backward pass. It adds the emissions' gradient, and to `pairs` the expected count of each
    /// transition over that transition's own potential.
    fn backward(
        &self,
        rows: Range<usize>,
        gold: &[usize],
        steps: &[f64],
        lattice: &mut Lattice,
        gradient: &mut [f64],
        pairs: &mut [f64],
    ) {
        let tags = self.layout.classes;
        let Lattice {
            potentials,
            forward,
            scales,
            backward,
        } = lattice;
        backward.clear();
        backward.resize(tags, 1.0);
        for (position, row) in rows.enumerate().rev() {
            let (earlier, marginal) =
                forward[..(position + 1) * tags].split_at_mut(position * tags);
            for (mass, onward) in marginal.iter_mut().zip(&*backward) {
                *mass *= onward;
            }
            marginal[gold[position]] -= 1.0;
            self.layout
                .for_each(self.matrix.row(row), |parameter, tag| {
                    gradient[parameter] += marginal[tag]
                });

            let onward = &mut potentials[position * tags..][..tags];
            for (potential, later) in onward.iter_mut().zip(&*backward) {
                *potential *= later / scales[position];
            }
            if position == 0 {
                return add_scaled(&mut pairs[tags * tags..], 1.0, onward);
            }
            for (previous, &mass) in earlier[(position - 1) * tags..].iter().enumerate() {
                add_scaled(&mut pairs[previous * tags..][..tags], mass, onward);
                backward[previous] = dot(&steps[previous * tags..][..tags], onward);
            }
        }
    }
}

#[inline]
fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

impl Loss for Likelihood<'_> {
    fn parameters(&self) -> usize {
        self.layout.len() + (self.layout.classes + 1) * self.layout.classes
    }

    fn counts(&self) -> Vec<f32> {
        let mut counts = self.layout.counts(&self.matrix);
        counts.resize(
            self.parameters(),
            self.matrix.rows().len() as f32 / self.layout.classes as f32,
        );
        counts
    }

    fn evaluate(&self, weights: &[f64], gradient: &mut [f64]) -> f64 {
        let tags = self.layout.classes;
        let transitions = &weights[self.layout.len()..];
        let (emission_gradient, transition_gradient) = gradient.split_at_mut(self.layout.len());
        let steps: Vec<f64> = transitions.iter().copied().map(libm::exp).collect();
        let mut pairs = vec![0.0; steps.len()];
        let mut lattice = Lattice::default();
        let mut loss = 0.0;
        let mut start = 0;
        for Sequence { tags: gold, .. } in self.sequences {
            let rows = start..start + gold.len();
            start = rows.end;
            loss += self.forward(rows.clone(), gold, weights, &steps, &mut lattice);
            self.backward(
                rows,
                gold,
                &steps,
                &mut lattice,
                emission_gradient,
                &mut pairs,
            );
            for (previous, tag) in [&tags].into_iter().chain(gold).zip(gold) {
                loss -= transitions[previous * tags + tag];
                transition_gradient[previous * tags + tag] -= 1.0;
            }
        }
        for (slope, (pair, step)) in transition_gradient.iter_mut().zip(pairs.iter().zip(&steps)) {
            *slope += pair * step;
        }
        loss
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::lbfgs::tests::check_gradient;

    fn random_sequence(length: usize, tags: usize, rng: &mut Rng) -> Sequence {
        let mut sequence = Sequence::default();
        for _ in 0..length {
            sequence
                .positions
                .push(|features| features.extend([rng.u32(..3), rng.u32(3..8)]));
            sequence.tags.push(rng.usize(..tags));
        }
        sequence
    }

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut rng = Rng::with_seed(1);
        for tags in 1..8 {
            let sequences: Vec<_> = (1..6)
                .map(|length| random_sequence(length, tags, &mut rng))
                .collect();
            check_gradient(
                &Likelihood::new(&sequences.iter().collect::<Vec<_>>(), tags),
                &mut rng,
            );
        }
    }

    #[test]
    fn the_partition_function_matches_brute_force() {
        let mut rng = Rng::with_seed(2);
        for (tags, length) in (2..7usize).flat_map(|tags| (1..6).map(move |length| (tags, length)))
        {
            let sequence = random_sequence(length, tags, &mut rng);
            let sequences = [&sequence];
            let likelihood = Likelihood::new(&sequences, tags);
            let weights: Vec<f64> = (0..likelihood.parameters())
                .map(|_| 6.0 * rng.f64() - 3.0)
                .collect();
            let score = |path: &[usize]| {
                let mut total = 0.0;
                for (position, &tag) in path.iter().enumerate() {
                    let emit = |parameter: usize, class| {
                        total += if class == tag {
                            weights[parameter]
                        } else {
                            0.0
                        }
                    };
                    likelihood
                        .layout
                        .for_each(likelihood.matrix.row(position), emit);
                    total += weights[likelihood.layout.len()
                        + position.checked_sub(1).map_or(tags, |before| path[before]) * tags
                        + tag];
                }
                total
            };
            let paths = (0..tags.pow(length as u32)).map(|code| {
                (0..length)
                    .map(|at| code / tags.pow(at as u32) % tags)
                    .collect::<Vec<_>>()
            });
            let partition: f64 = paths.map(|path| score(&path).exp()).sum();
            let loss = likelihood.evaluate(&weights, &mut weights.clone());
            assert!((loss + score(&sequence.tags) - partition.ln()).abs() < 1e-9);
        }
    }
}
