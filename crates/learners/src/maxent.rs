use crate::examples::{Examples, Expansion};
use crate::lbfgs::{Loss, minimise};
use crate::loglinear::Layout;
use crate::matrix::Matrix;
use crate::weights::Weights;

/// Trains a maximum-entropy classifier by L-BFGS. `cost` is the variance of the Gaussian prior.
pub fn maxent(
    examples: &Examples,
    expansion: &dyn Expansion,
    cost: f64,
    iterations: usize,
) -> Weights {
    let likelihood = Likelihood::new(examples, expansion);
    likelihood
        .layout
        .weights(&minimise(&likelihood, cost, iterations))
}

/// The negative log-likelihood of each answer among its own choices.
struct Likelihood<'a> {
    examples: &'a Examples,
    matrix: Matrix,
    layout: Layout,
}

impl<'a> Likelihood<'a> {
    fn new(examples: &'a Examples, expansion: &dyn Expansion) -> Self {
        let (matrix, features) = Matrix::of(examples, expansion);
        let gold = (0..examples.len()).map(|index| examples.get(index).1);
        Self {
            examples,
            layout: Layout::new(&matrix, features, gold, examples.classes()),
            matrix,
        }
    }
}

impl Loss for Likelihood<'_> {
    fn parameters(&self) -> usize {
        self.layout.len()
    }

    fn counts(&self) -> Vec<f32> {
        self.layout.counts(&self.matrix)
    }

    fn evaluate(&self, weights: &[f64], gradient: &mut [f64]) -> f64 {
        let mut scores = vec![0.0; self.layout.classes];
        let mut errors = vec![0.0; self.layout.classes];
        let mut loss = 0.0;
        for (index, row) in self.matrix.rows().enumerate() {
            let (_, gold, choices) = self.examples.get(index);
            scores.fill(0.0);
            self.layout
                .for_each(row, |parameter, class| scores[class] += weights[parameter]);

            let highest = choices
                .iter()
                .map(|&class| scores[class])
                .fold(f64::NEG_INFINITY, f64::max);
            errors.fill(0.0);
            for &class in choices.iter() {
                errors[class] = libm::exp(scores[class] - highest);
            }
            let total: f64 = errors.iter().sum();
            loss += libm::log(total) + highest - scores[gold];
            for error in errors.iter_mut() {
                *error /= total;
            }
            errors[gold] -= 1.0;
            self.layout
                .for_each(row, |parameter, class| gradient[parameter] += errors[class]);
        }
        loss
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lbfgs::tests::check_gradient;
    use crate::{Linear, Unexpanded};

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut rng = fastrand::Rng::with_seed(1);
        for classes in 2..8 {
            let mut examples = Examples::default();
            for _ in 0..30 {
                let gold = rng.usize(..classes);
                let choices: Vec<usize> = (0..classes)
                    .filter(|&class| class == gold || rng.bool())
                    .collect();
                examples.push(&[rng.u32(..4), rng.u32(4..9)], gold, &choices);
            }
            check_gradient(&Likelihood::new(&examples, &Unexpanded), &mut rng);
        }
    }

    #[test]
    fn a_weak_prior_gives_the_observed_odds() {
        let mut examples = Examples::default();
        for gold in [0, 0, 0, 1] {
            examples.push(&[7], gold, &[0, 1]);
        }
        let mut scores = [0.0; 2];
        maxent(&examples, &Unexpanded, 1e4, 50).score(&[7, 8], &mut scores);
        assert!(
            (scores[0] - scores[1] - 3f32.ln()).abs() < 0.01,
            "{scores:?}"
        );
    }
}
