use serde::{Deserialize, Serialize};

use crate::decode::greedy::{Focus, Gold, Move, Moves, Transitions};
use crate::extract::templates::Window;
use crate::extract::{Forest, HashedWords, Slot};

/// Pushes the next word.
const SHIFT: Move = 0;
/// The top of the stack, if it has no head, gets the next word as its head and is popped.
const LEFT_ARC: Move = 1;
/// The next word gets the top of the stack as its head and is pushed.
const RIGHT_ARC: Move = 2;
/// Pops the top of the stack, if it has a head.
const REDUCE: Move = 3;

#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    /// The words in play before it are the stack.
    next: usize,
    /// The words without a head, less one for the root, when the input first ran out.
    pub unparsed: u32,
}

/// Nivre's arc-eager system. When the input runs out, words without a head go back to it one by one and
/// must be attached (Nivre and Fernández-González 2014).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ArcEagerMoves;

impl Transitions for ArcEagerMoves {
    type State = State;

    const ANCHORS: &[&str] = &["s0", "i0"];
    const VALUES: &[&str] = &[];
    const WINDOW: Window = Window {
        words: &["s0.before", "s0", "i0", "i0.after", "i0.after.after"],
        first: 1,
        span: None,
    };
    const PAIR: [usize; 3] = [0, 1, 1];

    fn start(&self, _: &Forest) -> State {
        State {
            next: 1,
            unparsed: 0,
        }
    }

    fn allowed(&self, state: State, forest: &Forest) -> Moves {
        let top = forest.follow(state.next, Slot::Before);
        let has_head = top.map(|top| forest.follow(top, Slot::Head).is_some());
        let is_last = forest.follow(state.next, Slot::After).is_none();
        let arcs = Moves::default()
            .with(LEFT_ARC, has_head == Some(false))
            .with(RIGHT_ARC, top.is_some());
        arcs.with(REDUCE, has_head == Some(true))
            .with(SHIFT, !is_last || (top.is_some() && state.unparsed == 0))
    }

    fn arc(&self, state: State, chosen: Move, forest: &Forest) -> Option<(usize, usize)> {
        let top = forest.get(state.next, Slot::Before);
        match chosen {
            LEFT_ARC => Some((state.next, top)),
            RIGHT_ARC => Some((top, state.next)),
            _ => None,
        }
    }

    fn advance(&self, state: State, chosen: Move, forest: &mut Forest) -> State {
        if matches!(chosen, LEFT_ARC | REDUCE) {
            forest.retire(forest.get(state.next, Slot::Before));
            return state;
        }
        if let Some(next) = forest.follow(state.next, Slot::After) {
            return State { next, ..state };
        }
        let mut next = state.next;
        while forest.follow(next, Slot::Head).is_some() {
            forest.retire(next);
            next = forest.get(next, Slot::Before);
        }
        let headless = || forest.heads().skip(1).filter(|&head| head == 0).count() as u32;
        State {
            next,
            unparsed: if state.unparsed == 0 {
                headless() - 1
            } else {
                state.unparsed
            },
        }
    }

    fn oracle(&self, State { next, .. }: State, forest: &Forest, gold: &Gold) -> Move {
        let Some(top) = forest.follow(next, Slot::Before) else {
            return SHIFT;
        };
        let mut deeper = std::iter::successors(forest.follow(top, Slot::Before), |&word| {
            forest.follow(word, Slot::Before)
        });
        match () {
            () if gold.heads[top] == next => LEFT_ARC,
            () if gold.heads[next] == top => RIGHT_ARC,
            () if deeper.any(|word| gold.heads[word] == next || gold.heads[next] == word) => REDUCE,
            () => SHIFT,
        }
    }

    fn focus(&self, state: State, forest: &Forest, _: &HashedWords) -> Focus {
        Focus::new([forest.get(state.next, Slot::Before), state.next], [])
    }
}
