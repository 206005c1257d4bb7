//! Online learning for models that score whole structures.

use fastrand::Rng;

use crate::averaged::Averaged;
use crate::table::Linear;
use crate::table_size::TableSize;
use crate::weights::{Precision, Weights};

/// The gold structure's features less those of a wrong one.
#[derive(Debug, Default)]
pub struct Difference {
    counts: Vec<(u32, u16, f32)>,
}

impl Difference {
    /// Adds `sign` to the count of each feature under one class.
    pub fn add(&mut self, features: &[u32], class: usize, sign: f32) {
        self.counts.extend(
            features
                .iter()
                .map(|&feature| (feature, class as u16, sign)),
        );
    }

    /// Leaves one entry for each feature that does not cancel out.
    fn merge(&mut self) {
        self.counts
            .sort_unstable_by_key(|&(feature, class, _)| (feature, class));
        self.counts.dedup_by(|later, kept| {
            let is_same = (later.0, later.1) == (kept.0, kept.1);
            kept.2 += if is_same { later.2 } else { 0.0 };
            is_same
        });
        self.counts.retain(|&(.., count)| count != 0.0);
    }
}

/// Averaged weights that learn from one structure at a time.
///
/// Dropout hides the same features throughout a structure, so that its search and its update see one model.
#[derive(Debug)]
pub struct Structured {
    weights: Averaged,
    rng: Rng,
    hidden_below: u32,
    salt: u32,
    shown: Vec<u32>,
}

impl Structured {
    /// Zero weights. For each structure, a share `dropout` of all features is hidden.
    pub fn new(size: TableSize, dropout: f32, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            weights: Averaged::new(size),
            hidden_below: (dropout * 4_294_967_296.0) as u32,
            salt: rng.u32(..),
            rng,
            shown: Vec::new(),
        }
    }

    /// The order of `count` structures for one epoch.
    pub fn shuffled(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).collect();
        self.rng.shuffle(&mut order);
        order
    }

    /// The perceptron's update, which ends this structure's step and empties `difference`.
    pub fn perceptron_step(&mut self, difference: &mut Difference) {
        self.prepare(difference);
        self.step(difference, 1.0);
    }

    /// One-best MIRA: the smallest update after which the gold structure leads by `loss`.
    pub fn mira_step(&mut self, difference: &mut Difference, loss: f32) {
        self.prepare(difference);
        let mut lead = 0.0;
        let mut squared_norm = 0.0;
        let mut scores = Vec::new();
        for &(feature, class, count) in &difference.counts {
            scores.resize(usize::from(class) + 1, 0.0);
            self.weights.score(&[feature], &mut scores);
            lead += count * scores[usize::from(class)];
            squared_norm += count * count;
        }
        self.step(
            difference,
            ((loss - lead) / f32::max(squared_norm, 1.0)).max(0.0),
        );
    }

    /// The model as it would be if training stopped now.
    pub fn average(&self) -> Weights {
        self.weights.average()
    }

    /// The mean model of trainers whose tables have one size. Weights nearer to zero than `prune` become zero.
    ///
    /// # Panics
    /// If there are no trainers.
    pub fn mean<'a>(
        trainers: impl IntoIterator<Item = &'a Self>,
        prune: f32,
        precision: Precision,
    ) -> Weights {
        let tables: Vec<&Averaged> = trainers
            .into_iter()
            .map(|trainer| &trainer.weights)
            .collect();
        let mut sums = tables[0].means().collect::<Vec<_>>();
        let share = 1.0 / tables.len() as f32;
        for table in &tables[1..] {
            for (sum, mean) in sums.iter_mut().zip(table.means()) {
                *sum += mean;
            }
        }
        let kept = sums
            .iter()
            .map(|sum| sum * share)
            .map(|mean| if mean.abs() < prune { 0.0 } else { mean });
        Weights::hashed(tables[0].size(), kept, precision)
    }

    /// The perceptron's step for a single decision. If the best `wrong` class is within `margin` of the `right`
    /// one, the features move from the one to the other.
    #[inline]
    pub fn decision_step(
        &mut self,
        features: &[u32],
        scores: &[f32],
        right: usize,
        wrong: Option<usize>,
        margin: f32,
    ) {
        if let Some(wrong) = wrong.filter(|&wrong| scores[wrong] + margin >= scores[right]) {
            let mut shown = std::mem::take(&mut self.shown);
            shown.resize(features.len(), 0);
            let count = self.keep_shown(features, &mut shown);
            self.weights.update(&shown[..count], right, 1.0);
            self.weights.update(&shown[..count], wrong, -1.0);
            self.shown = shown;
        }
        self.end_step();
    }

    fn prepare(&self, difference: &mut Difference) {
        difference
            .counts
            .retain(|&(feature, ..)| self.shows(feature));
        difference.merge();
    }

    fn step(&mut self, difference: &mut Difference, size: f32) {
        for (feature, class, count) in difference.counts.drain(..) {
            self.weights.update(&[feature], class.into(), size * count);
        }
        self.end_step();
    }

    #[inline]
    fn end_step(&mut self) {
        self.weights.step();
        self.salt = self.rng.u32(..);
    }

    #[inline]
    fn shows(&self, feature: u32) -> bool {
        (feature ^ self.salt).wrapping_mul(0x9e37_79b1) >= self.hidden_below
    }

    /// Written without a branch, which would be mispredicted at the rate of the dropout.
    #[inline]
    fn keep_shown(&self, features: &[u32], shown: &mut [u32]) -> usize {
        features.iter().fold(0, |count, &feature| {
            shown[count] = feature;
            count + usize::from(self.shows(feature))
        })
    }

    #[inline]
    fn score_shown<const ROOM: usize>(&self, features: &[u32], scores: &mut [f32]) {
        let mut shown = [0; ROOM];
        let count = self.keep_shown(features, &mut shown);
        self.weights.score(&shown[..count], scores);
    }
}

impl Linear for Structured {
    #[inline]
    fn score(&self, features: &[u32], scores: &mut [f32]) {
        match features.len() {
            _ if self.hidden_below == 0 => self.weights.score(features, scores),
            ..=16 => self.score_shown::<16>(features, scores),
            17..=96 => self.score_shown::<96>(features, scores),
            97..=192 => self.score_shown::<192>(features, scores),
            _ => self.weights.score(
                &features
                    .iter()
                    .copied()
                    .filter(|&feature| self.shows(feature))
                    .collect::<Vec<_>>(),
                scores,
            ),
        }
    }
}
