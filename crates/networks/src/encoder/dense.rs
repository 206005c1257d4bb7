//! A frozen linear layer, in floats or in 8 bits.

use rayon::prelude::*;
use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix, QuantParams};
use rten_simd::SimdOp;
use rten_vecmath::MinMax;

use crate::matrix::{Matrix, Packed};

thread_local!(static PRODUCTS: GemmExecutor<u8, i8, i32> = GemmExecutor::new());

pub struct Dense {
    weights: Weights,
    bias: Vec<f32>,
}

enum Weights {
    Float(Packed),
    Byte(Bytes),
}

/// Each output's weights have their own scale, and so has each row of the input, whatever else is in its batch.
struct Bytes {
    weights: PackedBMatrix<i8>,
    scales: Vec<f32>,
    /// For each input, the factor by which it shrinks. Its weights have grown by as much.
    smoothing: Vec<f32>,
}

impl Dense {
    /// `weights` has a row for each output.
    pub fn of_floats(weights: &Matrix, bias: Vec<f32>) -> Self {
        Self {
            weights: Weights::Float(Packed::of(weights.view().transposed())),
            bias,
        }
    }

    /// With a `sample` of its input, that is [smoothed](smoothing).
    pub fn of_bytes(weights: &Matrix, bias: Vec<f32>, sample: Option<&Matrix>) -> Self {
        let smoothing = sample.map_or_else(|| vec![1.0; weights.columns()], smoothing);
        // Without VNNI, two products are summed in 16 bits, which leaves the weights 7.
        let limit = if PRODUCTS.with(GemmExecutor::may_saturate) {
            63.0
        } else {
            127.0
        };
        let mut bytes = Vec::with_capacity(weights.values().len());
        let mut scales = Vec::new();
        for output in 0..weights.rows() {
            let grown: Vec<f32> = weights
                .row(output)
                .iter()
                .zip(&smoothing)
                .map(|(weight, factor)| weight / factor)
                .collect();
            let (low, high) = MinMax::new(&grown).dispatch();
            let scale = high.max(-low).max(f32::EPSILON) / limit;
            bytes.extend(grown.iter().map(|weight| nearest(weight / scale) as i8));
            scales.push(scale);
        }
        let view = rten_tensor::Matrix::from_data([weights.rows(), weights.columns()], &bytes[..]);
        let weights = PRODUCTS.with(|products| products.prepack_b(view.transposed()));
        Self {
            weights: Weights::Byte(Bytes {
                weights,
                scales,
                smoothing,
            }),
            bias,
        }
    }

    pub fn forward(&self, input: &Matrix) -> Matrix {
        match &self.weights {
            Weights::Float(packed) => packed.product(input.view(), Some(&self.bias)),
            Weights::Byte(bytes) => bytes.product(input, &self.bias),
        }
    }
}

/// A few outputs of a layer norm are always far larger than the rest, and would leave those no precision. So part of
/// their size moves into the weights, as in SmoothQuant (Xiao et al. 2023). The rows of `sample` show which they are.
fn smoothing(sample: &Matrix) -> Vec<f32> {
    const SHARE: f32 = 0.4;
    let size = |column: usize| {
        (0..sample.rows())
            .map(|row| sample.row(row)[column].abs())
            .fold(0.0, f32::max)
    };
    let sizes: Vec<f32> = (0..sample.columns()).map(size).collect();
    let mut sorted = sizes.clone();
    sorted.sort_by(f32::total_cmp);
    let usual = sorted[sorted.len() / 2].max(f32::EPSILON);
    sizes
        .iter()
        .map(|&size| (usual / size.max(usual)).powf(SHARE))
        .collect()
}

/// Adding 1.5 * 2^23 leaves the nearest integer in the low bits, with no call to `round`.
#[inline]
fn nearest(value: f32) -> u32 {
    (value + 12_582_912.0).to_bits()
}

impl Bytes {
    fn product(&self, input: &Matrix, bias: &[f32]) -> Matrix {
        let rows = input.rows();
        let width = input.columns();
        let mut bytes = vec![0; rows * width];
        let quantise = |(row, bytes): (usize, &mut [u8])| self.quantise(input.row(row), bytes);
        let (steps, zeros): (Vec<f32>, Vec<u8>) = bytes
            .par_chunks_mut(width)
            .enumerate()
            .map(quantise)
            .unzip();

        let mut sums = vec![0; rows * bias.len()];
        let left = GemmInputA::Unpacked(rten_tensor::Matrix::from_data([rows, width], &bytes[..]));
        let options = GemmOptions {
            a_quant: Some(QuantParams { zero_point: &zeros }),
            ..GemmOptions::default()
        };
        PRODUCTS
            .with(|products| {
                products.gemm(&mut sums, left, GemmInputB::Packed(&self.weights), options)
            })
            .expect("the shapes agree");

        let mut values = Vec::with_capacity(sums.len());
        for (sums, step) in sums.chunks_exact(bias.len()).zip(steps) {
            values.extend(
                sums.iter()
                    .zip(&self.scales)
                    .zip(bias)
                    .map(|((&sum, scale), bias)| sum as f32 * (step * scale) + bias),
            );
        }
        Matrix::of_rows(bias.len(), values)
    }

    /// Returns what one step is worth, and the byte that stands for 0.
    fn quantise(&self, row: &[f32], bytes: &mut [u8]) -> (f32, u8) {
        let smoothed: Vec<f32> = row
            .iter()
            .zip(&self.smoothing)
            .map(|(value, factor)| value * factor)
            .collect();
        let (low, high) = MinMax::new(&smoothed).dispatch();
        // One spare step at each end absorbs the rounding of the zero.
        let step = (high.max(0.0) - low.min(0.0)).max(f32::EPSILON) / 253.0;
        let inverse = 1.0 / step;
        let zero = (1.0 - low.min(0.0) / step).round();
        for (byte, value) in bytes.iter_mut().zip(smoothed) {
            *byte = nearest(value * inverse + zero) as u8;
        }
        (step, zero as u8)
    }
}
