//! The loop in which nearly all training and parsing time is spent: adding up rows of weights.
//! With `for` in place of `for_each`, these loops take half as many instructions again.

use std::ops::Add;

use bytemuck::Pod;

use crate::table_size::{BLOCK, TableSize};

/// A stored weight, and the type in which such weights are added.
pub trait Cell: Pod {
    type Sum: Copy + Default + Add<Output = Self::Sum> + From<Self> + Into<f64>;
    /// So many weights can be added without overflow.
    const BATCH: usize;
}

impl Cell for f32 {
    type Sum = f32;
    const BATCH: usize = usize::MAX;
}

impl Cell for i16 {
    type Sum = i32;
    const BATCH: usize = 1 << 16;
}

impl Cell for i8 {
    type Sum = i16;
    const BATCH: usize = 1 << 8;
}

/// With BMI2, whose shifts find the rows.
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn has_avx2() -> bool {
    std::arch::is_x86_feature_detected!("avx2") && std::arch::is_x86_feature_detected!("bmi2")
}

/// The rows to add.
#[derive(Clone, Copy)]
pub struct Rows<'a, C> {
    pub cells: &'a [C],
    pub size: TableSize,
    pub features: &'a [u32],
    pub scale: f32,
}

impl<C: Cell> Rows<'_, C> {
    /// Every path adds each class's weights in the same order, so all give the same bits.
    #[inline]
    pub fn sum(self, scores: &mut [f32]) {
        #[cfg(target_arch = "x86_64")]
        if has_avx2() {
            #[allow(unsafe_code)]
            // SAFETY: the function needs only the instructions that were just detected.
            return unsafe { self.sum_with_avx2(scores) };
        }
        self.sum_blocks(scores, |_| {});
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi2")]
    fn sum_with_avx2(self, scores: &mut [f32]) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        self.sum_blocks(scores, |cell| _mm_prefetch::<_MM_HINT_T0>(cell.cast()));
    }

    #[inline(always)]
    fn sum_blocks(self, scores: &mut [f32], prefetch: impl Fn(*const C) + Copy) {
        match scores.len() {
            1 => return self.sum_block::<1>(scores, prefetch),
            2..=4 => return self.sum_block::<4>(scores, prefetch),
            _ => {}
        }
        for (block, scores) in scores.chunks_mut(BLOCK).enumerate() {
            let rows = Self {
                cells: &self.cells[block * BLOCK..],
                ..self
            };
            match scores.len() {
                ..=8 => rows.sum_block::<8>(scores, prefetch),
                9..=24 => rows.sum_block::<24>(scores, prefetch),
                25..=40 => rows.sum_block::<40>(scores, prefetch),
                41..=48 => rows.sum_block::<48>(scores, prefetch),
                49..=56 if size_of::<C>() > 1 => rows.sum_block::<56>(scores, prefetch),
                _ => rows.sum_block::<BLOCK>(scores, prefetch),
            }
        }
    }

    #[inline(always)]
    fn sum_block<const WIDTH: usize>(self, scores: &mut [f32], prefetch: impl Fn(*const C) + Copy) {
        assert!(self.size.offset(u32::MAX) + WIDTH <= self.cells.len());
        let mut totals = [0.0; WIDTH];
        let mut rest = self.features;
        while !rest.is_empty() {
            let batch;
            (batch, rest) = rest.split_at(rest.len().min(C::BATCH));
            let sums = match WIDTH {
                9.. => self.add_wide::<WIDTH>(batch, prefetch),
                _ => self.add_narrow(batch, prefetch),
            };
            totals
                .iter_mut()
                .zip(sums)
                .for_each(|(total, sum)| *total += sum.into() as f32 * self.scale);
        }
        scores
            .iter_mut()
            .zip(totals)
            .for_each(|(score, total)| *score = total);
    }

    /// The processor overlaps the misses of a short list by itself. Four sums keep it from waiting for one.
    #[inline(always)]
    fn add_narrow<const WIDTH: usize>(
        self,
        features: &[u32],
        prefetch: impl Fn(*const C),
    ) -> [C::Sum; WIDTH] {
        const FOURS_AHEAD: usize = 16;
        let fetch =
            |&feature: &u32| prefetch(self.cells.as_ptr().wrapping_add(self.size.offset(feature)));
        let mut sums = [[C::Sum::default(); WIDTH]; 4];
        let (fours, rest) = features.as_chunks::<4>();
        for (index, four) in fours.iter().enumerate() {
            if let Some(later) = fours.get(index + FOURS_AHEAD) {
                later.iter().for_each(fetch);
            }
            sums.iter_mut()
                .zip(four)
                .for_each(|(sums, &feature)| self.add_row(feature, sums));
        }
        rest.iter()
            .for_each(|&feature| self.add_row(feature, &mut sums[0]));
        std::array::from_fn(|class| {
            (sums[0][class] + sums[1][class]) + (sums[2][class] + sums[3][class])
        })
    }

    /// Wide rows fill the processor's window, so later ones are fetched ahead.
    #[inline(always)]
    fn add_wide<const WIDTH: usize>(
        self,
        features: &[u32],
        prefetch: impl Fn(*const C),
    ) -> [C::Sum; WIDTH] {
        const AHEAD: usize = 16;
        let cells_per_line = 64 / size_of::<C>();
        let fetch = |feature: &u32| {
            let row = self.cells.as_ptr().wrapping_add(self.size.offset(*feature));
            (0..=WIDTH.div_ceil(cells_per_line)).for_each(|line| {
                prefetch(row.wrapping_add((line * cells_per_line).min(WIDTH - 1)))
            });
        };
        features.iter().take(AHEAD).for_each(fetch);
        let mut sums = [C::Sum::default(); WIDTH];
        for (index, &feature) in features.iter().enumerate() {
            features.get(index + AHEAD).into_iter().for_each(fetch);
            self.add_row(feature, &mut sums);
        }
        sums
    }

    /// Adds the rows of one lane of `lanes` too, and meanwhile fetches those of the next. A row must fit two cache lines,
    /// and the features must be too few to overflow.
    #[inline(always)]
    pub fn add_with_lane<const WIDTH: usize, const LANES: usize>(
        self,
        lanes: &[[u32; LANES]],
        lane: usize,
        prefetch: impl Fn(*const C),
    ) -> [C::Sum; WIDTH] {
        assert!(self.size.offset(u32::MAX) + WIDTH <= self.cells.len());
        let mut sums = [C::Sum::default(); WIDTH];
        for &feature in self.features {
            self.add_row(feature, &mut sums);
        }
        for features in lanes {
            let next = self
                .cells
                .as_ptr()
                .wrapping_add(self.size.offset(features[(lane + 1) % LANES]));
            prefetch(next);
            prefetch(next.wrapping_add(WIDTH - 1));
            self.add_row(features[lane % LANES], &mut sums);
        }
        sums
    }

    #[inline(always)]
    fn add_row<const WIDTH: usize>(self, feature: u32, sums: &mut [C::Sum; WIDTH]) {
        let start = self.size.offset(feature);
        #[allow(unsafe_code)]
        // SAFETY: `sum_block` and `add_with_lane` assert that a row of this width fits at the last offset.
        let row = unsafe { self.cells.get_unchecked(start..start + WIDTH) };
        sums.iter_mut()
            .zip(row)
            .for_each(|(sum, &cell)| *sum = *sum + cell.into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<C: Cell>(draw: impl Fn(&mut fastrand::Rng) -> C) {
        let mut rng = fastrand::Rng::with_seed(1);
        let size = TableSize::from_bits(12).unwrap();
        let cells: Vec<C> = (0..size.cells()).map(|_| draw(&mut rng)).collect();
        for classes in (1..=140).chain([crate::table_size::MAX_CLASSES]) {
            let features: Vec<u32> = (0..classes % 50 * 12)
                .map(|_| rng.u32(..))
                .chain([0, u32::MAX])
                .collect();
            let rows = Rows {
                cells: &cells,
                size,
                features: &features,
                scale: 0.5,
            };
            let plain = |class: usize| {
                let weights = features
                    .iter()
                    .map(|&feature| cells[size.offset(feature) + class]);
                0.5 * weights
                    .map(|weight| C::Sum::from(weight).into())
                    .sum::<f64>() as f32
            };
            let mut chosen = vec![0.0; classes];
            let mut portable = vec![0.0; classes];
            rows.sum(&mut chosen);
            rows.sum_blocks(&mut portable, |_| {});
            assert_eq!(chosen, (0..classes).map(plain).collect::<Vec<_>>());
            assert_eq!(chosen, portable);
        }
    }

    #[test]
    fn the_vector_path_equals_the_portable_one_and_a_plain_sum() {
        check(|rng| rng.i16(..));
        check(|rng| rng.i8(100..));
        check(|rng| rng.i8(..));
        check(|rng| f32::from(rng.i8(..)) / 64.0);
    }
}
