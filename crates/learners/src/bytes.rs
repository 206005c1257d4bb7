//! Shortcuts for tables of 8-bit weights, whose sums are exact in any order. They give what [`Rows::sum`] gives.

use crate::best::Choices;
#[cfg(target_arch = "x86_64")]
use crate::gather::has_avx2;
use crate::gather::{Cell, Rows};
use crate::table_size::{BLOCK, MAX_CLASSES, TableSize};

/// The states that are scored side by side.
pub const LANES: usize = 8;
/// The classes that are scored for each of them.
pub const FEW_CLASSES: usize = 4;

/// In a larger table most rows miss the TLB, and it pays to ask for them so many features ahead.
#[cfg(target_arch = "x86_64")]
const LARGE_TABLE: usize = 5 << 20;
#[cfg(target_arch = "x86_64")]
const AHEAD: usize = 12;

/// The features of one of eight states.
#[derive(Clone, Copy)]
pub struct Lane<'a> {
    /// Those that all the states have.
    pub all: &'a [[u32; LANES]],
    /// Which of the states it is.
    pub index: usize,
    /// Those that follow.
    pub more: &'a [u32],
}

impl Lane<'_> {
    pub(crate) fn features(self) -> Vec<u32> {
        self.all
            .iter()
            .map(|lanes| lanes[self.index])
            .chain(self.more.iter().copied())
            .collect()
    }
}

#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    pub cells: &'a [i8],
    pub size: TableSize,
    pub scale: f32,
}

impl Bytes<'_> {
    #[inline]
    pub fn score_lanes(self, features: &[[u32; LANES]]) -> [[f32; FEW_CLASSES]; LANES] {
        #[cfg(target_arch = "x86_64")]
        if has_avx2() {
            #[allow(unsafe_code)]
            // SAFETY: the function needs only the instructions that were just detected.
            return unsafe { self.score_lanes_with_avx2(features) };
        }
        self.score_lanes_by(features, |batch| self.add_lanes_portably(batch))
    }

    #[inline(always)]
    fn score_lanes_by(
        self,
        features: &[[u32; LANES]],
        mut add: impl FnMut(&[[u32; LANES]]) -> [[i16; FEW_CLASSES]; LANES],
    ) -> [[f32; FEW_CLASSES]; LANES] {
        let mut totals = [[0.0; FEW_CLASSES]; LANES];
        for batch in features.chunks(i8::BATCH) {
            for (total, sum) in totals
                .as_flattened_mut()
                .iter_mut()
                .zip(add(batch).as_flattened())
            {
                *total += f32::from(*sum) * self.scale;
            }
        }
        totals
    }

    fn add_lanes_portably(self, features: &[[u32; LANES]]) -> [[i16; FEW_CLASSES]; LANES] {
        let mut sums = [[0; FEW_CLASSES]; LANES];
        for lanes in features {
            for (sums, &feature) in sums.iter_mut().zip(lanes) {
                let row = &self.cells[self.size.offset(feature)..][..FEW_CLASSES];
                for (sum, &cell) in sums.iter_mut().zip(row) {
                    *sum += i16::from(cell);
                }
            }
        }
        sums
    }

    /// A feature's rows for all eight states make one vector. They are loaded one by one, since the gather
    /// instruction is slower on many processors.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi2")]
    fn score_lanes_with_avx2(self, features: &[[u32; LANES]]) -> [[f32; FEW_CLASSES]; LANES] {
        use std::arch::x86_64::{
            _MM_HINT_T1, _mm_prefetch, _mm_setr_epi32, _mm256_add_epi16, _mm256_cvtepi8_epi16,
            _mm256_setzero_si256,
        };
        assert!(self.size.offset(u32::MAX) + FEW_CLASSES <= self.cells.len());
        let row = |feature: u32| {
            #[allow(unsafe_code)]
            // SAFETY: the assertion shows that four cells fit at the last offset.
            unsafe {
                self.cells
                    .as_ptr()
                    .add(self.size.offset(feature))
                    .cast::<i32>()
                    .read_unaligned()
            }
        };
        let mut ahead = features
            .get(AHEAD..)
            .filter(|_| self.cells.len() > LARGE_TABLE)
            .unwrap_or_default()
            .iter();
        self.score_lanes_by(features, |batch| {
            let mut sums = [_mm256_setzero_si256(); 2];
            for lanes in batch {
                if let Some(later) = ahead.next() {
                    for &feature in later {
                        _mm_prefetch::<_MM_HINT_T1>(
                            self.cells.as_ptr().wrapping_add(self.size.offset(feature)),
                        );
                    }
                }
                for (sum, &[a, b, c, d]) in sums.iter_mut().zip(lanes.as_chunks().0) {
                    *sum = _mm256_add_epi16(
                        *sum,
                        _mm256_cvtepi8_epi16(_mm_setr_epi32(row(a), row(b), row(c), row(d))),
                    );
                }
            }
            bytemuck::cast(sums)
        })
    }

    /// The best class and its score. There must be fewer features than one batch, so that no sum overflows.
    #[inline]
    pub fn best(self, lane: Lane, choices: &Choices) -> (usize, f32) {
        #[cfg(target_arch = "x86_64")]
        if has_avx2() {
            #[allow(unsafe_code)]
            // SAFETY: the function needs only the instructions that were just detected.
            return unsafe { self.best_with_avx2(lane, choices) };
        }
        self.best_by(lane, choices, |_| {})
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi2")]
    fn best_with_avx2(self, lane: Lane, choices: &Choices) -> (usize, f32) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        self.best_by(lane, choices, |cell| {
            _mm_prefetch::<_MM_HINT_T0>(cell.cast())
        })
    }

    #[inline(always)]
    fn best_by(
        self,
        Lane { all, index, more }: Lane,
        choices: &Choices,
        prefetch: impl Fn(*const i8) + Copy,
    ) -> (usize, f32) {
        let mut best = i32::MIN;
        for (block, ties) in choices.ties().iter().enumerate() {
            let rows = Rows {
                cells: &self.cells[block * BLOCK..],
                size: self.size,
                features: more,
                scale: self.scale,
            };
            best = best.max(match choices.classes() - block * BLOCK {
                ..=16 => highest_key(rows.add_with_lane::<16, LANES>(all, index, prefetch), ties),
                17..=32 => highest_key(rows.add_with_lane::<32, LANES>(all, index, prefetch), ties),
                33..=48 => highest_key(rows.add_with_lane::<48, LANES>(all, index, prefetch), ties),
                _ => highest_key(
                    rows.add_with_lane::<BLOCK, LANES>(all, index, prefetch),
                    ties,
                ),
            });
        }
        let sum = best >> MAX_CLASSES.ilog2();
        let tie = best as usize % MAX_CLASSES;
        (MAX_CLASSES - 1 - tie, sum as f32 * self.scale)
    }
}

/// A class's key has its sum in the high bits, so one maximum finds both.
#[inline(always)]
fn highest_key<const WIDTH: usize>(sums: [i16; WIDTH], ties: &[i32; BLOCK]) -> i32 {
    let keys = sums
        .iter()
        .zip(ties)
        .map(|(&sum, tie)| i32::from(sum) * MAX_CLASSES as i32 + tie);
    keys.fold(i32::MIN, i32::max)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::best::best_class;

    /// Tables with many ties, with all values, and with the largest sums.
    fn check(test: impl Fn(Bytes, &mut Rng)) {
        let mut rng = Rng::with_seed(1);
        let size = TableSize::from_bits(12).unwrap();
        for range in [0..=1, i8::MIN..=i8::MAX, i8::MIN..=-120, 120..=i8::MAX] {
            let cells: Vec<i8> = (0..size.cells()).map(|_| rng.i8(range.clone())).collect();
            for _ in 0..200 {
                test(
                    Bytes {
                        cells: &cells,
                        size,
                        scale: 0.37,
                    },
                    &mut rng,
                );
            }
        }
    }

    fn summed(Bytes { cells, size, scale }: Bytes, features: &[u32], classes: usize) -> Vec<f32> {
        let mut scores = vec![0.0; classes];
        Rows {
            cells,
            size,
            features,
            scale,
        }
        .sum(&mut scores);
        scores
    }

    #[test]
    fn each_lane_gets_the_scores_of_its_own_features() {
        check(|bytes, rng| {
            let features: Vec<[u32; LANES]> = (0..rng.usize(..600))
                .map(|_| [(); LANES].map(|()| rng.u32(..)))
                .collect();
            let scores = bytes.score_lanes(&features);
            assert_eq!(
                scores,
                bytes.score_lanes_by(&features, |batch| bytes.add_lanes_portably(batch))
            );
            for (lane, scores) in scores.iter().enumerate() {
                assert_eq!(
                    scores[..],
                    summed(
                        bytes,
                        &Vec::from_iter(features.iter().map(|feature| feature[lane])),
                        4
                    )
                );
            }
        });
    }

    #[test]
    fn the_best_class_is_that_of_the_scores() {
        check(|bytes, rng| {
            let features: Vec<u32> = (0..rng.usize(..i8::BATCH)).map(|_| rng.u32(..)).collect();
            let (first, more) = features.split_at(rng.usize(..=features.len()));
            let index = rng.usize(..LANES);
            let in_lanes = |&feature: &u32| {
                std::array::from_fn(|lane| if lane == index { feature } else { rng.u32(..) })
            };
            let all = Vec::from_iter(first.iter().map(in_lanes));
            let lane = Lane {
                all: &all,
                index,
                more,
            };
            assert_eq!(lane.features(), features);
            let count = rng.usize(1..200);
            let sure = rng.usize(..);
            let allowed: Vec<usize> = (0..count)
                .filter(|&class| class == sure % count || rng.bool())
                .collect();
            let choices = Choices::new(count, allowed.clone());
            let scores = summed(bytes, &features, count);
            let best = best_class(&scores, allowed).unwrap();
            let found = [
                bytes.best(lane, &choices),
                bytes.best_by(lane, &choices, |_| {}),
            ];
            assert_eq!(found, [(best, scores[best]); 2]);
        });
    }
}
