//! An encoder's output, as it is stored and as a network takes it.

use std::ops::Range;

use half::f16;
use half::slice::HalfFloatSliceExt;
use serde::{Deserialize, Serialize};

use crate::matrix::Matrix;

/// A row of 16-bit floats for each word.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Vectors {
    width: usize,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

impl Vectors {
    /// Rounds these rows, and adds them at the end.
    pub fn append(&mut self, rows: &Matrix) {
        self.width = rows.columns();
        let mut halves = vec![f16::ZERO; rows.values().len()];
        halves.convert_from_f32_slice(rows.values());
        self.bytes
            .extend(halves.into_iter().flat_map(f16::to_le_bytes));
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// All that is stored.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn rows(&self, rows: Range<usize>) -> Vec<f32> {
        let bytes = &self.bytes[2 * self.width * rows.start..2 * self.width * rows.end];
        let halves: Vec<f16> = bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f16::from_le_bytes)
            .collect();
        halves.to_f32_vec()
    }
}

/// Gives each dimension a mean of 0 and a variance of 1. A few of an encoder's dimensions are far larger than the rest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Standardiser {
    means: Vec<f32>,
    factors: Vec<f32>,
}

impl Standardiser {
    /// From the first so many rows.
    pub fn fit(vectors: &Vectors, rows: usize) -> Self {
        let mut sums = vec![(0.0, 0.0); vectors.width];
        for row in 0..rows {
            for ((sum, squares), value) in sums.iter_mut().zip(vectors.rows(row..row + 1)) {
                *sum += f64::from(value);
                *squares += f64::from(value * value);
            }
        }
        let fit = |(sum, squares): (f64, f64)| {
            let mean = sum / rows as f64;
            (
                mean as f32,
                1.0 / (squares / rows as f64 - mean * mean).max(1e-6).sqrt() as f32,
            )
        };
        let (means, factors) = sums.into_iter().map(fit).unzip();
        Self { means, factors }
    }

    /// The chosen runs of rows, end to end.
    pub fn apply(&self, vectors: &Vectors, runs: impl Iterator<Item = Range<usize>>) -> Matrix {
        let mut values = runs
            .map(|rows| vectors.rows(rows))
            .collect::<Vec<_>>()
            .concat();
        for row in values.chunks_exact_mut(vectors.width) {
            for ((value, mean), factor) in row.iter_mut().zip(&self.means).zip(&self.factors) {
                *value = (*value - mean) * factor;
            }
        }
        Matrix::of_rows(vectors.width, values)
    }
}

#[test]
fn standardised_columns_have_mean_0_and_variance_1() {
    let mut vectors = Vectors::default();
    vectors.append(&Matrix::of_rows(
        2,
        vec![1.0, 300.0, 3.0, 100.0, 4.0, 200.0],
    ));
    let standardised = Standardiser::fit(&vectors, 2).apply(&vectors, [2..3, 0..2].into_iter());
    assert_eq!(standardised.values(), [2.0, 0.0, -1.0, 1.0, 1.0, -1.0]);
}
