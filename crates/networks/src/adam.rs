use rayon::prelude::*;
use rten_simd::SimdOp;
use rten_vecmath::SumSquare;
use serde::{Deserialize, Serialize};

use crate::biaffine::Network;
use crate::matrix::Matrix;

const DECAYS: [f32; 2] = [0.9, 0.95];
const EPSILON: f32 = 1e-8;
const WEIGHT_DECAY: f32 = 0.01;
const MAX_NORM: f32 = 2.0;

/// AdamW (Loshchilov and Hutter 2019), with clipped gradients. An embedding moves only in the steps that use it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Adam {
    /// The running means of each gradient and of its square.
    of_embedding: [Matrix; 2],
    of_others: Vec<[Matrix; 2]>,
    /// Each decay to the power of the number of steps.
    powers: [f32; 2],
}

#[derive(Clone, Copy)]
struct Step {
    clipping: f32,
    rate: f32,
    /// For the bias of each mean towards its start at 0.
    corrections: [f32; 2],
}

impl Step {
    fn apply(self, values: &mut [f32], gradients: &[f32], means: &mut [f32], squares: &mut [f32]) {
        for (((value, gradient), mean), square) in
            values.iter_mut().zip(gradients).zip(means).zip(squares)
        {
            let gradient = gradient * self.clipping;
            // The tiny terms keep an idle weight's means out of the subnormal range, where arithmetic is slow.
            *mean = DECAYS[0] * *mean + (1.0 - DECAYS[0]) * gradient + 1e-30;
            *square = DECAYS[1] * *square + (1.0 - DECAYS[1]) * gradient * gradient + 1e-30;
            let direction =
                *mean * self.corrections[0] / ((*square * self.corrections[1]).sqrt() + EPSILON);
            *value -= self.rate * (direction + WEIGHT_DECAY * *value);
        }
    }
}

impl Adam {
    /// For this network alone.
    pub fn new(network: &mut Network) -> Self {
        let zeros = |like: &Matrix| [(); 2].map(|()| Matrix::zeros(like.rows(), like.columns()));
        let (embedding, others) = network.parameters();
        Self {
            of_embedding: zeros(&embedding.value),
            of_others: others
                .iter()
                .map(|parameter| zeros(&parameter.value))
                .collect(),
            powers: [1.0; 2],
        }
    }

    /// Moves the weights against their gradients, and clears those. Returns the gradient's norm before clipping.
    pub fn step(&mut self, network: &mut Network, rate: f32) -> f32 {
        let (embedding, mut others) = network.parameters();
        let square = |values: &[f32]| SumSquare::new(values).dispatch();
        let dense: f32 = others
            .iter_mut()
            .map(|parameter| square(parameter.gradient().values()))
            .sum();
        let norm = (dense
            + embedding
                .gradients
                .values()
                .map(|gradient| square(gradient))
                .sum::<f32>())
        .sqrt();
        self.powers = [0, 1].map(|kind| self.powers[kind] * DECAYS[kind]);
        let step = Step {
            clipping: (MAX_NORM / norm).min(1.0),
            rate,
            corrections: self.powers.map(|power| 1.0 / (1.0 - power)),
        };

        let [means, squares] = &mut self.of_embedding;
        for (feature, gradient) in std::mem::take(&mut embedding.gradients) {
            let row = feature as usize;
            step.apply(
                embedding.value.row_mut(row),
                &gradient,
                means.row_mut(row),
                squares.row_mut(row),
            );
        }
        others.into_par_iter().zip(&mut self.of_others).for_each(
            |(parameter, [means, squares])| {
                let (value, gradient) = parameter.both();
                step.apply(
                    value.values_mut(),
                    gradient.values(),
                    means.values_mut(),
                    squares.values_mut(),
                );
                gradient.values_mut().fill(0.0);
            },
        );
        norm
    }
}
