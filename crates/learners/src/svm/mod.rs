//! Linear support vector machines, one class against all.

mod newton;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering};

use self::newton::Solver;
use crate::examples::{Examples, Expansion};
use crate::matrix::Matrix;
use crate::weights::Weights;

/// Trains one machine for each class by the modified finite Newton method (Keerthi and DeCoste 2005).
///
/// Each minimises |w|² / 2 + `cost` * Σ max(0, 1 - y w·x)², over the examples that could choose its
/// class. Classes train on up to `threads` threads, with the same result for any number.
pub fn svm(examples: &Examples, expansion: &dyn Expansion, cost: f64, threads: usize) -> Weights {
    let (matrix, features) = Matrix::of(examples, expansion);
    let next_class = AtomicUsize::new(0);
    let work = || {
        let mut solver = Solver::new(&matrix, cost);
        let mut entries = Vec::new();
        let claim = || {
            Some(next_class.fetch_add(1, Ordering::Relaxed))
                .filter(|&class| class < examples.classes())
        };
        for class in std::iter::from_fn(claim) {
            let signed = |index: usize| {
                let (_, gold, choices) = examples.get(index);
                choices
                    .binary_search(&class)
                    .is_ok()
                    .then_some((index, if gold == class { 1.0 } else { -1.0 }))
            };
            let weights = solver.solve(&(0..examples.len()).filter_map(signed).collect::<Vec<_>>());
            let all = features
                .iter()
                .zip(weights)
                .map(|(&feature, weight)| (feature, class as u16, weight));
            entries.extend(all.filter(|&(.., weight)| weight.abs() >= crate::weights::NEGLIGIBLE));
        }
        entries
    };
    Weights::listed(std::thread::scope(|scope| {
        let helpers: Vec<_> = (1..threads.min(examples.classes()))
            .map(|_| scope.spawn(work))
            .collect();
        let mut entries = work();
        for helper in helpers {
            entries.extend(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        entries
    }))
}
