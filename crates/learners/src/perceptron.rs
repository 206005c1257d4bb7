use fastrand::Rng;

use crate::averaged::Averaged;
use crate::examples::{Examples, Expansion};
use crate::table::Linear;
use crate::table_size::TableSize;
use crate::trainer::Trainer;
use crate::weights::{Precision, Weights};

/// The averaged multiclass perceptron with uniform negative updates (Crammer and Singer 2003;
/// Algorithm 2 of Ciaramita and Attardi 2007).
pub struct Perceptron<'a> {
    examples: &'a Examples,
    expansion: &'a dyn Expansion,
    weights: Averaged,
    rng: Rng,
    margin: f32,
    dropout: f32,
    precision: Precision,
}

impl<'a> Perceptron<'a> {
    /// The plain algorithm. The seed decides the order of the examples.
    pub fn new(
        examples: &'a Examples,
        expansion: &'a dyn Expansion,
        size: TableSize,
        seed: u64,
    ) -> Self {
        Self {
            examples,
            expansion,
            weights: Averaged::new(size),
            rng: Rng::with_seed(seed),
            margin: 0.0,
            dropout: 0.0,
            precision: Precision::default(),
        }
    }

    /// Also updates when the answer wins by `margin` or less, and hides each stored feature
    /// of an example with probability `dropout`.
    #[must_use]
    pub fn regularised(self, margin: f32, dropout: f32) -> Self {
        Self {
            margin,
            dropout,
            ..self
        }
    }

    /// Sets the precision of the finished weights.
    #[must_use]
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }
}

impl Trainer for Perceptron<'_> {
    fn epoch(&mut self) {
        let mut order: Vec<usize> = (0..self.examples.len()).collect();
        self.rng.shuffle(&mut order);
        let mut features = Vec::new();
        let mut scores = Vec::new();
        let mut rivals = Vec::new();
        for index in order {
            let (stored, gold, choices) = self.examples.get(index);
            features.clear();
            features.extend_from_slice(stored);
            drop_features(&mut features, self.dropout, &mut self.rng);
            self.expansion.expand(&mut features);
            scores.resize(choices[choices.len() - 1] + 1, 0.0);
            self.weights.score(&features, &mut scores);

            rivals.clear();
            rivals.extend(
                choices
                    .iter()
                    .filter(|&&class| class != gold && scores[class] + self.margin >= scores[gold]),
            );
            if !rivals.is_empty() {
                self.expansion.drop_unlearnable(&mut features);
                self.weights.update(&features, gold, 1.0);
                for &rival in &rivals {
                    self.weights
                        .update(&features, rival, -1.0 / rivals.len() as f32);
                }
            }
            self.weights.step();
        }
    }

    fn weights(&self) -> Weights {
        self.weights.average_as(self.precision)
    }
}

/// Removes each feature with probability `rate`.
#[inline]
pub fn drop_features(features: &mut Vec<u32>, rate: f32, rng: &mut Rng) {
    if rate > 0.0 {
        // Written without a branch, which would be mispredicted at this very rate.
        let threshold = (rate * 4_294_967_296.0) as u32;
        let mut kept = 0;
        for index in 0..features.len() {
            features[kept] = features[index];
            kept += usize::from(rng.u32(..) >= threshold);
        }
        features.truncate(kept);
    }
}
