use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::decode::greedy::{Focus, Gold, Move, Moves, Transitions};
use crate::extract::templates::Window;
use crate::extract::{Forest, HashedWords, Slot, distance_bucket};

/// The pair (a, b) has no arc, or none yet. The focus moves right.
pub const SHIFT: Move = 0;
/// a is the parent of b, which leaves play.
pub const LEFT: Move = 1;
/// b is the parent of a, which leaves play.
pub const RIGHT: Move = 2;
/// a is the parent of b, but b may still get children. The focus moves right.
pub const WAIT_LEFT: Move = 3;
/// b is the parent of a, but a may still get children. The focus moves right.
pub const WAIT_RIGHT: Move = 4;

/// Where the focus goes after an arc (section 2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Policy {
    StartOver,
    Stay,
    StepBack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Waits {
    None,
    Left,
    Both,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    /// The left word of the pair.
    focus: usize,
    /// The last two moves plus one, the latest first.
    history: [u32; 2],
    has_progressed: bool,
    /// A whole round made no arc.
    is_stuck: bool,
    /// How often the focus reached the end with a forest left.
    pub extra_rounds: u32,
    /// The words without a head, less one for the root, when the parser was first stuck.
    pub unparsed: u32,
}

/// Moves on pairs of neighbours among the words still in play.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PairMoves {
    pub policy: Policy,
    pub waits: Waits,
    /// Whether a stuck parser stops, leaving several roots, or has to make an arc.
    pub leaves_forest: bool,
}

fn in_play(forest: &Forest) -> impl Iterator<Item = usize> {
    std::iter::successors(forest.follow(0, Slot::After), |&word| {
        forest.follow(word, Slot::After)
    })
}

impl Transitions for PairMoves {
    type State = State;

    const ANCHORS: &[&str] = &["l2", "l1", "a", "b", "r1", "r2", "r3", "r4"];
    const VALUES: &[&str] = &["action", "action2", "distance"];
    const WINDOW: Window = Window {
        words: &["l2", "l1", "a", "b", "r1", "r2", "r3"],
        first: 2,
        span: Some("distance"),
    };
    const PAIR: [usize; 3] = [2, 3, 4];

    fn start(&self, _: &Forest) -> State {
        State {
            focus: 1,
            ..State::default()
        }
    }

    fn allowed(&self, state: State, forest: &Forest) -> Moves {
        if forest.follow(state.focus, Slot::After).is_none()
            || (state.is_stuck && self.leaves_forest)
        {
            return Moves::default();
        }
        let may_pass = !state.is_stuck;
        let waits = Moves::default()
            .with(WAIT_LEFT, may_pass && self.waits >= Waits::Left)
            .with(WAIT_RIGHT, may_pass && self.waits == Waits::Both);
        waits
            .with(SHIFT, may_pass)
            .with(LEFT, true)
            .with(RIGHT, true)
    }

    fn arc(&self, state: State, chosen: Move, forest: &Forest) -> Option<(usize, usize)> {
        let a = state.focus;
        let b = forest.get(state.focus, Slot::After);
        match chosen {
            LEFT => Some((a, b)),
            RIGHT => Some((b, a)),
            _ => None,
        }
    }

    fn advance(&self, old: State, chosen: Move, forest: &mut Forest) -> State {
        let mut state = State {
            history: [chosen as u32 + 1, old.history[0]],
            is_stuck: false,
            ..old
        };
        state.focus = forest.get(old.focus, Slot::After);
        if let Some((head, dependent)) = self.arc(old, chosen, forest) {
            forest.retire(dependent);
            // Starting over opens a new round, which has yet to show progress.
            (state.focus, state.has_progressed) = match self.policy {
                Policy::StartOver => (forest.get(0, Slot::After), false),
                Policy::Stay => (head, true),
                Policy::StepBack => (forest.follow(head, Slot::Before).unwrap_or(head), true),
            };
        }
        if forest.follow(state.focus, Slot::After).is_none()
            && forest.follow(state.focus, Slot::Before).is_some()
        {
            state.is_stuck = !std::mem::take(&mut state.has_progressed);
            state.focus = forest.get(0, Slot::After);
            state.extra_rounds += 1;
            if state.is_stuck && state.unparsed == 0 {
                state.unparsed = in_play(forest).count() as u32 - 1;
            }
        }
        state
    }

    fn is_stuck(&self, state: State) -> bool {
        state.is_stuck
    }

    fn ways_out(&self, state: State, forest: &Forest) -> impl Iterator<Item = State> {
        in_play(forest)
            .filter(|&word| forest.follow(word, Slot::After).is_some())
            .map(move |focus| State { focus, ..state })
    }

    fn oracle(&self, state: State, forest: &Forest, gold: &Gold) -> Move {
        let a = state.focus;
        let b = forest.get(state.focus, Slot::After);
        match (gold.heads[b] == a, gold.heads[a] == b) {
            (true, _) if gold.is_complete(b, forest) => LEFT,
            (_, true) if gold.is_complete(a, forest) => RIGHT,
            (true, _) if self.waits >= Waits::Left => WAIT_LEFT,
            (_, true) if self.waits == Waits::Both => WAIT_RIGHT,
            _ => SHIFT,
        }
    }

    fn focus(&self, state: State, forest: &Forest, _: &HashedWords) -> Focus {
        let mut anchors = [state.focus; 8];
        for index in (0..2).rev() {
            anchors[index] = forest.get(anchors[index + 1], Slot::Before);
        }
        for index in 3..8 {
            anchors[index] = forest.get(anchors[index - 1], Slot::After);
        }
        Focus::new(
            anchors,
            [
                state.history[0],
                state.history[1],
                distance_bucket(anchors[2], anchors[3]),
            ],
        )
    }
}
