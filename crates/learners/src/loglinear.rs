//! The parameters of a log-linear model: which pairs of a feature and a class have a weight.

use crate::matrix::Matrix;
use crate::weights::Weights;

/// With more classes than this, a feature gets weights only for those that it was seen with.
const MAX_DENSE_CLASSES: usize = 4;

pub struct Layout {
    features: Vec<u32>,
    pub classes: usize,
    /// For each column, its classes in order. Empty when every column has them all.
    support: Vec<u16>,
    starts: Vec<u32>,
}

impl Layout {
    /// `gold` has the class of each row.
    pub fn new(
        matrix: &Matrix,
        features: Vec<u32>,
        gold: impl Iterator<Item = usize>,
        classes: usize,
    ) -> Self {
        let mut layout = Self {
            features,
            classes,
            support: Vec::new(),
            starts: Vec::new(),
        };
        if classes > MAX_DENSE_CLASSES {
            let seen = matrix
                .rows()
                .zip(gold)
                .flat_map(|(row, class)| row.iter().map(move |&column| (column, class as u16)));
            let mut pairs: Vec<(u32, u16)> = seen
                .collect::<rustc_hash::FxHashSet<_>>()
                .into_iter()
                .collect();
            pairs.sort_unstable();
            layout.starts.push(0);
            for of_column in pairs.chunk_by(|a, b| a.0 == b.0) {
                layout
                    .support
                    .extend(of_column.iter().map(|&(_, class)| class));
                layout.starts.push(layout.support.len() as u32);
            }
        }
        layout
    }

    pub fn len(&self) -> usize {
        if self.starts.is_empty() {
            self.features.len() * self.classes
        } else {
            self.support.len()
        }
    }

    /// Calls `visit` with each parameter of the given columns, and its class.
    #[inline]
    pub fn for_each(&self, columns: &[u32], mut visit: impl FnMut(usize, usize)) {
        let mut dense = |classes: usize| {
            for &column in columns.iter() {
                for class in 0..classes {
                    visit(column as usize * classes + class, class);
                }
            }
        };
        match self.classes {
            // Constants, so that the inner loop unrolls.
            2 => dense(2),
            3 => dense(3),
            ..=MAX_DENSE_CLASSES => dense(self.classes),
            _ => {
                for &column in columns {
                    let range = self.starts[column as usize] as usize
                        ..self.starts[column as usize + 1] as usize;
                    for (parameter, &class) in range.clone().zip(&self.support[range]) {
                        visit(parameter, class.into());
                    }
                }
            }
        }
    }

    /// For each parameter, the rows that have its feature.
    pub fn counts(&self, matrix: &Matrix) -> Vec<f32> {
        let mut counts = vec![0.0; self.len()];
        for row in matrix.rows() {
            self.for_each(row, |parameter, _| counts[parameter] += 1.0);
        }
        counts
    }

    pub fn weights(&self, values: &[f64]) -> Weights {
        let mut entries = Vec::new();
        for (column, &feature) in (0..).zip(&self.features) {
            self.for_each(&[column], |parameter, class| {
                entries.push((feature, class as u16, values[parameter] as f32))
            });
        }
        Weights::listed(entries)
    }
}
