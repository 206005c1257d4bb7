//! Rows of floats and of bytes, padded to whole vectors.

use super::kernels::OFFSET;

pub const LANE: usize = 16;
pub type Lane = [f32; LANE];

pub fn lanes(width: usize) -> usize {
    width.div_ceil(LANE)
}

/// The compiler turns this into a few vector instructions.
#[inline(always)]
pub fn each(value: impl Fn(usize) -> f32) -> Lane {
    let mut lane = [0.0; LANE];
    for (place, slot) in lane.iter_mut().enumerate() {
        *slot = value(place);
    }
    lane
}

#[derive(Default)]
pub struct Rows {
    pub lanes: usize,
    values: Vec<Lane>,
}

impl Rows {
    /// Makes room for so many rows, whose values are then arbitrary.
    #[inline(always)]
    pub fn reshape(&mut self, rows: usize, lanes: usize) {
        self.lanes = lanes;
        if self.values.len() < rows * lanes {
            self.values.resize(rows * lanes, [0.0; LANE]);
        }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Lane] {
        &self.values[row * self.lanes..][..self.lanes]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [Lane] {
        &mut self.values[row * self.lanes..][..self.lanes]
    }
}

/// Each row has a scale of its own, so that its bytes depend on no other row.
#[derive(Default)]
pub struct ByteRows {
    lanes: usize,
    values: Vec<[u8; LANE]>,
    pub scales: Vec<f32>,
}

/// A small float added to this has its nearest integer, plus the offset, in the last byte.
const ROUNDER: f32 = 12_582_912.0 + OFFSET as f32;

impl ByteRows {
    #[inline(always)]
    pub fn reshape(&mut self, rows: usize, lanes: usize) {
        self.lanes = lanes;
        self.values
            .resize(self.values.len().max(rows * lanes), [OFFSET; LANE]);
        self.scales.resize(self.scales.len().max(rows), 0.0);
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, values: &[Lane]) {
        // Floats without their signs are ordered as their bits are.
        let values = values.as_flattened();
        let largest = values
            .iter()
            .fold(0, |largest, value| value.abs().to_bits().max(largest));
        let scale = f32::from_bits(largest).max(1e-12) / 127.0;
        let factor = scale.recip();
        self.scales[row] = scale;
        for (byte, value) in self.values[row * self.lanes..][..self.lanes]
            .as_flattened_mut()
            .iter_mut()
            .zip(values)
        {
            *byte = (value * factor + ROUNDER).to_bits() as u8;
        }
    }

    #[inline(always)]
    pub fn quads(&self, row: usize) -> &[[u8; 4]] {
        self.values[row * self.lanes..][..self.lanes]
            .as_flattened()
            .as_chunks()
            .0
    }
}
