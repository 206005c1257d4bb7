//! One layer of BERT (Devlin et al. 2019), over several inputs end to end.

use std::ops::Range;

use rayon::prelude::*;
use rten_simd::{SimdOp, SimdUnaryOp};
use rten_vecmath::{Gelu, Normalize, NormalizeOptions, Softmax, Sum, SumSquareSub};

use super::dense::Dense;
use super::files::{Configuration, Weights};
use crate::error::Error;
use crate::matrix::{Matrix, add};

pub struct Norm {
    scale: Vec<f32>,
    bias: Vec<f32>,
    epsilon: f32,
}

impl Norm {
    pub fn read(
        weights: &Weights,
        name: &str,
        width: usize,
        configuration: &Configuration,
    ) -> Result<Self, Error> {
        let vector = |kind| weights.tensor(&format!("{name}.LayerNorm.{kind}"), &[width]);
        Ok(Self {
            scale: vector("weight")?,
            bias: vector("bias")?,
            epsilon: configuration.layer_norm_eps.unwrap_or(1e-12),
        })
    }

    /// Normalises the sum of the two.
    pub fn of_sum(&self, mut values: Matrix, residual: &Matrix) -> Matrix {
        let width = values.columns();
        values
            .values_mut()
            .par_chunks_mut(width)
            .enumerate()
            .for_each(|(number, row)| {
                add(row, residual.row(number));
                let mean = Sum::new(row).dispatch() / width as f32;
                let variance = SumSquareSub::new(row, mean).dispatch() / width as f32;
                let options = NormalizeOptions {
                    pre_scale_bias: mean,
                    scale: 1.0 / (variance + self.epsilon).sqrt(),
                    element_scale: Some(&self.scale),
                    bias: 0.0,
                    element_bias: Some(&self.bias),
                };
                Normalize::new_mut(row, options).dispatch();
            });
        values
    }
}

pub struct Layer {
    /// Queries, keys and values side by side; the attention's output; and the two halves of the feed-forward network.
    dense: [Dense; 4],
    norms: [Norm; 2],
    heads: usize,
}

impl Layer {
    /// With a `sample` of its input, its weights get 8 bits, and the sample becomes one of its output.
    pub fn read(
        weights: &Weights,
        number: usize,
        configuration: &Configuration,
        sample: Option<&mut Matrix>,
    ) -> Result<Self, Error> {
        let width = configuration.hidden_size;
        let inner = configuration.intermediate_size;
        let name = |part: &str| format!("encoder.layer.{number}.{part}");
        let linear = |parts: &[&str], outputs: usize, inputs: usize| {
            let mut values = Vec::new();
            let mut bias = Vec::new();
            for part in parts {
                values
                    .extend(weights.tensor(&name(&format!("{part}.weight")), &[outputs, inputs])?);
                bias.extend(weights.tensor(&name(&format!("{part}.bias")), &[outputs])?);
            }
            Ok((Matrix::of_rows(inputs, values), bias))
        };
        let linears = [
            linear(
                &[
                    "attention.self.query",
                    "attention.self.key",
                    "attention.self.value",
                ],
                width,
                width,
            )?,
            linear(&["attention.output.dense"], width, width)?,
            linear(&["intermediate.dense"], inner, width)?,
            linear(&["output.dense"], width, inner)?,
        ];
        let mut layer = Self {
            dense: linears
                .each_ref()
                .map(|(values, bias)| Dense::of_floats(values, bias.clone())),
            norms: [
                Norm::read(weights, &name("attention.output"), width, configuration)?,
                Norm::read(weights, &name("output"), width, configuration)?,
            ],
            heads: configuration.num_attention_heads,
        };
        if let Some(sample) = sample {
            let mut inputs = Vec::new();
            *sample = layer.watch(sample, std::slice::from_ref(&(0..sample.rows())), |input| {
                inputs.push(input.clone())
            });
            // The other two do not read a layer norm. Their large inputs change from word to word, and smoothing harms them.
            let smoothed = [Some(&inputs[0]), None, Some(&inputs[2]), None];
            layer.dense = std::array::from_fn(|index| {
                Dense::of_bytes(&linears[index].0, linears[index].1.clone(), smoothed[index])
            });
        }
        Ok(layer)
    }

    /// A row attends to the rows of its own window.
    pub fn forward(&self, input: &Matrix, windows: &[Range<usize>]) -> Matrix {
        self.watch(input, windows, |_| {})
    }

    /// Shows `see` the input of each linear layer in turn.
    fn watch(
        &self,
        input: &Matrix,
        windows: &[Range<usize>],
        mut see: impl FnMut(&Matrix),
    ) -> Matrix {
        let mut linear = |number: usize, input: &Matrix| {
            see(input);
            self.dense[number].forward(input)
        };
        let attended = self.attend(&linear(0, input), windows);
        let middle = self.norms[0].of_sum(linear(1, &attended), input);
        let mut inner = linear(2, &middle);
        let width = inner.columns();
        inner
            .values_mut()
            .par_chunks_mut(width)
            .for_each(|row| Gelu {}.map_mut(row));
        self.norms[1].of_sum(linear(3, &inner), &middle)
    }

    fn attend(&self, projected: &Matrix, windows: &[Range<usize>]) -> Matrix {
        let width = projected.columns() / 3;
        let size = width / self.heads;
        let of_window = |rows: &Range<usize>| {
            let mut output = Matrix::zeros(rows.len(), width);
            for start in (0..width).step_by(size) {
                let [queries, keys, values] = [0, 1, 2].map(|kind| {
                    projected.part(
                        rows.clone(),
                        kind * width + start..kind * width + start + size,
                    )
                });
                let mut weights = Matrix::product(queries, keys.transposed(), None);
                for weight in weights.values_mut() {
                    *weight /= (size as f32).sqrt();
                }
                for row in 0..rows.len() {
                    Softmax::new_mut(weights.row_mut(row)).dispatch();
                }
                output.add_at(
                    0..rows.len(),
                    start,
                    &Matrix::product(weights.view(), values, None),
                );
            }
            output
        };
        let outputs: Vec<Matrix> = windows.par_iter().map(of_window).collect();
        Matrix::of_rows(
            width,
            outputs
                .iter()
                .map(Matrix::values)
                .collect::<Vec<_>>()
                .concat(),
        )
    }
}
