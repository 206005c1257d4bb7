use espalier_learners::rank;

use super::{Action, Beam, Deduction, State};
use crate::decode::trees::{Hyperedge, PackedForest, k_best};
use crate::words::parse::Parse;

/// A state and its best derivation. Nodes and edges name each other by their places in the arenas.
#[derive(Clone, Copy, Debug)]
struct Node {
    state: State,
    /// The score of the whole derivation so far.
    forward: f32,
    /// The score since the top tree was pushed.
    inside: f32,
    /// The node that the push of the top tree made. It holds the edges to the stacks below.
    origin: u32,
    last_edge: Option<u32>,
    by: Step,
}

/// How a node is reached.
#[derive(Clone, Copy, Debug)]
struct Step {
    parent: u32,
    action: Action,
    /// For a join, the predictor state that it returns to. Otherwise the parent.
    below: u32,
}

/// A push from one of the predictor states of a merged node.
#[derive(Clone, Copy, Debug)]
struct Edge {
    from: u32,
    score: f32,
    previous: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Candidate {
    forward: f32,
    inside: f32,
    score: f32,
    by: Step,
}

/// A worse derivation that merged with a node.
#[derive(Clone, Copy, Debug)]
struct Rival {
    node: u32,
    inside: f32,
    by: Step,
}

/// The gold derivation's place in a search, for as long as the beam holds it.
#[derive(Debug, Default)]
pub(super) struct Trail {
    node: u32,
    stack: Vec<u32>,
    pub is_lost: bool,
}

/// What training adds to a step: the gold action, and a reward for the rivals that leave it.
pub(super) struct Guide<'a> {
    pub trail: &'a mut Trail,
    pub action: Action,
    pub margin: f32,
}

impl Guide<'_> {
    fn action_from(&self, node: u32) -> Option<Action> {
        (!self.trail.is_lost && self.trail.node == node).then_some(self.action)
    }

    fn is_gold(&self, by: Step) -> bool {
        self.action_from(by.parent) == Some(by.action)
            && (!is_join(by.action) || self.trail.stack.last() == Some(&by.below))
    }
}

fn is_join(action: Action) -> bool {
    matches!(action, Action::TopTakesLower | Action::LowerTakesTop)
}

/// The arenas of a search, reused from sentence to sentence.
#[derive(Debug, Default)]
pub struct BeamSearch {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// Where each step's beam starts in `nodes`. Its first node is its best.
    beams: Vec<usize>,
    candidates: Vec<Candidate>,
    ranking: Vec<(u64, u32)>,
    actions: Vec<(Action, f32)>,
    /// Kept only for a list of trees.
    rivals: Option<Vec<Rival>>,
}

impl BeamSearch {
    /// Fills `parse` with the best tree found, and with a list if it asks for one. Returns the best score.
    pub fn parse(&mut self, system: &mut impl Deduction, beam: Beam, parse: &mut Parse) -> f32 {
        self.start(system);
        self.rivals = (parse.list_size > 1).then(Vec::new);
        for _ in 0..system.steps() {
            self.advance(system, beam, None);
        }
        system.heads(&self.best_derivation(system.steps()), &mut parse.heads);
        if let Some(rivals) = &mut self.rivals {
            rivals.sort_by_key(|rival| rival.node);
            parse.list = k_best(&*self, system.words(), parse.list_size);
        }
        self.best_score(system.steps())
    }

    pub(super) fn start(&mut self, system: &impl Deduction) {
        self.nodes.clear();
        self.edges.clear();
        self.rivals = None;
        self.beams.clear();
        let by = Step {
            parent: 0,
            action: Action::Scan,
            below: 0,
        };
        self.nodes.push(Node {
            state: system.start(),
            forward: 0.0,
            inside: 0.0,
            origin: 0,
            last_edge: None,
            by,
        });
        self.beams.push(0);
    }

    pub(super) fn advance(
        &mut self,
        system: &mut impl Deduction,
        beam: Beam,
        guide: Option<Guide>,
    ) {
        self.expand(system, guide.as_ref());
        // By forward score, then by inside score; the index settles the rest the same way everywhere.
        let key = |candidate: &Candidate| {
            u64::from(!rank(candidate.forward)) << 32 | u64::from(!rank(candidate.inside))
        };
        self.ranking.clear();
        self.ranking
            .extend(self.candidates.iter().map(key).zip(0..));
        self.ranking.sort_unstable();

        let first = self.nodes.len();
        let mut gold = None;
        self.beams.push(first);
        for place in 0..self.ranking.len() {
            let candidate = self.candidates[self.ranking[place].1 as usize];
            let is_gold = guide
                .as_ref()
                .is_some_and(|guide| guide.is_gold(candidate.by));
            let has_room = self.nodes.len() - first < beam.size;
            // A full beam still takes pushes that merge, as they need no place of their own.
            if has_room || (beam.merge && matches!(candidate.by.action, Action::Push(_))) {
                let node = self.admit(
                    system,
                    candidate,
                    if beam.merge { first } else { self.nodes.len() },
                    has_room,
                );
                gold = if is_gold { node } else { gold };
            }
        }
        if let Some(Guide { trail, action, .. }) = guide {
            match action {
                Action::Push(_) => trail.stack.push(trail.node),
                Action::Scan => {}
                _ => _ = trail.stack.pop(),
            }
            trail.node = gold.unwrap_or_default();
            trail.is_lost = gold.is_none();
        }
    }

    fn expand(&mut self, system: &mut impl Deduction, guide: Option<&Guide>) {
        self.candidates.clear();
        for parent in self.beams[self.beams.len() - 1] as u32..self.nodes.len() as u32 {
            let node = &self.nodes[parent as usize];
            let gold = guide.and_then(|guide| guide.action_from(parent));
            self.actions.clear();
            system.actions(&node.state, gold, &mut self.actions);
            for &(action, score) in &self.actions {
                let score = score
                    + guide
                        .filter(|_| gold.is_some_and(|gold| gold != action))
                        .map_or(0.0, |guide| guide.margin);
                if !is_join(action) {
                    let inside = if action == Action::Scan {
                        node.inside + score
                    } else {
                        0.0
                    };
                    let by = Step {
                        parent,
                        action,
                        below: parent,
                    };
                    self.candidates.push(Candidate {
                        forward: node.forward + score,
                        inside,
                        score,
                        by,
                    });
                    continue;
                }
                let mut edge = self.nodes[node.origin as usize].last_edge;
                while let Some(Edge {
                    from,
                    score: push,
                    previous,
                }) = edge.map(|edge| self.edges[edge as usize])
                {
                    let below = &self.nodes[from as usize];
                    let gain = push + node.inside + score;
                    let by = Step {
                        parent,
                        action,
                        below: from,
                    };
                    self.candidates.push(Candidate {
                        forward: below.forward + gain,
                        inside: below.inside + gain,
                        score,
                        by,
                    });
                    edge = previous;
                }
            }
        }
    }

    /// The node through which the candidate's derivation goes on, if any. It may merge with the nodes from `peers` on.
    ///
    /// Merged pushes keep all their predictor states. Other states merge only over the same stacks
    /// below, and the worse derivation is dropped.
    fn admit(
        &mut self,
        system: &impl Deduction,
        candidate: Candidate,
        peers: usize,
        has_room: bool,
    ) -> Option<u32> {
        let Candidate {
            forward,
            inside,
            score,
            by,
        } = candidate;
        let below = &self.nodes[by.below as usize];
        let state = system.next(
            &self.nodes[by.parent as usize].state,
            by.action,
            &below.state,
        );
        let is_push = matches!(by.action, Action::Push(_));
        let is_twin = |peer: &Node| {
            peer.state == state
                && if is_push {
                    peer.by.action == by.action
                } else {
                    peer.origin == below.origin
                }
        };
        let index = match self.nodes[peers..].iter().position(is_twin) {
            Some(twin) if is_push => peers + twin,
            Some(twin) => {
                self.rivals.as_mut()?.push(Rival {
                    node: (peers + twin) as u32,
                    inside,
                    by,
                });
                return None;
            }
            None if has_room => {
                let origin = if is_push {
                    self.nodes.len() as u32
                } else {
                    below.origin
                };
                self.nodes.push(Node {
                    state,
                    forward,
                    inside,
                    origin,
                    last_edge: None,
                    by,
                });
                self.nodes.len() - 1
            }
            _ => return None,
        };
        if is_push {
            let previous = self.nodes[index].last_edge.replace(self.edges.len() as u32);
            self.edges.push(Edge {
                from: by.parent,
                score,
                previous,
            });
        }
        Some(index as u32)
    }

    pub(super) fn best_score(&self, step: usize) -> f32 {
        self.nodes[self.beams[step]].forward
    }

    pub(super) fn best_derivation(&self, step: usize) -> Vec<Action> {
        let mut node = self.beams[step] as u32;
        let mut returns = Vec::new();
        let mut actions = Vec::with_capacity(step);
        while node != 0 {
            let Step {
                parent,
                action,
                below,
            } = self.nodes[node as usize].by;
            actions.push(action);
            // Going back, a push leads to the predictor state that its join chose, or else to its best.
            returns.extend(is_join(action).then_some(below));
            node = if matches!(action, Action::Push(_)) {
                returns.pop().unwrap_or(parent)
            } else {
                parent
            };
        }
        actions.reverse();
        actions
    }

    #[cfg(test)]
    pub fn states_kept(&self) -> usize {
        self.nodes.len()
    }
}

/// Each node stands for what was built since its top tree was pushed.
impl PackedForest for &BeamSearch {
    type Node = u32;

    fn best_score(&self, node: u32) -> f32 {
        self.nodes[node as usize].inside
    }

    fn hyperedges(&mut self, node: Option<u32>) -> Vec<Hyperedge<u32>> {
        let Some(node) = node else {
            let last = self.beams[self.beams.len() - 1] as u32..self.nodes.len() as u32;
            // A last node's inside score lacks that of the first push.
            let whole = |node: u32| {
                let Node {
                    forward, inside, ..
                } = self.nodes[node as usize];
                Hyperedge {
                    score: forward - inside,
                    tails: [Some(node), None],
                    arc: None,
                }
            };
            return last.map(whole).collect();
        };
        let Node {
            inside, origin, by, ..
        } = self.nodes[node as usize];
        if origin == node {
            return vec![Hyperedge::LEAF];
        }
        let hyperedge = |Rival { inside, by, .. }| {
            let State { top, lower, .. } = self.nodes[by.parent as usize].state;
            let arc = match by.action {
                Action::TopTakesLower => Some((top.head.into(), lower.head.into())),
                Action::LowerTakesTop => Some((lower.head.into(), top.head.into())),
                _ => None,
            };
            let tails = [Some(by.parent), is_join(by.action).then_some(by.below)];
            let of_tails: f32 = tails
                .into_iter()
                .flatten()
                .map(|tail| self.nodes[tail as usize].inside)
                .sum();
            Hyperedge {
                score: inside - of_tails,
                tails,
                arc,
            }
        };
        let rivals = self.rivals.as_deref().unwrap_or_default();
        let first = rivals.partition_point(|rival| rival.node < node);
        let rivals = rivals[first..]
            .iter()
            .copied()
            .take_while(|rival| rival.node == node);
        [Rival { node, inside, by }]
            .into_iter()
            .chain(rivals)
            .map(hyperedge)
            .collect()
    }
}
