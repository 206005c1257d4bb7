//! How a word and its head are joined into the values in which the scores of labels are linear.

use crate::matrix::{add_scaled, dot};

/// Adam moves every weight at one pace, and a biaffine score sums very many. This keeps its steps small.
const SCALE: f32 = 0.25;

/// What the score of a label is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelScorer {
    /// Every product of one of the word's values and one of its head's.
    Biaffine,
    /// The word's values, its head's, and the products of those in the same place.
    Product,
}

/// The 1 gives the terms that are not bilinear.
fn with_one(values: &[f32]) -> Vec<f32> {
    values.iter().copied().chain([1.0]).collect()
}

impl LabelScorer {
    pub(super) fn inputs(self, size: usize) -> usize {
        match self {
            Self::Biaffine => (size + 1).pow(2),
            Self::Product => 3 * size,
        }
    }

    /// `pair` must be all zeros.
    pub(super) fn join(self, [dependent, head]: [&[f32]; 2], pair: &mut [f32]) {
        match self {
            Self::Biaffine => {
                let head = with_one(head);
                for (part, value) in pair.chunks_exact_mut(head.len()).zip(with_one(dependent)) {
                    add_scaled(part, &head, SCALE * value);
                }
            }
            Self::Product => {
                let (own, products) = pair.split_at_mut(2 * head.len());
                own[..head.len()].copy_from_slice(dependent);
                own[head.len()..].copy_from_slice(head);
                for (product, (first, second)) in
                    products.iter_mut().zip(dependent.iter().zip(head))
                {
                    *product = first * second;
                }
            }
        }
    }

    /// The gradients of the two, from that of their pair.
    pub(super) fn split(self, [dependent, head]: [&[f32]; 2], of_pair: &[f32]) -> [Vec<f32>; 2] {
        let size = head.len();
        match self {
            Self::Biaffine => {
                let (parts, head) = (of_pair.chunks_exact(size + 1), with_one(head));
                let mut of_head = vec![0.0; size];
                for (part, value) in parts.clone().zip(with_one(dependent)) {
                    add_scaled(&mut of_head, part, SCALE * value);
                }
                [
                    parts
                        .take(size)
                        .map(|part| SCALE * dot(part, &head))
                        .collect(),
                    of_head,
                ]
            }
            Self::Product => [(0, head), (size, dependent)].map(|(start, other)| {
                let terms = of_pair[start..].iter().zip(&of_pair[2 * size..]).zip(other);
                terms
                    .map(|((own, product), other)| own + product * other)
                    .collect()
            }),
        }
    }
}
