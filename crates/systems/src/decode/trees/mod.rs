//! Exact search for the best tree under arc scores. Node 0 is the root.

mod chu_liu_edmonds;
mod eisner;
mod k_best;
mod lawler;
#[cfg(test)]
mod tests;

pub use chu_liu_edmonds::chu_liu_edmonds;
pub use eisner::Eisner;
pub use k_best::{Hyperedge, PackedForest, k_best};
pub use lawler::k_best_spanning_trees;

/// Each arc as head, sibling and dependent. The sibling is the next one towards the head on the same side.
pub fn sibling_arcs(heads: &[usize]) -> impl Iterator<Item = (usize, Option<usize>, usize)> {
    (1..heads.len()).map(|word| {
        let head = heads[word];
        let is_sibling = |&other: &usize| heads[other] == head;
        (
            head,
            if word < head {
                (word + 1..head).find(is_sibling)
            } else {
                (head + 1..word).rfind(is_sibling)
            },
            word,
        )
    })
}
