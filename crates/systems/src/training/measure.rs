/// A figure that a system reports beside the scores.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Measure {
    /// Its result column.
    pub name: &'static str,
    /// What it means.
    pub about: &'static str,
}

impl Measure {
    pub(crate) const fn new(name: &'static str, about: &'static str) -> Self {
        Self { name, about }
    }
}
