use std::iter::Sum;
use std::ops::AddAssign;

/// So many hits out of so many chances. Sums of these are what significance tests resample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ratio {
    /// The numerator.
    pub hits: f64,
    /// The denominator.
    pub total: f64,
}

impl Ratio {
    /// Counts the true values.
    pub fn of(outcomes: impl IntoIterator<Item = bool>) -> Self {
        outcomes
            .into_iter()
            .map(|hit| Self {
                hits: f64::from(u8::from(hit)),
                total: 1.0,
            })
            .sum()
    }

    /// The share in percent, unless there was nothing to count.
    pub fn percent(self) -> Option<f64> {
        (self.total > 0.0).then(|| 100.0 * self.hits / self.total)
    }
}

impl AddAssign for Ratio {
    fn add_assign(&mut self, other: Self) {
        self.hits += other.hits;
        self.total += other.total;
    }
}

impl Sum for Ratio {
    fn sum<I: Iterator<Item = Self>>(ratios: I) -> Self {
        ratios.fold(Self::default(), |mut sum, ratio| {
            sum += ratio;
            sum
        })
    }
}
