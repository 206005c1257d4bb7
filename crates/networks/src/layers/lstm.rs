//! A bidirectional LSTM over sentences of any lengths, with no padding.
//!
//! The inputs of all steps go through one product. Each step then takes the sentences that are long enough, which are
//! the first few once they are sorted.

use std::ops::Range;

use fastrand::Rng;
use rten_simd::SimdUnaryOp;
use rten_vecmath::{Sigmoid, Tanh};
use serde::{Deserialize, Serialize};

use super::dense::Linear;
use super::parameter::Parameter;
use super::schedule::Schedule;
use crate::matrix::{Matrix, Packed, add};

/// The input, forget and output gates, and then the candidate.
const GATES: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lstm {
    pub input: Linear,
    pub recurrent: Parameter,
}

/// All that the backward pass needs, in the order of the schedule.
struct Trace {
    schedule: Schedule,
    input: Matrix,
    gates: Matrix,
    cells: Matrix,
    /// The hyperbolic tangents of the cells.
    squashed: Matrix,
    output: Matrix,
}

fn split(gates: &[f32]) -> [&[f32]; GATES] {
    let size = gates.len() / GATES;
    std::array::from_fn(|gate| &gates[gate * size..][..size])
}

impl Lstm {
    fn new(inputs: usize, size: usize, rng: &mut Rng) -> Self {
        let bound = 1.0 / (size as f32).sqrt();
        let input = Linear::with_bound(inputs, GATES * size, bound, rng);
        Self {
            input,
            recurrent: Parameter::new(size, GATES * size, bound, rng),
        }
    }

    fn forward(&self, input: &Matrix, schedule: Schedule) -> Trace {
        let size = self.recurrent.value.rows();
        let input = input.select(schedule.words.iter().copied(), 0..input.columns());
        let mut gates = self.input.forward(&input);
        let recurrent = Packed::of(self.recurrent.value.view());
        let [mut cells, mut squashed, mut output] =
            [(); 3].map(|()| Matrix::zeros(input.rows(), size));
        for (step, places) in schedule.steps.iter().enumerate() {
            let step_rows = |width: usize| places.start * width..places.end * width;
            if let Some(before) = schedule.before(step) {
                recurrent.add_product(
                    &mut gates.values_mut()[step_rows(GATES * size)],
                    output.part(before.clone(), 0..size),
                );
                cells
                    .values_mut()
                    .copy_within(before.start * size..before.end * size, places.start * size);
            }
            for place in places.clone() {
                let (sigmoids, candidate) = gates.row_mut(place).split_at_mut(3 * size);
                Sigmoid {}.map_mut(sigmoids);
                Tanh {}.map_mut(candidate);
                let [write, keep, _, candidate] = split(gates.row(place));
                let cell = &mut cells.row_mut(place)[..size];
                for unit in 0..size {
                    cell[unit] = keep[unit] * cell[unit] + write[unit] * candidate[unit];
                }
            }
            squashed.values_mut()[step_rows(size)]
                .copy_from_slice(&cells.values()[step_rows(size)]);
            Tanh {}.map_mut(&mut squashed.values_mut()[step_rows(size)]);
            for place in places.clone() {
                output.row_mut(place).copy_from_slice(squashed.row(place));
                crate::matrix::scale(output.row_mut(place), split(gates.row(place))[2]);
            }
        }
        Trace {
            schedule,
            input,
            gates,
            cells,
            squashed,
            output,
        }
    }

    /// Both gradients are in the order of the schedule.
    fn backward(&mut self, trace: &Trace, mut of_output: Matrix) -> Matrix {
        let size = of_output.columns();
        let schedule = &trace.schedule;
        let recurrent = Packed::of(self.recurrent.value.view().transposed());
        let mut of_gates = Matrix::zeros(of_output.rows(), GATES * size);
        // For each sentence, from the step after.
        let mut of_cells = Matrix::zeros(schedule.steps.first().map_or(0, Range::len), size);
        let mut earlier_outputs = Matrix::zeros(of_output.rows(), size);
        let no_cell = vec![0.0; size];
        for (step, places) in schedule.steps.iter().enumerate().rev() {
            let before = schedule.before(step);
            for (sentence, place) in places.clone().enumerate() {
                let earlier = before.as_ref().map(|rows| rows.start + sentence);
                let earlier_cell = earlier.map_or(&no_cell[..], |row| trace.cells.row(row));
                let values = [
                    trace.squashed.row(place),
                    earlier_cell,
                    of_output.row(place),
                ];
                cell_backward(
                    trace.gates.row(place),
                    values,
                    of_cells.row_mut(sentence),
                    of_gates.row_mut(place),
                );
                if let Some(row) = earlier {
                    earlier_outputs
                        .row_mut(place)
                        .copy_from_slice(trace.output.row(row));
                }
            }
            if let Some(before) = before {
                let sum = &mut of_output.values_mut()[before.start * size..before.end * size];
                recurrent.add_product(sum, of_gates.part(places.clone(), 0..GATES * size));
            }
        }
        self.recurrent
            .gradient()
            .add_product(earlier_outputs.view().transposed(), of_gates.view());
        self.input.backward(&trace.input, &of_gates)
    }
}

/// `of_cell` comes from the step after, and leaves for the step before.
fn cell_backward(gates: &[f32], values: [&[f32]; 3], of_cell: &mut [f32], of_gates: &mut [f32]) {
    let size = of_cell.len();
    let [write, keep, read, candidate] = split(gates).map(|gate| &gate[..size]);
    let [squashed, earlier_cell, of_output] = values.map(|value| &value[..size]);
    let (of_write, rest) = of_gates.split_at_mut(size);
    let (of_keep, rest) = rest.split_at_mut(size);
    let (of_read, rest) = rest.split_at_mut(size);
    let of_candidate = &mut rest[..size];
    for unit in 0..size {
        let cell =
            of_cell[unit] + of_output[unit] * read[unit] * (1.0 - squashed[unit] * squashed[unit]);
        of_write[unit] = cell * candidate[unit] * write[unit] * (1.0 - write[unit]);
        of_keep[unit] = cell * earlier_cell[unit] * keep[unit] * (1.0 - keep[unit]);
        of_read[unit] = of_output[unit] * squashed[unit] * read[unit] * (1.0 - read[unit]);
        of_candidate[unit] = cell * write[unit] * (1.0 - candidate[unit] * candidate[unit]);
        of_cell[unit] = cell * keep[unit];
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BiLstm(pub [Lstm; 2]);

pub struct BiLstmTrace([Trace; 2]);

impl BiLstm {
    /// Its output has twice `size` columns.
    pub fn new(inputs: usize, size: usize, rng: &mut Rng) -> Self {
        Self([(); 2].map(|()| Lstm::new(inputs, size, rng)))
    }

    pub fn forward(&self, input: &Matrix, sentences: &[Range<usize>]) -> (Matrix, BiLstmTrace) {
        let run = |direction: usize| {
            self.0[direction].forward(input, Schedule::new(sentences, direction == 1))
        };
        let traces: [Trace; 2] = rayon::join(|| run(0), || run(1)).into();
        let size = traces[0].output.columns();
        let mut output = Matrix::zeros(input.rows(), 2 * size);
        for (direction, trace) in traces.iter().enumerate() {
            output.add_at(
                trace.schedule.words.iter().copied(),
                direction * size,
                &trace.output,
            );
        }
        (output, BiLstmTrace(traces))
    }

    /// Adds to the gradient of the input.
    pub fn backward(
        &mut self,
        BiLstmTrace(traces): &BiLstmTrace,
        of_output: &Matrix,
        of_input: &mut Matrix,
    ) {
        let size = of_output.columns() / 2;
        let run = |lstm: &mut Lstm, direction: usize| {
            let words = traces[direction].schedule.words.iter().copied();
            lstm.backward(
                &traces[direction],
                of_output.select(words, direction * size..(direction + 1) * size),
            )
        };
        let [forward, backward] = &mut self.0;
        let gradients: [Matrix; 2] = rayon::join(|| run(forward, 0), || run(backward, 1)).into();
        for (trace, gradient) in traces.iter().zip(&gradients) {
            for (place, &word) in trace.schedule.words.iter().enumerate() {
                add(of_input.row_mut(word), gradient.row(place));
            }
        }
    }

    pub fn parameters(&mut self) -> impl Iterator<Item = &mut Parameter> {
        self.0.iter_mut().flat_map(|lstm| {
            lstm.input
                .parameters()
                .into_iter()
                .chain([&mut lstm.recurrent])
        })
    }
}
