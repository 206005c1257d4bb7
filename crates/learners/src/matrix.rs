//! Examples as a sparse binary matrix, for the learners that see them all at once.

use rustc_hash::FxHashMap;

use crate::examples::{Examples, Expansion};

#[derive(Debug)]
pub struct Matrix {
    columns: Vec<u32>,
    /// One more than there are rows.
    starts: Vec<usize>,
    pub width: usize,
}

impl Default for Matrix {
    fn default() -> Self {
        Self {
            columns: Vec::new(),
            starts: vec![0],
            width: 0,
        }
    }
}

impl Matrix {
    /// Numbers the features in order of first appearance, and returns the feature of each column.
    pub fn index<'a>(
        rows: impl Iterator<Item = &'a [u32]>,
        expansion: &dyn Expansion,
    ) -> (Self, Vec<u32>) {
        let mut matrix = Self::default();
        let mut features = Vec::new();
        let mut expanded = Vec::new();
        let mut columns = FxHashMap::default();
        for row in rows {
            row.clone_into(&mut expanded);
            expansion.expand(&mut expanded);
            expansion.drop_unlearnable(&mut expanded);
            matrix.push(expanded.iter().map(|&feature| {
                *columns.entry(feature).or_insert_with(|| {
                    features.push(feature);
                    features.len() as u32 - 1
                })
            }));
        }
        matrix.width = features.len();
        (matrix, features)
    }

    pub fn of(examples: &Examples, expansion: &dyn Expansion) -> (Self, Vec<u32>) {
        Self::index(
            (0..examples.len()).map(|index| examples.get(index).0),
            expansion,
        )
    }

    pub fn clear(&mut self) {
        self.columns.clear();
        self.starts.truncate(1);
    }

    pub fn push(&mut self, row: impl Iterator<Item = u32>) {
        self.columns.extend(row);
        self.starts.push(self.columns.len());
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[u32] {
        &self.columns[self.starts[index]..self.starts[index + 1]]
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.starts
            .windows(2)
            .map(|ends| &self.columns[ends[0]..ends[1]])
    }
}

/// A row's product with `weights`. Four sums, since one would wait on each addition.
#[inline]
pub fn row_dot(row: &[u32], weights: &[f32]) -> f32 {
    let (quads, rest) = row.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for quad in quads {
        for (sum, &column) in sums.iter_mut().zip(quad) {
            *sum += weights[column as usize];
        }
    }
    rest.iter()
        .map(|&column| weights[column as usize])
        .chain(sums)
        .sum()
}

/// The dot product, in a fixed order that vectorises.
#[inline]
pub fn dot<T: Copy + Into<f64>>(first: &[T], second: &[T]) -> f64 {
    let (first_blocks, first_rest) = first.as_chunks::<8>();
    let (second_blocks, second_rest) = second.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in first_blocks.iter().zip(second_blocks) {
        for lane in 0..8 {
            sums[lane] += a[lane].into() * b[lane].into();
        }
    }
    first_rest
        .iter()
        .zip(second_rest)
        .map(|(&a, &b)| a.into() * b.into())
        .chain(sums)
        .sum()
}
