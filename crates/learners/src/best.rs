//! Choosing among scores, the same way on every machine.

use crate::table_size::{BLOCK, MAX_CLASSES};

/// The classes among which [`Weights::best`](crate::Weights::best) chooses.
#[derive(Clone, Debug)]
pub struct Choices {
    count: usize,
    allowed: Vec<usize>,
    /// For each class, what breaks a tie in favour of the lowest, or else what rules it out.
    ties: Vec<[i32; BLOCK]>,
}

impl Choices {
    /// Some of the first `count` classes, and at least one.
    pub fn new(count: usize, allowed: Vec<usize>) -> Self {
        let mut ties = vec![[i32::MIN / 2; BLOCK]; count.div_ceil(BLOCK)];
        for &class in &allowed {
            ties[class / BLOCK][class % BLOCK] = (MAX_CLASSES - 1 - class) as i32;
        }
        Self {
            count,
            allowed,
            ties,
        }
    }

    /// The number of classes, allowed or not.
    pub fn classes(&self) -> usize {
        self.count
    }

    pub(crate) fn allowed(&self) -> impl Iterator<Item = usize> {
        self.allowed.iter().copied()
    }

    pub(crate) fn ties(&self) -> &[[i32; BLOCK]] {
        &self.ties
    }
}

/// The class with the highest score among `classes`; the lowest of them in a tie. A lone class needs no score.
#[inline]
pub fn best_class(scores: &[f32], classes: impl IntoIterator<Item = usize>) -> Option<usize> {
    // One integer maximum, which has no branch to mispredict.
    let key = |class: usize| {
        u64::from(scores.get(class).map_or(0, |&score| rank(score))) << 32
            | u64::from(!(class as u32))
    };
    classes
        .into_iter()
        .map(key)
        .max()
        .map(|best| !(best as u32) as usize)
}

/// Like [`best_class`] over all the scores, in whole vectors.
#[inline]
pub fn best_of_all(scores: &[f32]) -> usize {
    let (blocks, rest) = scores.as_chunks::<8>();
    let higher = |a: f32, b: f32| if a > b { a } else { b };
    let lanes = blocks.iter().fold([f32::MIN; 8], |best, block| {
        std::array::from_fn(|lane| higher(block[lane], best[lane]))
    });
    let best = lanes.iter().chain(rest).copied().fold(f32::MIN, higher);
    scores
        .iter()
        .position(|&score| score == best)
        .unwrap_or_default()
}

/// An integer that sorts as the score does.
#[inline]
pub fn rank(score: f32) -> u32 {
    // Adding zero makes -0 equal to 0.
    let bits = (score + 0.0).to_bits();
    bits ^ ((bits as i32 >> 31) as u32 | 1 << 31)
}
