//! The principal components of a table's rows.

use crate::matrix::{Matrix, add_scaled, dot};

const ITERATIONS: usize = 20;
/// A direction with less than this share of the mean variance is noise.
const LEAST_VARIANCE: f32 = 1e-4;

/// Makes the rows of `basis` orthonormal, under the inner product in which `images` are their duals.
fn orthonormalise(basis: &mut Matrix, images: &mut Matrix, least: f32) {
    for row in 0..basis.rows() {
        let (mut vector, mut image) = (basis.row(row).to_vec(), images.row(row).to_vec());
        for earlier in 0..row {
            let overlap = dot(&vector, images.row(earlier));
            add_scaled(&mut vector, basis.row(earlier), -overlap);
            add_scaled(&mut image, images.row(earlier), -overlap);
        }
        let square = dot(&vector, &image);
        let factor = if square > least {
            square.sqrt().recip()
        } else {
            0.0
        };
        for (target, source) in [(basis.row_mut(row), vector), (images.row_mut(row), image)] {
            target.fill(0.0);
            add_scaled(target, &source, factor);
        }
    }
}

/// Each row in the `count` directions in which the rows reach furthest, by subspace iteration. The columns of the
/// result are uncorrelated, and each has a mean square of 1.
pub fn components(rows: &Matrix, count: usize) -> Matrix {
    let width = rows.columns();
    let mut moments = Matrix::product(rows.view().transposed(), rows.view(), None);
    let mean = (0..width)
        .map(|column| moments.row(column)[column])
        .sum::<f32>()
        / width as f32;
    for value in moments.values_mut() {
        *value /= mean.max(f32::MIN_POSITIVE);
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let mut basis = Matrix::zeros(count.min(width), width);
    basis.values_mut().fill_with(|| rng.f32() - 0.5);
    for _ in 0..ITERATIONS {
        basis = Matrix::product(basis.view(), moments.view(), None);
        let mut images = basis.clone();
        orthonormalise(&mut basis, &mut images, LEAST_VARIANCE * LEAST_VARIANCE);
    }
    let mut images = Matrix::product(basis.view(), moments.view(), None);
    orthonormalise(&mut basis, &mut images, LEAST_VARIANCE);
    let factor = (rows.rows() as f32 / mean.max(1e-30)).sqrt();
    for value in basis.values_mut() {
        *value *= factor;
    }
    Matrix::product(rows.view(), basis.view().transposed(), None)
}

#[test]
fn planted_directions_come_back_whitened() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut noise = || 2.0 * rng.f32() - 1.0;
    let planted: Vec<[f32; 2]> = (0..4000).map(|_| [noise(), noise()]).collect();
    let mix = |[a, b]: &[f32; 2]| {
        [9.0 * a + 3.0 * b, 0.0, 9.0 * a - 3.0 * b, 0.0].map(|value| value + 0.05 * noise())
    };
    let found = components(
        &Matrix::of_rows(4, planted.iter().flat_map(mix).collect()),
        2,
    );
    let mean = |of: &dyn Fn(usize) -> f32| (0..4000).map(of).sum::<f32>() / 4000.0;
    for column in [0, 1] {
        assert!((mean(&|row| found.row(row)[column].powi(2)) - 1.0).abs() < 0.01);
        // A uniform variable has a mean square of a third.
        assert!(
            mean(&|row| found.row(row)[column] * planted[row][column]).abs() * 3f32.sqrt() > 0.97
        );
    }
    assert!(mean(&|row| found.row(row)[0] * found.row(row)[1]).abs() < 0.01);
}
