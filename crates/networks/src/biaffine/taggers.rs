//! One classifier for each kind of tag, over a hidden layer that they share.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::Shape;
use crate::layers::{Dropout, Linear, Parameter, activate, activate_backward, cross_entropy};
use crate::matrix::{Matrix, add};

/// What each kind of tag counts in the loss, beside the arc and its label.
const WEIGHT: f32 = 0.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Taggers {
    pub hidden: Linear,
    pub kinds: Vec<Linear>,
}

impl Taggers {
    pub fn new(shape: &Shape, rng: &mut Rng) -> Self {
        let hidden = Linear::new(shape.input + 2 * shape.hidden, shape.input, rng);
        Self {
            hidden,
            kinds: shape
                .tags
                .iter()
                .map(|&classes| Linear::new(shape.input, classes, rng))
                .collect(),
        }
    }

    pub fn scores(&self, input: &Matrix) -> Vec<Matrix> {
        let hidden = activate(self.hidden.forward(input));
        self.kinds
            .iter()
            .map(|kind| kind.forward(&hidden))
            .collect()
    }

    /// Returns the loss, and its gradient for the input.
    pub fn learn(
        &mut self,
        input: &Matrix,
        answers: &[Vec<Option<usize>>],
        dropout: &mut Dropout,
    ) -> (f32, Matrix) {
        let mut hidden = activate(self.hidden.forward(input));
        let mask = dropout.apply(&mut hidden);
        let mut loss = 0.0;
        let mut gradient = Matrix::zeros(hidden.rows(), hidden.columns());
        for (kind, answers) in self.kinds.iter_mut().zip(answers) {
            let mut scores = kind.forward(&hidden);
            for (word, &answer) in answers.iter().enumerate() {
                loss += cross_entropy(scores.row_mut(word), answer, WEIGHT / answers.len() as f32);
            }
            add(
                gradient.values_mut(),
                kind.backward(&hidden, &scores).values(),
            );
        }
        mask.apply(&mut gradient);
        activate_backward(&hidden, &mut gradient);
        (loss, self.hidden.backward(input, &gradient))
    }

    pub fn parameters(&mut self) -> impl Iterator<Item = &mut Parameter> {
        [&mut self.hidden]
            .into_iter()
            .chain(&mut self.kinds)
            .flat_map(Linear::parameters)
    }
}
