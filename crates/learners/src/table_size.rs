/// The most classes that one table can score.
pub const MAX_CLASSES: usize = 4096;

/// The widest block of classes that is summed in registers.
pub const BLOCK: usize = 64;

/// The number of weights in a table: a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableSize(u32);

impl TableSize {
    const MIN_BITS: u32 = 12;
    const MAX_BITS: u32 = 28;

    /// A table of 2^`bits` weights, if that is between 2^12 and 2^28.
    pub fn from_bits(bits: u32) -> Option<Self> {
        (Self::MIN_BITS..=Self::MAX_BITS)
            .contains(&bits)
            .then_some(Self(bits))
    }

    /// The smallest table with room for `weights`, but of at most 2^`max_bits`.
    pub fn fitting(weights: usize, max_bits: u32) -> Self {
        Self(
            weights
                .next_power_of_two()
                .ilog2()
                .min(max_bits)
                .clamp(Self::MIN_BITS, Self::MAX_BITS),
        )
    }

    pub(crate) fn bits(self) -> u32 {
        self.0
    }

    /// With room for the last row to run past the end.
    pub(crate) fn cells(self) -> usize {
        (1 << self.0) + MAX_CLASSES + BLOCK
    }

    #[inline]
    pub(crate) fn offset(self, feature: u32) -> usize {
        (feature >> (32 - self.0)) as usize
    }
}
