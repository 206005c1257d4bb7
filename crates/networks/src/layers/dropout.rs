//! Dropout with one mask for a whole sentence. It hides layers' inputs, and never an LSTM's recurrent connections.

use std::ops::Range;

use fastrand::Rng;

use crate::matrix::{Matrix, scale};

pub struct Dropout<'a> {
    /// Each sentence's rows.
    sentences: &'a [Range<usize>],
    rate: f32,
    rng: Rng,
}

/// It scales what it keeps, so that parsing needs no mask. The gradient goes through the same one.
pub struct Mask<'a> {
    sentences: &'a [Range<usize>],
    factors: Matrix,
}

impl<'a> Dropout<'a> {
    pub fn new(sentences: &'a [Range<usize>], rate: f32, seed: u64) -> Self {
        Self {
            sentences,
            rate,
            rng: Rng::with_seed(seed),
        }
    }

    /// Draws a mask and applies it.
    pub fn apply(&mut self, values: &mut Matrix) -> Mask<'a> {
        let sentences = if self.rate > 0.0 { self.sentences } else { &[] };
        let mut factors = Matrix::zeros(sentences.len(), values.columns());
        let kept = 1.0 / (1.0 - self.rate);
        factors
            .values_mut()
            .fill_with(|| kept * f32::from(u8::from(self.rng.f32() >= self.rate)));
        let mask = Mask { sentences, factors };
        mask.apply(values);
        mask
    }
}

impl Mask<'_> {
    pub fn apply(&self, values: &mut Matrix) {
        for (sentence, rows) in self.sentences.iter().enumerate() {
            for row in rows.clone() {
                scale(values.row_mut(row), self.factors.row(sentence));
            }
        }
    }
}
