//! What training changes.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::matrix::{Matrix, add};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub value: Matrix,
    /// Empty until the first backward pass.
    #[serde(skip)]
    gradient: Matrix,
}

fn uniform(rows: usize, columns: usize, bound: f32, rng: &mut Rng) -> Matrix {
    let mut matrix = Matrix::zeros(rows, columns);
    matrix
        .values_mut()
        .fill_with(|| bound * (2.0 * rng.f32() - 1.0));
    matrix
}

impl Parameter {
    /// Uniform between `-bound` and `bound`.
    pub fn new(rows: usize, columns: usize, bound: f32, rng: &mut Rng) -> Self {
        Self {
            value: uniform(rows, columns, bound, rng),
            gradient: Matrix::default(),
        }
    }

    pub fn gradient(&mut self) -> &mut Matrix {
        self.both().1
    }

    pub fn both(&mut self) -> (&mut Matrix, &mut Matrix) {
        if self.gradient.rows() != self.value.rows() {
            self.gradient = Matrix::zeros(self.value.rows(), self.value.columns());
        }
        (&mut self.value, &mut self.gradient)
    }
}

/// A row for each feature, of which a batch touches few.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Embedding {
    pub value: Matrix,
    #[serde(skip)]
    pub gradients: BTreeMap<u32, Vec<f32>>,
}

impl Embedding {
    pub fn new(rows: usize, columns: usize, bound: f32, rng: &mut Rng) -> Self {
        Self {
            value: uniform(rows, columns, bound, rng),
            gradients: BTreeMap::new(),
        }
    }

    pub fn add_rows(&self, features: &[u32], sum: &mut [f32]) {
        for &feature in features {
            add(sum, self.value.row(feature as usize));
        }
    }

    pub fn backward(&mut self, features: &[u32], gradient: &[f32]) {
        for &feature in features {
            add(
                self.gradients
                    .entry(feature)
                    .or_insert_with(|| vec![0.0; gradient.len()]),
                gradient,
            );
        }
    }
}
