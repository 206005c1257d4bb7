use crate::table::{Linear, Table};
use crate::table_size::TableSize;
use crate::weights::{Precision, Weights};

/// Weights in training, with their average over all steps kept lazily.
///
/// An update after `t` of `T` steps is missing from `t` of the vectors, so the average is the
/// current vector less the sum of `t * update`, over `T`. Only updated weights are touched.
#[derive(Debug)]
pub struct Averaged {
    current: Table<f32>,
    missed: Table<f32>,
    steps: u64,
}

impl Averaged {
    /// All weights zero.
    pub fn new(size: TableSize) -> Self {
        Self {
            current: Table::new(size),
            missed: Table::new(size),
            steps: 0,
        }
    }

    /// Adds `amount` to one class's weight for each feature.
    #[inline]
    pub fn update(&mut self, features: &[u32], class: usize, amount: f32) {
        let size = self.current.size;
        let missed_amount = amount * self.steps as f32;
        let current = &mut self.current[class..];
        let missed = &mut self.missed[class..];
        for &feature in features {
            current[size.offset(feature)] += amount;
            missed[size.offset(feature)] += missed_amount;
        }
    }

    /// Ends a step, whether or not it made an update.
    #[inline]
    pub fn step(&mut self) {
        self.steps += 1;
    }

    /// The mean of the weights as they stood at the end of each step.
    pub fn average(&self) -> Weights {
        self.average_as(Precision::default())
    }

    pub(crate) fn average_as(&self, precision: Precision) -> Weights {
        Weights::hashed(self.size(), self.means(), precision)
    }

    pub(crate) fn size(&self) -> TableSize {
        self.current.size
    }

    pub(crate) fn means(&self) -> impl Iterator<Item = f32> + Clone {
        let share = 1.0 / self.steps.max(1) as f32;
        self.current
            .iter()
            .zip(self.missed.iter())
            .map(move |(current, missed)| current - missed * share)
    }
}

impl Linear for Averaged {
    #[inline]
    fn score(&self, features: &[u32], scores: &mut [f32]) {
        self.current.score(features, 1.0, scores);
    }
}
