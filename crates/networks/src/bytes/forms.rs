//! What the first layers make of each form, which is the same wherever it stands.

use super::network::ByteNetwork;
use super::rows::{ByteRows, LANE, Lane, Rows, lanes};
use crate::biaffine::{Batch, Network};

/// The values are kept as 16-bit integers of this unit, which halves the traffic to memory.
const UNIT: f32 = 1.0 / 512.0;
const AT_ONCE: usize = 32;

/// The products of the forms so far, which are numbered in the order of their arrival.
#[derive(Default)]
pub struct Forms {
    lanes: usize,
    values: Vec<[i16; LANE]>,
    bytes: ByteRows,
    inputs: Rows,
    products: Rows,
}

impl Forms {
    /// Forgets them all.
    pub fn clear(&mut self) {
        self.values.clear();
    }

    /// Adds each word of the batch as a form. `rounded` is made of `network`.
    pub fn add(&mut self, network: &Network, rounded: &ByteNetwork, batch: &Batch) {
        let Self {
            lanes: width,
            values,
            bytes,
            inputs,
            products,
        } = self;
        let path = rounded.path;
        *width = rounded.first.lanes();
        let all: [usize; AT_ONCE] = std::array::from_fn(|row| row);
        path.vectorised(
            #[inline(always)]
            || {
                for (number, features) in batch.features.chunks(AT_ONCE).enumerate() {
                    let picks = &all[..features.len()];
                    if let Some(projection) = &rounded.projection {
                        let encoded = batch.encoded.columns();
                        bytes.reshape(AT_ONCE, lanes(encoded));
                        inputs.reshape(1, lanes(encoded));
                        for &row in picks {
                            inputs.row_mut(0).fill([0.0; LANE]);
                            inputs.row_mut(0).as_flattened_mut()[..encoded]
                                .copy_from_slice(batch.encoded.row(AT_ONCE * number + row));
                            bytes.set(row, inputs.row(0));
                        }
                        projection.set(path, bytes, picks, inputs);
                    } else {
                        inputs.reshape(AT_ONCE, rounded.input_lanes);
                        for &row in picks {
                            inputs.row_mut(row).fill([0.0; LANE]);
                        }
                    }
                    bytes.reshape(AT_ONCE, rounded.input_lanes);
                    for (row, features) in features.iter().enumerate() {
                        network
                            .body
                            .embedding
                            .add_rows(features, inputs.row_mut(row).as_flattened_mut());
                        bytes.set(row, &inputs.row(row)[..rounded.input_lanes]);
                    }
                    rounded.first.set(path, bytes, picks, products);
                    for &row in picks {
                        for lane in products.row(row) {
                            values.push(narrow(*lane));
                        }
                    }
                }
            },
        );
    }

    /// Fills `out` with a form's values, from the lane `first` on.
    #[inline(always)]
    pub(super) fn copy(&self, form: usize, first: usize, out: &mut [Lane]) {
        let values = self.values[form * self.lanes..][first..self.lanes].as_flattened();
        for (out, &value) in out.as_flattened_mut().iter_mut().zip(values) {
            *out = f32::from(value) * UNIT;
        }
    }
}

#[inline(always)]
fn narrow(lane: Lane) -> [i16; LANE] {
    /// A small float added to this has its nearest integer in the last bits.
    const ROUNDER: f32 = 12_582_912.0;
    let mut narrow = [0; LANE];
    for (narrow, value) in narrow.iter_mut().zip(lane) {
        *narrow =
            ((value / UNIT).clamp(i16::MIN.into(), i16::MAX.into()) + ROUNDER).to_bits() as i16;
    }
    narrow
}
