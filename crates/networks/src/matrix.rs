//! Matrices of floats, and their products.

use std::ops::Range;

use half::f16;
use half::slice::HalfFloatSliceExt;
use rten_gemm::{BiasVector, GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_tensor::MatrixLayout;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// Part of a matrix, perhaps transposed.
pub type View<'a> = rten_tensor::Matrix<'a, f32>;

thread_local!(static PRODUCTS: GemmExecutor = GemmExecutor::new());

/// Rows, one after another.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f32>,
}

#[derive(Serialize, Deserialize)]
struct Written(usize, usize, ByteBuf);

/// In 16 bits if that loses nothing.
impl From<Matrix> for Written {
    fn from(
        Matrix {
            rows,
            columns,
            values,
        }: Matrix,
    ) -> Self {
        let mut halves = vec![f16::ZERO; values.len()];
        halves.convert_from_f32_slice(&values);
        let bytes = if halves.to_f32_vec() == values {
            halves
                .into_iter()
                .map(f16::to_le_bytes)
                .collect::<Vec<_>>()
                .into_flattened()
        } else {
            values
                .into_iter()
                .map(f32::to_le_bytes)
                .collect::<Vec<_>>()
                .into_flattened()
        };
        Self(rows, columns, bytes.into())
    }
}

impl TryFrom<Written> for Matrix {
    type Error = &'static str;

    fn try_from(Written(rows, columns, bytes): Written) -> Result<Self, Self::Error> {
        let values: Vec<f32> = if rows.checked_mul(columns) == Some(bytes.len() / 2) {
            Vec::from_iter(bytes.as_chunks().0.iter().copied().map(f16::from_le_bytes)).to_f32_vec()
        } else {
            bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f32::from_le_bytes)
                .collect()
        };
        let is_whole = rows.checked_mul(columns) == Some(values.len());
        is_whole
            .then_some(Self {
                rows,
                columns,
                values,
            })
            .ok_or("a matrix has the wrong number of values")
    }
}

impl Matrix {
    /// With all values 0.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self {
            rows,
            columns,
            values: vec![0.0; rows * columns],
        }
    }

    /// From whole rows of at least one column.
    pub fn of_rows(columns: usize, values: Vec<f32>) -> Self {
        assert!(
            values.len().is_multiple_of(columns),
            "the last row is not whole"
        );
        Self {
            rows: values.len() / columns,
            columns,
            values,
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// All rows, one after another.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// All rows, one after another.
    pub fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    /// One row.
    #[inline]
    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.columns..][..self.columns]
    }

    /// One row.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.values[row * self.columns..][..self.columns]
    }

    /// Rounds each value to a 16-bit float, so that it is written in half the room.
    pub(crate) fn round_to_halves(&mut self) {
        for value in &mut self.values {
            *value = f16::from_f32(*value).to_f32();
        }
    }

    /// Takes another shape in the same memory. The values are then arbitrary.
    pub(crate) fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.values.resize(rows * columns, 0.0);
    }

    pub(crate) fn view(&self) -> View<'_> {
        self.part(0..self.rows, 0..self.columns)
    }

    pub(crate) fn part(&self, rows: Range<usize>, columns: Range<usize>) -> View<'_> {
        let values = self
            .values
            .get(rows.start * self.columns + columns.start..)
            .unwrap_or_default();
        View::from_slice_with_strides([rows.len(), columns.len()], values, [self.columns, 1])
            .expect("the part is inside")
    }

    /// A copy of some columns of the chosen rows.
    pub(crate) fn select(
        &self,
        rows: impl IntoIterator<Item = usize>,
        columns: Range<usize>,
    ) -> Self {
        let mut values = Vec::new();
        for row in rows {
            values.extend_from_slice(&self.row(row)[columns.clone()]);
        }
        Self::of_rows(columns.len(), values)
    }

    /// Adds each row of `other` to one of the chosen rows, from `first_column` on. It undoes [`select`](Self::select).
    pub(crate) fn add_at(
        &mut self,
        rows: impl IntoIterator<Item = usize>,
        first_column: usize,
        other: &Self,
    ) {
        for (source, row) in rows.into_iter().enumerate() {
            add(&mut self.row_mut(row)[first_column..], other.row(source));
        }
    }

    /// Both have the same rows.
    pub fn beside(&self, other: &Self) -> Self {
        let mut values = Vec::with_capacity(self.values.len() + other.values.len());
        for row in 0..self.rows {
            values.extend_from_slice(self.row(row));
            values.extend_from_slice(other.row(row));
        }
        Self::of_rows(self.columns + other.columns, values)
    }

    pub(crate) fn push_row(&mut self, row: &[f32]) {
        self.values.extend_from_slice(row);
        self.rows += 1;
    }

    /// `left` times `right`, with any `bias` added to each row. A row's result does not depend on the other rows.
    pub(crate) fn product(left: View, right: View, bias: Option<&[f32]>) -> Self {
        // A single row would take another routine, which sums in another order.
        if left.rows() == 1 {
            return Packed::of(right).product(left, bias);
        }
        let mut result = Self::zeros(left.rows(), right.cols());
        multiply(
            &mut result.values,
            left,
            GemmInputB::Unpacked(right),
            0.0,
            bias,
        );
        result
    }

    pub(crate) fn add_product(&mut self, left: View, right: View) {
        multiply(
            &mut self.values,
            left,
            GemmInputB::Unpacked(right),
            1.0,
            None,
        );
    }
}

/// The right side of many products, laid out for them once.
pub struct Packed(PackedBMatrix<f32>);

impl Packed {
    pub fn of(right: View) -> Self {
        Self(PRODUCTS.with(|products| products.prepack_b(right)))
    }

    pub fn product(&self, left: View, bias: Option<&[f32]>) -> Matrix {
        let right = GemmInputB::Packed(&self.0);
        let mut result = Matrix::zeros(left.rows(), right.cols());
        multiply(&mut result.values, left, right, 0.0, bias);
        result
    }

    pub fn add_product(&self, sum: &mut [f32], left: View) {
        multiply(sum, left, GemmInputB::Packed(&self.0), 1.0, None);
    }
}

fn multiply(out: &mut [f32], left: View, right: GemmInputB<f32>, beta: f32, bias: Option<&[f32]>) {
    let options = GemmOptions {
        beta,
        bias: bias.map(BiasVector::Row),
        ..GemmOptions::default()
    };
    PRODUCTS
        .with(|products| products.gemm(out, GemmInputA::Unpacked(left), right, options))
        .expect("the shapes agree");
}

#[inline]
pub fn add(sum: &mut [f32], values: &[f32]) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += value;
    }
}

#[inline]
pub fn add_scaled(sum: &mut [f32], values: &[f32], factor: f32) {
    for (sum, value) in sum.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

#[inline]
pub fn scale(values: &mut [f32], factors: &[f32]) {
    for (value, factor) in values.iter_mut().zip(factors) {
        *value *= factor;
    }
}

/// In eight sums side by side, which the compiler can vectorise.
pub fn dot(first: &[f32], second: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (ours, other) in first.chunks(8).zip(second.chunks(8)) {
        for (sum, (value, other)) in sums.iter_mut().zip(ours.iter().zip(other)) {
            *sum += value * other;
        }
    }
    sums.iter().sum()
}
