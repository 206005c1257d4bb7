//! The best few trees with crossing arcs allowed, by Lawler's (1972) partition of the trees that are left.

use super::chu_liu_edmonds::chu_liu_edmonds;
use crate::words::parse::Ranked;

/// The trees that share the heads of the words before `free` with their best one, and have no `banned` arc.
struct Cell {
    best: Ranked,
    free: usize,
    banned: Vec<(usize, usize)>,
}

/// Up to `size` different trees with one root, the best first.
pub fn k_best_spanning_trees(
    words: usize,
    size: usize,
    mut arc: impl FnMut(usize, usize) -> f32,
) -> Vec<Ranked> {
    let nodes = words + 1;
    let mut scores = vec![0.0; nodes * nodes];
    for word in 1..nodes {
        for head in (0..nodes).filter(|&head| head != word) {
            scores[word * nodes + head] = arc(head, word);
        }
    }
    let largest = scores.iter().fold(0.0, |most, score| score.abs().max(most));
    let penalty = -1.0 - 2.0 * largest * nodes as f32;

    let solve = |fixed: &[usize], banned: Vec<(usize, usize)>| {
        let is_allowed = |head, word: usize| {
            fixed
                .get(word)
                .map_or_else(|| !banned.contains(&(head, word)), |&kept| kept == head)
        };
        let heads = chu_liu_edmonds(words, true, |head, word| {
            if is_allowed(head, word) {
                scores[word * nodes + head]
            } else {
                penalty
            }
        });
        let exists = (1..nodes).all(|word| is_allowed(heads[word], word));
        let score = (1..nodes)
            .map(|word| scores[word * nodes + heads[word]])
            .sum();
        exists.then(|| Cell {
            best: Ranked {
                heads,
                labels: Vec::new(),
                score,
            },
            free: fixed.len(),
            banned,
        })
    };

    let mut list = Vec::new();
    // The best last.
    let mut cells = Vec::from_iter(solve(&[0], Vec::new()));
    while let Some(Cell { best, free, banned }) = cells.pop() {
        let wanted = size - list.len() - 1;
        for word in (free..nodes).filter(|_| wanted > 0) {
            cells.extend(solve(
                &best.heads[..word],
                [&banned[..], &[(best.heads[word], word)]].concat(),
            ));
        }
        cells.sort_by(|a, b| a.best.score.total_cmp(&b.best.score));
        cells.drain(..cells.len().saturating_sub(wanted));
        list.push(best);
    }
    list
}
