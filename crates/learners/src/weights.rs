use serde::{Deserialize, Serialize};

use crate::best::{Choices, best_class};
use crate::bytes::{Bytes, FEW_CLASSES, LANES, Lane};
use crate::gather::Cell;
use crate::listed::Listed;
use crate::table::{Linear, Table};
use crate::table_size::TableSize;

/// Smaller weights from a batch learner are dropped. Its scores are of the order of 1.
pub(crate) const NEGLIGIBLE: f32 = 1e-3;

/// How a finished table keeps each weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// Rounded to 8 bits.
    Byte,
    /// Rounded to 16 bits.
    #[default]
    Short,
    /// As it was trained.
    Float,
}

/// A finished model: weights and their scale. Their sums are the same on every CPU.
#[derive(Debug, Serialize, Deserialize)]
pub struct Weights {
    scale: f32,
    storage: Storage,
}

#[derive(Debug, Serialize, Deserialize)]
enum Storage {
    Hashed(Table<i16>),
    Listed(Listed),
    Bytes(Table<i8>),
    Floats(Table<f32>),
}

fn largest(values: impl Iterator<Item = f32>) -> f32 {
    // The bits of non-negative floats sort as the floats do, and integer maxima vectorise.
    f32::from_bits(values.map(|value| value.abs().to_bits()).max().unwrap_or(0))
}

/// The smallest power of two by which `largest` becomes at most `limit`. A power of two keeps scores exact when added.
fn scale_for(largest: f32, limit: i16) -> f32 {
    let mut scale = 1.0 / (1 << 24) as f32;
    while largest > scale * f32::from(limit) {
        scale *= 2.0;
    }
    scale
}

fn filled<C: Cell>(size: TableSize, values: impl Iterator<Item = C>) -> Table<C> {
    let mut table = Table::new(size);
    for (cell, value) in table.iter_mut().zip(values) {
        *cell = value;
    }
    table
}

/// Adding 1.5 * 2^23 leaves the nearest integer in the low bits, with no call to `round`.
#[inline]
fn nearest(value: f32) -> i16 {
    (value + 12_582_912.0).to_bits() as i16
}

impl Weights {
    /// From one value for each cell of a table.
    pub(crate) fn hashed(
        size: TableSize,
        values: impl Iterator<Item = f32> + Clone,
        precision: Precision,
    ) -> Self {
        let scale = match precision {
            // Eight bits have no range to spare for a power of two.
            Precision::Byte => largest(values.clone()).max(f32::EPSILON) / f32::from(i8::MAX),
            Precision::Short => scale_for(largest(values.clone()), i16::MAX),
            Precision::Float => 1.0,
        };
        let inverse = 1.0 / scale;
        let storage = match precision {
            Precision::Byte => Storage::Bytes(filled(
                size,
                values.map(|value| nearest(value * inverse) as i8),
            )),
            Precision::Short => {
                Storage::Hashed(filled(size, values.map(|value| nearest(value * inverse))))
            }
            Precision::Float => Storage::Floats(filled(size, values)),
        };
        Self { scale, storage }
    }

    /// From features, classes and their weights.
    pub(crate) fn listed(entries: Vec<(u32, u16, f32)>) -> Self {
        let scale = scale_for(
            largest(entries.iter().map(|&(.., weight)| weight)),
            i16::MAX,
        );
        let kept = entries
            .into_iter()
            .filter(|(.., weight)| weight.abs() >= NEGLIGIBLE);
        let rounded: Vec<_> = kept
            .map(|(feature, class, weight)| (feature, class, nearest(weight / scale)))
            .collect();
        Self {
            scale,
            storage: Storage::Listed(rounded.into()),
        }
    }

    #[inline]
    fn as_bytes(&self) -> Option<Bytes<'_>> {
        let Storage::Bytes(table) = &self.storage else {
            return None;
        };
        Some(Bytes {
            cells: table,
            size: table.size,
            scale: self.scale,
        })
    }

    /// The scores of the first four classes in eight states at once, if the weights have 8 bits.
    #[inline]
    pub fn score_lanes(&self, features: &[[u32; LANES]]) -> Option<[[f32; FEW_CLASSES]; LANES]> {
        self.as_bytes().map(|bytes| bytes.score_lanes(features))
    }

    /// The best of the choices, or the lowest in a tie, with its score. `scores` is only room to work in.
    #[inline]
    pub fn best(&self, lane: Lane, choices: &Choices, scores: &mut Vec<f32>) -> (usize, f32) {
        if let Some(bytes) = self
            .as_bytes()
            .filter(|_| lane.all.len() + lane.more.len() < i8::BATCH)
        {
            return bytes.best(lane, choices);
        }
        scores.resize(choices.classes(), 0.0);
        self.score(&lane.features(), scores);
        let class = best_class(scores, choices.allowed()).unwrap_or_default();
        (class, scores[class])
    }

    /// The memory that the weights take while parsing.
    pub fn bytes(&self) -> usize {
        match &self.storage {
            Storage::Hashed(table) => size_of_val(&**table),
            Storage::Listed(listed) => listed.bytes(),
            Storage::Bytes(table) => size_of_val(&**table),
            Storage::Floats(table) => size_of_val(&**table),
        }
    }
}

impl Linear for Weights {
    #[inline]
    fn score(&self, features: &[u32], scores: &mut [f32]) {
        match &self.storage {
            Storage::Hashed(table) => table.score(features, self.scale, scores),
            Storage::Listed(listed) => listed.score(features, self.scale, scores),
            Storage::Bytes(table) => table.score(features, self.scale, scores),
            Storage::Floats(table) => table.score(features, self.scale, scores),
        }
    }
}
