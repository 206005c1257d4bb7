use std::ops::Range;

use espalier_learners::best_of_all;

use super::k_best::{Hyperedge, PackedForest, k_best};
use crate::words::parse::Ranked;

/// Scores of spans, indexed by their two ends.
#[derive(Debug, Default)]
struct Chart {
    nodes: usize,
    scores: Vec<f32>,
    /// The same with rows and columns swapped, so that every inner loop runs along a row.
    transposed: Vec<f32>,
    splits: Vec<u32>,
}

impl Chart {
    fn reset(&mut self, nodes: usize) {
        self.nodes = nodes;
        for scores in [&mut self.scores, &mut self.transposed] {
            scores.clear();
            scores.resize(nodes * nodes, 0.0);
        }
        self.splits.resize(nodes * nodes, 0);
    }

    #[inline]
    fn get(&self, from: usize, to: usize) -> f32 {
        self.scores[from * self.nodes + to]
    }

    #[inline]
    fn starting(&self, from: usize, to: Range<usize>) -> &[f32] {
        &self.scores[from * self.nodes..][to]
    }

    #[inline]
    fn ending(&self, from: Range<usize>, to: usize) -> &[f32] {
        &self.transposed[to * self.nodes..][from]
    }

    fn split(&self, from: usize, to: usize) -> usize {
        self.splits[from * self.nodes + to] as usize
    }

    #[inline]
    fn set(&mut self, from: usize, to: usize, (score, split): (f32, usize)) {
        self.scores[from * self.nodes + to] = score;
        self.transposed[to * self.nodes + from] = score;
        self.splits[from * self.nodes + to] = split as u32;
    }
}

/// The highest sum of two spans' scores, and its place counted from `first`. A tie goes to the earliest.
#[inline]
fn best_sum(first: usize, [one, other]: [&[f32]; 2], sums: &mut Vec<f32>) -> (f32, usize) {
    sums.clear();
    sums.extend(one.iter().zip(other).map(|(one, other)| one + other));
    let place = best_of_all(sums);
    (sums[place], first + place)
}

/// Eisner's cubic decoder for projective trees with one root, and its extension to adjacent
/// siblings (McDonald and Pereira 2006).
#[derive(Debug, Default)]
pub struct Eisner {
    /// From a head to the far end of all that it dominates on that side.
    complete: Chart,
    /// From a head to a dependent whose far side is still open.
    incomplete: Chart,
    /// Two words, the left one first, whose facing sides are complete and meet.
    facing: Chart,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Complete(usize, usize),
    Incomplete(usize, usize),
    Facing(usize, usize),
}

impl Eisner {
    /// The best heads when a tree's score is the sum of `arc(head, dependent)`.
    pub fn first_order(
        &mut self,
        words: usize,
        mut arc: impl FnMut(usize, usize) -> f32,
        heads: &mut Vec<usize>,
    ) {
        self.fill(words, |charts, head, dependent, _| {
            (
                charts.facing.get(head.min(dependent), head.max(dependent)) + arc(head, dependent),
                0,
            )
        });
        self.read_tree(words, |root| arc(0, root), heads);
    }

    /// The best heads when a tree's score is the sum of its parts. `parts(head, dependent, siblings, scores)` sets an arc's
    /// score with no sibling, and then with each of the siblings.
    pub fn with_siblings(
        &mut self,
        words: usize,
        mut parts: impl FnMut(usize, usize, Range<usize>, &mut [f32]),
        heads: &mut Vec<usize>,
    ) {
        self.fill(
            words,
            |Self {
                 complete,
                 incomplete,
                 facing,
             },
             head,
             dependent,
             scores| {
                let (beside_head, between) = if head < dependent {
                    (head + 1, head + 1..dependent)
                } else {
                    (head - 1, dependent + 1..head)
                };
                scores.resize(1 + between.len(), 0.0);
                parts(head, dependent, between.clone(), scores);
                scores[0] += complete.get(dependent, beside_head);
                let facing = if head < dependent {
                    facing.ending(between.clone(), dependent)
                } else {
                    facing.starting(dependent, between.clone())
                };
                for ((score, inner), facing) in scores[1..]
                    .iter_mut()
                    .zip(incomplete.starting(head, between.clone()))
                    .zip(facing)
                {
                    *score += inner + facing;
                }
                // The head itself stands for "no sibling".
                let place = best_of_all(scores);
                (
                    scores[place],
                    if place == 0 {
                        head
                    } else {
                        between.start + place - 1
                    },
                )
            },
        );
        let as_root = |root| {
            let mut score = [0.0];
            parts(0, root, 0..0, &mut score);
            score[0]
        };
        self.read_tree(words, as_root, heads);
    }

    /// Up to `size` different trees for the sentence that was decoded last. `part(head, sibling, dependent)` must give
    /// the scores that it was decoded with.
    pub fn list(
        &self,
        size: usize,
        part: impl FnMut(usize, Option<usize>, usize) -> f32,
    ) -> Vec<Ranked> {
        k_best(Filled { charts: self, part }, self.complete.nodes - 1, size)
    }

    /// `attach` gives an incomplete span's score and its sibling, or 0 where siblings play no part. It gets room to work in.
    fn fill(
        &mut self,
        words: usize,
        mut attach: impl FnMut(&Self, usize, usize, &mut Vec<f32>) -> (f32, usize),
    ) {
        for chart in [&mut self.complete, &mut self.incomplete, &mut self.facing] {
            chart.reset(words + 1);
        }
        let sums = &mut Vec::with_capacity(words);
        for (left, right) in
            (1..words).flat_map(|width| (1..=words - width).map(move |left| (left, left + width)))
        {
            let halves = [
                self.complete.starting(left, left..right),
                self.complete.starting(right, left + 1..right + 1),
            ];
            self.facing.set(left, right, best_sum(left, halves, sums));
            for (head, end, dependents) in [
                (left, right, left + 1..right + 1),
                (right, left, left..right),
            ] {
                let attached = attach(self, head, end, sums);
                self.incomplete.set(head, end, attached);
                let halves = [
                    self.incomplete.starting(head, dependents.clone()),
                    self.complete.ending(dependents.clone(), end),
                ];
                self.complete
                    .set(head, end, best_sum(dependents.start, halves, sums));
            }
        }
    }

    fn read_tree(
        &self,
        words: usize,
        mut as_root: impl FnMut(usize) -> f32,
        heads: &mut Vec<usize>,
    ) {
        let total =
            |root| as_root(root) + self.complete.get(root, 1) + self.complete.get(root, words);
        let root = 1 + best_of_all(&Vec::from_iter((1..=words).map(total)));
        heads.clear();
        heads.resize(words + 1, 0);
        let mut items = vec![Item::Complete(root, 1), Item::Complete(root, words)];
        while let Some(item) = items.pop() {
            match item {
                Item::Complete(head, end) if head == end => {}
                Item::Complete(head, end) => {
                    let last = self.complete.split(head, end);
                    items.extend([Item::Incomplete(head, last), Item::Complete(last, end)]);
                }
                Item::Incomplete(head, dependent) => {
                    heads[dependent] = head;
                    match self.incomplete.split(head, dependent) {
                        0 => items.push(Item::Facing(head, dependent)),
                        none if none == head => items.push(Item::Complete(
                            dependent,
                            if head < dependent { head + 1 } else { head - 1 },
                        )),
                        sibling => items.extend([
                            Item::Incomplete(head, sibling),
                            Item::Facing(sibling, dependent),
                        ]),
                    }
                }
                Item::Facing(one, other) => {
                    let left = one.min(other);
                    let right = one.max(other);
                    let end = self.facing.split(left, right);
                    items.extend([Item::Complete(left, end), Item::Complete(right, end + 1)]);
                }
            }
        }
    }
}

/// Filled charts, seen as a forest.
struct Filled<'a, F> {
    charts: &'a Eisner,
    part: F,
}

impl<F: FnMut(usize, Option<usize>, usize) -> f32> PackedForest for Filled<'_, F> {
    type Node = Item;

    fn best_score(&self, item: Item) -> f32 {
        match item {
            Item::Complete(head, end) => self.charts.complete.get(head, end),
            Item::Incomplete(head, dependent) => self.charts.incomplete.get(head, dependent),
            Item::Facing(one, other) => self.charts.facing.get(one.min(other), one.max(other)),
        }
    }

    fn hyperedges(&mut self, item: Option<Item>) -> Vec<Hyperedge<Item>> {
        let join = |one, other| Hyperedge {
            tails: [Some(one), Some(other)],
            ..Hyperedge::LEAF
        };
        let between = |one: usize, other: usize| one.min(other) + 1..one.max(other);
        let mut link = |head, sibling, dependent, tails| Hyperedge {
            score: (self.part)(head, sibling, dependent),
            tails,
            arc: Some((head, dependent)),
        };
        match item {
            None => {
                let words = self.charts.complete.nodes - 1;
                let sides = |root| [1, words].map(|end| Some(Item::Complete(root, end)));
                (1..=words)
                    .map(|root| link(0, None, root, sides(root)))
                    .collect()
            }
            Some(Item::Complete(head, end)) if head == end => vec![Hyperedge::LEAF],
            Some(Item::Complete(head, end)) => {
                let through = |last| join(Item::Incomplete(head, last), Item::Complete(last, end));
                between(head, end).chain([end]).map(through).collect()
            }
            Some(Item::Incomplete(head, dependent)) => {
                let beside_head = if head < dependent { head + 1 } else { head - 1 };
                let mut edges = vec![link(
                    head,
                    None,
                    dependent,
                    [Some(Item::Complete(dependent, beside_head)), None],
                )];
                for sibling in between(head, dependent) {
                    let tails = [
                        Item::Incomplete(head, sibling),
                        Item::Facing(sibling, dependent),
                    ];
                    edges.push(link(head, Some(sibling), dependent, tails.map(Some)));
                }
                edges
            }
            Some(Item::Facing(one, other)) => {
                let (left, right) = (one.min(other), one.max(other));
                (left..right)
                    .map(|end| join(Item::Complete(left, end), Item::Complete(right, end + 1)))
                    .collect()
            }
        }
    }
}
