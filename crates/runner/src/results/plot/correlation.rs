//! Spearman's rank correlation.

const SHUFFLES: u32 = 10_000;

/// Tied values share the mean of their ranks. The ranks are centred on 0.
fn ranks(values: &[f64]) -> Vec<f64> {
    let count =
        |is_counted: &dyn Fn(&&f64) -> bool| values.iter().filter(is_counted).count() as f64;
    values
        .iter()
        .map(|value| count(&|other| *other < value) - count(&|other| *other > value))
        .collect()
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// The coefficient, and its two-sided p-value by a permutation test. None for fewer than three points, or a constant.
pub fn spearman(x: &[f64], y: &[f64]) -> Option<(f64, f64)> {
    let (x, mut y) = (ranks(x), ranks(y));
    let scale = (dot(&x, &x) * dot(&y, &y)).sqrt();
    if x.len() < 3 || scale == 0.0 {
        return None;
    }
    let observed = dot(&x, &y);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut as_extreme = 1;
    for _ in 0..SHUFFLES {
        rng.shuffle(&mut y);
        as_extreme += u32::from(dot(&x, &y).abs() >= observed.abs());
    }
    Some((
        observed / scale,
        f64::from(as_extreme) / f64::from(SHUFFLES + 1),
    ))
}

#[test]
fn it_gives_what_scipy_gives_with_ties() {
    // The example in the documentation of `scipy.stats.spearmanr`. Of the 120 orders, 16 are as extreme.
    let (rho, p) = spearman(&[1.0, 2.0, 3.0, 4.0, 5.0], &[5.0, 6.0, 7.0, 8.0, 7.0]).unwrap();
    assert!(
        (rho - 0.820_782_681_668_123).abs() < 1e-12 && (p - 16.0 / 120.0).abs() < 0.01,
        "{rho} {p}"
    );
    assert_eq!(spearman(&[1.0, 2.0, 3.0], &[4.0; 3]), None);
}
