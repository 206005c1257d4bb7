//! The best few trees of a packed forest, found lazily (Huang and Chiang 2005, algorithm 3).

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashMap};
use std::hash::Hash;

use espalier_features::combine;

use crate::words::parse::Ranked;

/// One way to build a node of the forest.
#[derive(Clone, Copy)]
pub struct Hyperedge<Node> {
    /// What it adds to the scores of its tails.
    pub score: f32,
    pub tails: [Option<Node>; 2],
    /// The head and the dependent that it links.
    pub arc: Option<(usize, usize)>,
}

impl<Node> Hyperedge<Node> {
    pub const LEAF: Self = Self {
        score: 0.0,
        tails: [None, None],
        arc: None,
    };
}

/// A forest in which the score of each node's best derivation is known.
pub trait PackedForest {
    type Node: Copy + Eq + Hash;

    fn best_score(&self, node: Self::Node) -> f32;

    /// With no node, those that give a whole tree.
    fn hyperedges(&mut self, node: Option<Self::Node>) -> Vec<Hyperedge<Self::Node>>;
}

/// A hyperedge, by its place among a node's, and the rank of each tail's derivation.
#[derive(Clone, Copy, PartialEq)]
struct Derivation {
    score: f32,
    edge: usize,
    ranks: [usize; 2],
}

impl Eq for Derivation {}

impl Ord for Derivation {
    fn cmp(&self, other: &Self) -> Ordering {
        let earlier = || (other.edge, other.ranks).cmp(&(self.edge, self.ranks));
        self.score.total_cmp(&other.score).then_with(earlier)
    }
}

impl PartialOrd for Derivation {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

struct Agenda<Node> {
    edges: Vec<Hyperedge<Node>>,
    waiting: BinaryHeap<Derivation>,
    /// The last one taken, whose successors are not yet waiting.
    taken: Option<Derivation>,
    /// The best first, each with a hash of its arcs. Of several with the same arcs, only the best is kept.
    found: Vec<(Derivation, u64)>,
}

struct Extraction<F: PackedForest> {
    forest: F,
    agendas: HashMap<Option<F::Node>, Agenda<F::Node>>,
}

fn arc_hash((head, dependent): (usize, usize)) -> u64 {
    let [head, dependent] = [head as u32, dependent as u32];
    u64::from(combine(head, dependent)) << 32 | u64::from(combine(!dependent, head))
}

impl<F: PackedForest> Extraction<F> {
    fn new_agenda(&mut self, node: Option<F::Node>) -> Agenda<F::Node> {
        let edges = self.forest.hyperedges(node);
        let best = |(edge, Hyperedge { score, tails, .. }): (usize, &Hyperedge<F::Node>)| {
            let of_tails: f32 = tails
                .iter()
                .flatten()
                .map(|&tail| self.forest.best_score(tail))
                .sum();
            Derivation {
                score: score + of_tails,
                edge,
                ranks: [0, 0],
            }
        };
        Agenda {
            waiting: edges.iter().enumerate().map(best).collect(),
            edges,
            taken: None,
            found: Vec::new(),
        }
    }

    /// The score and the hash that a hyperedge gives with these derivations of its tails, if they exist.
    fn join(&mut self, edge: Hyperedge<F::Node>, ranks: [usize; 2]) -> Option<(f32, u64)> {
        let mut score = edge.score;
        let mut hash = edge.arc.map_or(0, arc_hash);
        for (tail, rank) in edge.tails.into_iter().zip(ranks) {
            if tail.is_some() {
                let (derivation, of_tail) = self.derivation(tail, rank)?;
                score += derivation.score;
                hash = hash.wrapping_add(of_tail);
            } else if rank > 0 {
                return None;
            }
        }
        Some((score, hash))
    }

    fn derivation(&mut self, node: Option<F::Node>, rank: usize) -> Option<(Derivation, u64)> {
        let mut agenda = self
            .agendas
            .remove(&node)
            .unwrap_or_else(|| self.new_agenda(node));
        while agenda.found.len() <= rank {
            if let Some(Derivation {
                edge,
                ranks: [first, second],
                ..
            }) = agenda.taken.take()
            {
                // In this order each pair of ranks is reached once.
                let successors = [
                    (second == 0).then_some([first + 1, 0]),
                    Some([first, second + 1]),
                ];
                for ranks in successors.into_iter().flatten() {
                    if let Some((score, _)) = self.join(agenda.edges[edge], ranks) {
                        agenda.waiting.push(Derivation { score, edge, ranks });
                    }
                }
            }
            let Some(next) = agenda.waiting.pop() else {
                break;
            };
            agenda.taken = Some(next);
            let (_, hash) = self
                .join(agenda.edges[next.edge], next.ranks)
                .expect("its tails have these ranks");
            if agenda.found.iter().all(|&(_, known)| known != hash) {
                agenda.found.push((next, hash));
            }
        }
        let found = agenda.found.get(rank).copied();
        self.agendas.insert(node, agenda);
        found
    }

    fn tree(&mut self, rank: usize, words: usize) -> Option<Ranked> {
        let score = self.derivation(None, rank)?.0.score;
        let mut heads = vec![0; words + 1];
        let mut open = vec![(None, rank)];
        while let Some((node, rank)) = open.pop() {
            let agenda = &self.agendas[&node];
            let Derivation { edge, ranks, .. } = agenda.found[rank].0;
            if let Some((head, dependent)) = agenda.edges[edge].arc {
                heads[dependent] = head;
            }
            open.extend(
                agenda.edges[edge]
                    .tails
                    .into_iter()
                    .zip(ranks)
                    .filter(|(tail, _)| tail.is_some()),
            );
        }
        Some(Ranked {
            heads,
            labels: Vec::new(),
            score,
        })
    }
}

/// Up to `size` different trees, the best first.
pub fn k_best(forest: impl PackedForest, words: usize, size: usize) -> Vec<Ranked> {
    let mut extraction = Extraction {
        forest,
        agendas: HashMap::new(),
    };
    (0..size)
        .map_while(|rank| extraction.tree(rank, words))
        .collect()
}
