//! The look-ahead of Chang, Do and Roth 2006 (Algorithm 3), over any greedy transition system.
//!
//! A move's confidence is the softmax of the allowed moves' scores. The search adds confidences along
//! every sequence of `depth` moves, and makes the first move of the best. A sequence that ends the
//! parse early is compared by its mean confidence, so it neither gains nor loses by being short.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::choice::Buffers;
use super::{Greedy, MAX_MOVES, Move, Moves, Transitions};
use crate::extract::{Forest, HashedWords};

/// Confidences are whole numbers out of this, so that sums and bounds are exact.
pub(super) const CERTAIN: u64 = 1 << 20;

/// A multiple of every length that a sequence can have, which keeps means whole too.
pub(super) const COMMON_LENGTH: u64 = 840;

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LookAhead {
    /// Moves to look ahead before making one. 1 is plain greedy parsing.
    #[schemars(range(min = 1, max = 8))]
    pub depth: usize,
    /// How many of the best moves the look-ahead tries at each level.
    #[schemars(range(min = 1, max = 8))]
    pub branching: usize,
    /// The look-ahead's softmax sees scores scaled so that the best move leads by this much on average.
    #[schemars(range(min = 0.1, max = 100.0))]
    pub sharpness: f64,
}

impl Default for LookAhead {
    fn default() -> Self {
        Self {
            depth: 1,
            branching: 2,
            sharpness: 6.0,
        }
    }
}

impl LookAhead {
    pub fn idle(&self) -> Vec<&'static str> {
        if self.depth == 1 {
            vec!["branching", "sharpness"]
        } else {
            Vec::new()
        }
    }
}

/// A move in the search tree, with what has been computed below it.
#[derive(Clone, Debug, Default)]
struct Node {
    chosen: Move,
    confidence: u64,
    label: Option<Option<usize>>,
    children: Option<Range<usize>>,
}

/// The search tree. Its root moves down with each move made, so no state is scored twice.
#[derive(Debug, Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    root: usize,
}

impl Tree {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.nodes.push(Node::default());
        self.root = 0;
    }
}

pub(super) struct Searcher<'a, T> {
    pub parser: &'a Greedy<T>,
    pub settings: LookAhead,
    pub hashed: &'a HashedWords,
    pub forest: &'a mut Forest,
    pub buffers: &'a mut Buffers,
    pub tree: &'a mut Tree,
}

impl<T: Transitions> Searcher<'_, T> {
    /// The first move of the best sequence, and its label. A tie goes to the more confident first move.
    pub fn choose(&mut self, state: T::State) -> (Move, Option<usize>) {
        let children = self.children(self.tree.root, state);
        let mut chosen = children.start;
        let mut best = 0;
        for child in children.clone().filter(|_| children.len() > 1) {
            let value = self.search(child, state, (0, 0), best);
            (chosen, best) = if value > best {
                (child, value)
            } else {
                (chosen, best)
            };
        }
        self.tree.root = chosen;
        (self.tree.nodes[chosen].chosen, self.label(chosen, state))
    }

    /// The larger of `best` and the value of the best sequence that makes `node`'s move in `state`.
    fn search(
        &mut self,
        node: usize,
        state: T::State,
        (sum, length): (u64, u64),
        best: u64,
    ) -> u64 {
        let sum = sum + self.tree.nodes[node].confidence;
        let length = length + 1;
        let depth = self.settings.depth as u64;
        // No continuation can do better than certain moves all the way.
        let bound = (sum + (depth - length) * CERTAIN) * (COMMON_LENGTH / depth);
        if bound <= best || length == depth {
            return best.max(bound);
        }
        let label = self.label(node, state);
        let mark = self.forest.mark();
        let state =
            self.parser
                .system
                .apply(state, self.tree.nodes[node].chosen, label, self.forest);
        let children = self.children(node, state);
        let best = if children.is_empty() {
            best.max(sum * (COMMON_LENGTH / length))
        } else {
            children.fold(best, |best, child| {
                self.search(child, state, (sum, length), best)
            })
        };
        self.forest.undo(mark);
        best
    }

    /// The moves to try in `state`, which `node` leads to.
    fn children(&mut self, node: usize, state: T::State) -> Range<usize> {
        if let Some(known) = &self.tree.nodes[node].children {
            return known.clone();
        }
        let system = &self.parser.system;
        let start = self.tree.nodes.len();
        // Where a stuck parser goes on is not a move, so sequences end there.
        if !system.is_stuck(state) {
            let allowed = system.allowed(state, self.forest);
            let scores =
                self.parser
                    .move_scores(state, allowed, self.hashed, self.forest, self.buffers);
            let ranked = self.parser.confidences(scores, allowed, self.settings);
            self.tree
                .nodes
                .extend(ranked.map(|(chosen, confidence)| Node {
                    chosen,
                    confidence,
                    ..Node::default()
                }));
        }
        let children = start..self.tree.nodes.len();
        self.tree.nodes[node].children = Some(children.clone());
        children
    }

    fn label(&mut self, node: usize, state: T::State) -> Option<usize> {
        let Node { chosen, label, .. } = &mut self.tree.nodes[node];
        *label.get_or_insert_with(|| {
            self.parser
                .arc_label(state, *chosen, self.hashed, self.forest, self.buffers)
        })
    }
}

impl<T> Greedy<T> {
    /// The `branching` best moves, best first.
    pub(super) fn confidences(
        &self,
        scores: [f32; MAX_MOVES],
        allowed: Moves,
        settings: LookAhead,
    ) -> impl Iterator<Item = (Move, u64)> + use<T> {
        let mut ranked = [0; MAX_MOVES];
        for (slot, candidate) in ranked.iter_mut().zip(allowed.iter()) {
            *slot = candidate;
        }
        ranked[..allowed.len()].sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        // `libm`, since the system's exponential may differ between machines.
        let scale = settings.sharpness as f32 / self.typical_lead;
        let mut masses = [0.0; MAX_MOVES];
        for candidate in allowed.iter() {
            masses[candidate] = libm::expf(scale * (scores[candidate] - scores[ranked[0]]));
        }
        let total: f32 = masses.iter().sum();
        let best = ranked
            .into_iter()
            .take(allowed.len().min(settings.branching));
        best.map(move |candidate| {
            (
                candidate,
                (masses[candidate] / total * CERTAIN as f32) as u64,
            )
        })
    }
}
