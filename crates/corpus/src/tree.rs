//! Labelled trees, and the properties of a slice of heads.

use serde::{Deserialize, Serialize};

/// Heads and labels, indexed by word number. Entry 0 stands for the artificial root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tree {
    /// Each word's head, or 0 for a root.
    pub heads: Vec<usize>,
    /// The label of the arc to each word.
    pub labels: Vec<String>,
}

/// The words whose head is the artificial root.
pub fn roots(heads: &[usize]) -> impl Iterator<Item = usize> + '_ {
    (1..heads.len()).filter(|&word| heads[word] == 0)
}

/// For each word, how many have it as their head.
pub fn count_children(heads: &[usize]) -> Vec<usize> {
    let mut children = vec![0; heads.len()];
    for &head in &heads[1..] {
        children[head] += 1;
    }
    children
}

/// Whether the heads form one tree with exactly one root.
pub fn is_tree(heads: &[usize]) -> bool {
    heads.iter().all(|&head| head < heads.len())
        && roots(heads).count() == 1
        && find_cycle(heads).is_none()
}

/// The first word of some cycle. Every head must be in range.
pub fn find_cycle(heads: &[usize]) -> Option<usize> {
    let mut reached_from = vec![0; heads.len()];
    for start in 1..heads.len() {
        let mut word = start;
        while word != 0 && reached_from[word] == 0 {
            reached_from[word] = start;
            word = heads[word];
        }
        if word != 0 && reached_from[word] == start {
            let others = std::iter::successors(Some(heads[word]), |&next| Some(heads[next]));
            return others.take_while(|&next| next != word).chain([word]).min();
        }
    }
    None
}

/// The words whose arc passes over a word that its head does not dominate.
pub fn non_projective_arcs(heads: &[usize]) -> Vec<usize> {
    let subtrees = preorder_ranges(heads);
    let crosses = |&word: &usize| {
        let head = heads[word];
        (head.min(word) + 1..head.max(word))
            .any(|between| !subtrees[head].contains(&subtrees[between].start))
    };
    (1..heads.len()).filter(crosses).collect()
}

/// For each word, whether its arc crosses another. The arcs from the artificial root count. Entry 0 is false.
pub fn crossing_arcs(heads: &[usize]) -> Vec<bool> {
    // The first and the last word to which each word is tied.
    let mut reach: Vec<(usize, usize)> = (0..heads.len()).map(|word| (word, word)).collect();
    for (word, &head) in heads.iter().enumerate().skip(1) {
        for (end, other) in [(word, head), (head, word)] {
            reach[end] = (reach[end].0.min(other), reach[end].1.max(other));
        }
    }
    let crosses = |(word, &head): (usize, &usize)| {
        let left = word.min(head);
        let right = word.max(head);
        word > 0 && (left + 1..right).any(|inner| reach[inner].0 < left || reach[inner].1 > right)
    };
    heads.iter().enumerate().map(crosses).collect()
}

/// Whether no arcs cross, counting the arcs from the artificial root.
pub fn is_projective(heads: &[usize]) -> bool {
    non_projective_arcs(heads).is_empty()
}

/// The highest degree of non-projectivity of any arc (Nivre 2007): the number of subtrees between
/// its two words whose head lies outside them and is not dominated by the arc's head.
pub fn degree(heads: &[usize]) -> usize {
    let subtrees = preorder_ranges(heads);
    let of_arc = |word: usize| {
        let head = heads[word];
        let between = heads[word].min(word) + 1..heads[word].max(word);
        let intrudes = |&other: &usize| {
            !between.contains(&heads[other]) && !subtrees[head].contains(&subtrees[other].start)
        };
        between.clone().filter(intrudes).count()
    };
    (1..heads.len()).map(of_arc).max().unwrap_or(0)
}

/// For each node, the preorder numbers of its subtree, which make dominance a range test.
fn preorder_ranges(heads: &[usize]) -> Vec<std::ops::Range<usize>> {
    let mut children = vec![Vec::new(); heads.len()];
    for word in 1..heads.len() {
        children[heads[word]].push(word);
    }
    let mut ranges = vec![0..0; heads.len()];
    let mut path = vec![0];
    let mut numbered = 1;
    while let Some(&node) = path.last() {
        if let Some(child) = children[node].pop() {
            ranges[child].start = numbered;
            numbered += 1;
            path.push(child);
        } else {
            ranges[node].end = numbered;
            path.pop();
        }
    }
    ranges
}

/// Whether every word has a head. In a half-done tree, one that has none is its own.
pub fn is_complete(heads: &[usize]) -> bool {
    (1..heads.len()).all(|word| heads[word] != word)
}
