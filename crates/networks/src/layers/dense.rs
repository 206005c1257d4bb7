use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::parameter::Parameter;
use crate::matrix::{Matrix, add};

pub const LEAK: f32 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Linear {
    /// A row for each input.
    pub weight: Parameter,
    pub bias: Parameter,
}

impl Linear {
    pub fn new(inputs: usize, outputs: usize, rng: &mut Rng) -> Self {
        Self::with_bound(inputs, outputs, 1.0 / (inputs as f32).sqrt(), rng)
    }

    pub fn with_bound(inputs: usize, outputs: usize, bound: f32, rng: &mut Rng) -> Self {
        Self {
            weight: Parameter::new(inputs, outputs, bound, rng),
            bias: Parameter::new(1, outputs, 0.0, rng),
        }
    }

    pub fn inputs(&self) -> usize {
        self.weight.value.rows()
    }

    pub fn outputs(&self) -> usize {
        self.weight.value.columns()
    }

    pub fn forward(&self, input: &Matrix) -> Matrix {
        Matrix::product(
            input.view(),
            self.weight.value.view(),
            Some(self.bias.value.values()),
        )
    }

    /// For a layer whose input needs no gradient.
    pub fn learn(&mut self, input: &Matrix, gradient: &Matrix) {
        self.weight
            .gradient()
            .add_product(input.view().transposed(), gradient.view());
        for row in 0..gradient.rows() {
            add(self.bias.gradient().values_mut(), gradient.row(row));
        }
    }

    /// Returns the gradient of the input.
    pub fn backward(&mut self, input: &Matrix, gradient: &Matrix) -> Matrix {
        self.learn(input, gradient);
        Matrix::product(gradient.view(), self.weight.value.view().transposed(), None)
    }

    pub fn parameters(&mut self) -> [&mut Parameter; 2] {
        [&mut self.weight, &mut self.bias]
    }
}

/// The leaky rectifier.
pub fn activate(mut values: Matrix) -> Matrix {
    for value in values.values_mut() {
        *value = if *value > 0.0 { *value } else { LEAK * *value };
    }
    values
}

/// `output` may have been through dropout, which keeps the signs of all that it keeps.
pub fn activate_backward(output: &Matrix, gradient: &mut Matrix) {
    for (gradient, &output) in gradient.values_mut().iter_mut().zip(output.values()) {
        *gradient *= if output > 0.0 { 1.0 } else { LEAK };
    }
}
