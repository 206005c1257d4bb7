use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

use memmap2::MmapMut;

use crate::gather::{BLOCK, Cell, Rows};

/// The most classes that one table can score.
pub const MAX_CLASSES: usize = 4096;

/// Something that scores features: finished weights, or those still in training.
pub trait Linear {
    /// Sets each class's score to the sum of its weights for `features`.
    fn score(&self, features: &[u32], scores: &mut [f32]);

    /// The score of class 0, for models that have no other.
    #[inline]
    fn sum(&self, features: &[u32]) -> f32 {
        let mut score = [0.0];
        self.score(features, &mut score);
        score[0]
    }
}

/// The number of weights in a table: a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableSize(u32);

impl TableSize {
    const MIN_BITS: u32 = 12;
    const MAX_BITS: u32 = 28;

    /// A table of 2^`bits` weights, if that is between 2^12 and 2^28.
    pub fn from_bits(bits: u32) -> Option<Self> {
        (Self::MIN_BITS..=Self::MAX_BITS).contains(&bits).then_some(Self(bits))
    }

    /// The smallest table with room for `weights`, but of at most 2^`max_bits`.
    pub fn fitting(weights: usize, max_bits: u32) -> Self {
        Self(weights.next_power_of_two().ilog2().min(max_bits).clamp(Self::MIN_BITS, Self::MAX_BITS))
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

const HUGE_PAGE: usize = 2 << 20;

/// Zeroed cells in their own mapping, which lets us ask for huge pages: with small ones,
/// nearly every lookup also misses the TLB.
#[derive(Debug)]
pub(crate) struct Table<C> {
    memory: MmapMut,
    bytes: Range<usize>,
    pub size: TableSize,
    cell: PhantomData<C>,
}

impl<C: Cell> Table<C> {
    pub fn new(size: TableSize) -> Self {
        let bytes = size.cells() * size_of::<C>();
        // A huge page must be aligned and lie wholly inside the mapping. The slack costs no memory until it is touched.
        let alignment = if bytes > HUGE_PAGE / 8 { HUGE_PAGE } else { 1 };
        let Ok(memory) = MmapMut::map_anon(bytes.max(alignment) + alignment) else {
            std::alloc::handle_alloc_error(std::alloc::Layout::array::<u8>(bytes).expect("a table is at most 1 GB"));
        };
        // Only a hint: a refusal costs speed and nothing else.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        let start = memory.as_ptr().addr().wrapping_neg() % alignment;
        Self { memory, bytes: start..start + bytes, size, cell: PhantomData }
    }

    #[inline]
    pub fn score(&self, features: &[u32], scale: f32, scores: &mut [f32]) {
        Rows { cells: self, size: self.size, features, scale }.sum(scores);
    }
}

impl<C: Cell> Deref for Table<C> {
    type Target = [C];

    #[inline]
    fn deref(&self) -> &[C] {
        bytemuck::cast_slice(&self.memory[self.bytes.clone()])
    }
}

impl<C: Cell> DerefMut for Table<C> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [C] {
        bytemuck::cast_slice_mut(&mut self.memory[self.bytes.clone()])
    }
}
