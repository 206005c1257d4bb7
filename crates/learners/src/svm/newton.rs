//! The modified finite Newton method for one binary problem.
//!
//! It minimises λ|w|² / 2 + Σ (y - w·x)² / 2 over the *active* examples, those with y w·x < 1. Each step
//! solves that least-squares problem for the current active set by conjugate gradients, and then
//! moves to the exact minimum of the true objective on the line to its solution.

use crate::matrix::{Matrix, dot, row_dot};

const MAX_STEPS: usize = 60;

/// The search ends when the objective is provably within this share of its minimum. The
/// bound is loose: against LIBLINEAR, the true gap is under a tenth of it.
const TOLERANCE: f64 = 5e-3;

/// Conjugate gradients stop at this share of their first residual. A closer solution is wasted
/// while the active set still changes.
const RESIDUAL_SHARE: f64 = 0.15;
const MAX_CG_ITERATIONS: usize = 40;

/// The first active set is every example, and says little about the last one.
const FIRST_CG_ITERATIONS: usize = 4;

/// How much of the diagonal goes into the preconditioner.
const DIAGONAL_SHARE: f32 = 0.03;

const UNUSED: u32 = u32::MAX;

pub struct Solver<'a> {
    matrix: &'a Matrix,
    lambda: f64,
    /// The active examples over only their own columns, which is a far smaller problem.
    active: Matrix,
    columns: Vec<u32>,
    local_column: Vec<u32>,
}

impl<'a> Solver<'a> {
    pub fn new(matrix: &'a Matrix, cost: f64) -> Self {
        Self {
            matrix,
            lambda: 0.5 / cost,
            active: Matrix::default(),
            columns: Vec::new(),
            local_column: vec![UNUSED; matrix.width],
        }
    }

    /// The weights for these rows and their signs.
    pub fn solve(&mut self, examples: &[(usize, f32)]) -> Vec<f32> {
        let mut weights = vec![0.0; self.matrix.width];
        let mut direction = vec![0.0; self.matrix.width];
        let mut outputs = vec![0.0f32; examples.len()];
        let mut changes = Vec::new();
        for step in 0..MAX_STEPS {
            let active = || {
                examples
                    .iter()
                    .zip(&outputs)
                    .filter(|&(&(_, sign), output)| sign * output < 1.0)
            };
            self.select(active().map(|(&(row, _), _)| row));
            let errors: Vec<f32> = active().map(|(&(_, sign), output)| sign - output).collect();

            // Columns that no active example has belong at zero.
            for (along, weight) in direction.iter_mut().zip(&weights) {
                *along = -weight;
            }
            for &column in self.columns.iter() {
                direction[column as usize] = 0.0;
            }
            let mut residual: Vec<f32> = self
                .columns
                .iter()
                .map(|&column| -self.lambda as f32 * weights[column as usize])
                .collect();
            for (row, error) in self.active.rows().zip(&errors) {
                for &column in row.iter() {
                    residual[column as usize] += error;
                }
            }
            // The objective is λ-strongly convex, so it is at most |gradient|² / 2λ above its minimum.
            let gradient =
                dot(&residual, &residual) + self.lambda.powi(2) * dot(&direction, &direction);
            let objective = (self.lambda * dot(&weights, &weights) + dot(&errors, &errors)) / 2.0;
            if gradient / (2.0 * self.lambda) <= TOLERANCE * objective {
                break;
            }
            let newton = self.conjugate_gradients(
                residual,
                if step == 0 {
                    FIRST_CG_ITERATIONS
                } else {
                    MAX_CG_ITERATIONS
                },
            );
            for (&column, along) in self.columns.iter().zip(newton) {
                direction[column as usize] = along;
            }

            changes.clear();
            changes.extend(
                examples
                    .iter()
                    .map(|&(row, _)| row_dot(self.matrix.row(row), &direction)),
            );
            let penalty = [dot(&weights, &direction), dot(&direction, &direction)]
                .map(|product| self.lambda * product);
            let lines = examples.iter().zip(outputs.iter().zip(&changes));
            let length = line_search(
                penalty,
                lines.map(|(&(_, sign), (output, change))| (1.0 - sign * output, sign * change)),
            );
            for (weight, along) in weights.iter_mut().zip(&direction) {
                *weight += length * along;
            }
            for (output, change) in outputs.iter_mut().zip(&changes) {
                *output += length * change;
            }
        }
        weights
    }

    fn select(&mut self, rows: impl Iterator<Item = usize>) {
        for column in self.columns.drain(..) {
            self.local_column[column as usize] = UNUSED;
        }
        self.active.clear();
        for row in rows {
            self.active.push(self.matrix.row(row).iter().map(|&column| {
                let local = &mut self.local_column[column as usize];
                if *local == UNUSED {
                    *local = self.columns.len() as u32;
                    self.columns.push(column);
                }
                *local
            }));
        }
    }

    /// Solves (λI + XᵀX) d = `residual` over the active examples. Feature counts span many orders of
    /// magnitude, so a softened diagonal serves as a preconditioner.
    fn conjugate_gradients(&self, mut residual: Vec<f32>, iterations: usize) -> Vec<f32> {
        let lambda = self.lambda as f32;
        let mut scales = vec![0.0f32; residual.len()];
        for &column in self.active.rows().flatten() {
            scales[column as usize] += 1.0;
        }
        for count in scales.iter_mut() {
            *count = 1.0 / (lambda + DIAGONAL_SHARE * *count);
        }

        let mut solution = vec![0.0; residual.len()];
        let mut product = vec![0.0; residual.len()];
        let mut search: Vec<f32> = residual
            .iter()
            .zip(&scales)
            .map(|(part, scale)| part * scale)
            .collect();
        let mut size = dot(&residual, &search);
        let enough = size * RESIDUAL_SHARE * RESIDUAL_SHARE;
        for _ in 0..iterations {
            if size <= enough {
                break;
            }
            for (sum, along) in product.iter_mut().zip(&search) {
                *sum = lambda * along;
            }
            for row in self.active.rows() {
                let output = row_dot(row, &search);
                for &column in row.iter() {
                    product[column as usize] += output;
                }
            }
            let length = (size / dot(&search, &product)) as f32;
            for (part, along) in solution.iter_mut().zip(&search) {
                *part += length * along;
            }
            for ((part, scale), product) in residual.iter_mut().zip(&scales).zip(&mut product) {
                *part -= length * *product;
                *product = *part * scale;
            }
            let new_size = dot(&residual, &product);
            let keep = (new_size / std::mem::replace(&mut size, new_size)) as f32;
            for (along, scaled) in search.iter_mut().zip(&product) {
                *along = scaled + keep * *along;
            }
        }
        solution
    }
}

/// The t ≥ 0 that minimises p₀t + p₁t²/2 + Σ max(0, slack - t * rate)² / 2.
///
/// The derivative is linear between the points where an example enters or leaves the active set,
/// so they are passed in order until it reaches zero.
pub fn line_search(penalty: [f64; 2], examples: impl Iterator<Item = (f32, f32)>) -> f32 {
    let [mut offset, mut slope] = penalty;
    let mut breaks = Vec::new();
    for (slack, rate) in examples {
        let is_active = slack > 0.0;
        if is_active {
            offset -= f64::from(slack) * f64::from(rate);
            slope += f64::from(rate) * f64::from(rate);
        }
        if (is_active && rate > 0.0) || (!is_active && rate < 0.0) {
            // The bits of non-negative floats sort as the floats do.
            breaks.push((
                std::cmp::Reverse((slack / rate).abs().to_bits()),
                slack.to_bits(),
                rate.to_bits(),
            ));
        }
    }
    // Most breaks lie beyond the minimum, so a heap saves sorting them.
    let mut breaks = std::collections::BinaryHeap::from(breaks);
    while let Some((std::cmp::Reverse(at), slack, rate)) = breaks.pop() {
        let [at, slack, rate] = [at, slack, rate].map(|bits| f64::from(f32::from_bits(bits)));
        if offset + at * slope >= 0.0 {
            break;
        }
        offset += rate.signum() * slack * rate;
        slope -= rate.signum() * rate * rate;
    }
    if slope > 0.0 {
        (-offset / slope).max(0.0) as f32
    } else {
        0.0
    }
}
