use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

use memmap2::MmapMut;

use crate::gather::{Cell, Rows};
use crate::table_size::TableSize;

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
            std::alloc::handle_alloc_error(
                std::alloc::Layout::array::<u8>(bytes).expect("a table is at most 1 GB"),
            );
        };
        // Only a hint: a refusal costs speed and nothing else.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        let start = memory.as_ptr().addr().wrapping_neg() % alignment;
        Self {
            memory,
            bytes: start..start + bytes,
            size,
            cell: PhantomData,
        }
    }

    #[inline]
    pub fn score(&self, features: &[u32], scale: f32, scores: &mut [f32]) {
        Rows {
            cells: self,
            size: self.size,
            features,
            scale,
        }
        .sum(scores);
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
