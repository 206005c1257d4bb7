use std::ops::Range;

use espalier_learners::{Difference, Linear};

use super::first::First;
use crate::decode::beam::{Action, Deduction, StackScorer, State};
use crate::decode::graph::ArcScorer;

const PREDICT_LEFT: usize = 0;
const PREDICT_RIGHT: usize = 1;
const SCAN: usize = 2;
const COMPLETE: usize = 3;

/// The deductive system of Figure 1. Its (i, h, j) are a state's `next`, `top.head` and `limit`.
///
/// - predict-left: when i < h, choose k with i <= k < h, and go to (i, k, h).
/// - predict-right: when h < i, choose k with i <= k < j, and go to (i, k, j).
/// - scan: when i = h, go to (i + 1, h, j).
/// - complete: when h < i, attach the top tree to the head h' of a predictor state, and go to (i, h', j').
pub struct TopDownMoves<'a, W> {
    pub stack: StackScorer<'a, W>,
    pub arcs: ArcScorer<'a, W>,
    /// The most predictions from one state.
    pub pred: usize,
    pub first: Option<&'a First>,
    /// What FIRST says of each start and head, once asked. It has (n + 1)² cells.
    pub first_cache: &'a mut [Option<bool>],
}

impl<W: Linear> TopDownMoves<'_, W> {
    /// Children come from left to right on both sides of their head (section 5.2).
    fn last_sibling(&self, state: &State, child: u16) -> Option<usize> {
        let last = if child < state.top.head {
            state.top.left
        } else {
            state.top.right
        };
        (last != self.stack.absent()).then_some(last.into())
    }

    fn passes_first(&mut self, start: u16, child: u16) -> bool {
        let (Some(first), hashed) = (self.first, self.stack.hashed) else {
            return true;
        };
        let cell = usize::from(start) * (hashed.len() + 1) + usize::from(child);
        *self.first_cache[cell]
            .get_or_insert_with(|| first.allows(hashed, child.into(), start.into()))
    }

    /// The `pred` best of the children that pass FIRST, or of all of them if none does.
    fn predict(
        &mut self,
        state: &State,
        children: Range<u16>,
        base: f32,
        keep: Option<Action>,
        into: &mut Vec<(Action, f32)>,
    ) {
        let is_filtered = children
            .clone()
            .any(|child| self.passes_first(state.next, child));
        let start = into.len();
        let mut kept = None;
        for child in children {
            let action = Action::Push(child);
            let passes = !is_filtered || self.passes_first(state.next, child);
            if !passes && keep != Some(action) {
                continue;
            }
            let head = state.top.head.into();
            let sibling = self.last_sibling(state, child);
            let score = base
                + self.arcs.arc(head, child.into())
                + self.arcs.sibling(head, sibling, child.into());
            if keep == Some(action) {
                kept = Some((action, score));
            }
            let rank = into[start..].partition_point(|&(_, better)| better >= score);
            if passes && rank < self.pred {
                into.insert(start + rank, (action, score));
                into.truncate(start.saturating_add(self.pred));
            }
        }
        into.extend(kept.filter(|kept| !into[start..].contains(kept)));
    }
}

impl<W: Linear> Deduction for TopDownMoves<'_, W> {
    fn words(&self) -> usize {
        self.stack.hashed.len()
    }

    fn steps(&self) -> usize {
        3 * self.words()
    }

    fn start(&self) -> State {
        State::first(0, self.stack.absent())
    }

    fn actions(&mut self, state: &State, keep: Option<Action>, into: &mut Vec<(Action, f32)>) {
        let scores = self.stack.scores(state);
        let i = state.next;
        let h = state.top.head;
        let j = state.limit;
        if i < h {
            return self.predict(state, i..h, scores[PREDICT_LEFT], keep, into);
        }
        if i == h {
            return into.push((Action::Scan, scores[SCAN]));
        }
        self.predict(state, i..j, scores[PREDICT_RIGHT], keep, into);
        // The root's only child completes last.
        if h != 0 && (state.lower.head != 0 || i == self.stack.absent()) {
            into.push((Action::LowerTakesTop, scores[COMPLETE]));
        }
    }

    fn next(&self, state: &State, action: Action, below: &State) -> State {
        match action {
            Action::Push(child) => {
                let limit = if child < state.top.head {
                    state.top.head
                } else {
                    state.limit
                };
                State {
                    limit,
                    ..state.pushed(child, self.stack.absent())
                }
            }
            Action::Scan => State {
                next: state.next + 1,
                ..*state
            },
            _ => State {
                next: state.next,
                top: below.top.with_child(state.top.head),
                ..*below
            },
        }
    }

    fn count(&mut self, state: &State, action: Action, sign: f32, into: &mut Difference) {
        let class = match action {
            Action::Push(child) => {
                self.arcs.count(
                    state.top.head.into(),
                    self.last_sibling(state, child),
                    child.into(),
                    sign,
                    into,
                );
                if child < state.top.head {
                    PREDICT_LEFT
                } else {
                    PREDICT_RIGHT
                }
            }
            Action::Scan => SCAN,
            _ => COMPLETE,
        };
        self.stack.count(state, class, sign, into);
    }

    /// Each word is reached by predicting the part of its path from the root that is not yet on the stack.
    fn oracle(&self, heads: &[usize]) -> Vec<Action> {
        let mut actions = Vec::new();
        let mut stack = vec![0];
        for word in 1..heads.len() {
            let ancestors =
                std::iter::successors(Some(word), |&node| (node != 0).then(|| heads[node]));
            let new: Vec<usize> = ancestors.take_while(|node| !stack.contains(node)).collect();
            let parent = new.last().map_or(word, |&highest| heads[highest]);
            while stack.pop_if(|top| *top != parent).is_some() {
                actions.push(Action::LowerTakesTop);
            }
            actions.extend(
                new.iter()
                    .rev()
                    .map(|&node| Action::Push(node as u16))
                    .chain([Action::Scan]),
            );
            stack.extend(new.into_iter().rev());
        }
        actions.resize(self.steps(), Action::LowerTakesTop);
        actions
    }
}
