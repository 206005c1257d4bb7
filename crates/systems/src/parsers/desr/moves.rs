use serde::{Deserialize, Serialize};

use crate::decode::greedy::{Focus, Gold, Move, Moves, Transitions};
use crate::extract::templates::Window;
use crate::extract::{Forest, HashedWords, Slot};

/// ⟨S, n|I⟩ becomes ⟨n|S, I⟩.
const SHIFT: Move = 0;
/// ⟨s|S, n|I⟩ becomes ⟨S, s|I⟩: `n` gets the head `s`, which goes back to the input.
const LEFT: Move = 1;
/// ⟨s|S, n|I⟩ becomes ⟨S, n|I⟩: `s` gets the head `n`.
const RIGHT: Move = 2;

/// Left2, Right2, Left3 and Right3 follow as moves 3 to 6. They do the same with the second or the third
/// word on the stack as `s`, and after a Left it is still the top word that goes back to the input.
const MAX_DEPTH: usize = 3;

/// The three moves of section 3.1, and the non-projective ones of Attardi 2006. The words in play are
/// the stack followed by the input, so the state is only the next input word.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DesrMoves {
    pub non_projective: bool,
}

impl DesrMoves {
    /// The stack words that a move can reach, from the top, each with its Left and its Right move.
    fn reachable(self, next: usize, forest: &Forest) -> impl Iterator<Item = (usize, Move, Move)> {
        let stack = std::iter::successors(forest.follow(next, Slot::Before), |&word| {
            forest.follow(word, Slot::Before)
        });
        let depths = 0..if self.non_projective { MAX_DEPTH } else { 1 };
        depths
            .zip(stack)
            .map(|(depth, word)| (word, LEFT + 2 * depth, RIGHT + 2 * depth))
    }
}

impl Transitions for DesrMoves {
    type State = usize;

    const ANCHORS: &[&str] = &["s0", "s1", "s2", "i0", "i1", "i2", "i3"];
    const VALUES: &[&str] = &[];
    const WINDOW: Window = Window {
        words: &["s1", "s0", "i0", "i1", "i2"],
        first: 1,
        span: None,
    };
    const PAIR: [usize; 3] = [0, 3, 4];

    fn start(&self, _: &Forest) -> usize {
        1
    }

    /// The last word is never shifted, so what would be left on the stack takes its best attachment.
    fn allowed(&self, next: usize, forest: &Forest) -> Moves {
        let shift = Moves::default().with(SHIFT, forest.follow(next, Slot::After).is_some());
        self.reachable(next, forest)
            .fold(shift, |moves, (_, left, right)| {
                moves.with(left, true).with(right, true)
            })
    }

    fn arc(&self, next: usize, chosen: Move, forest: &Forest) -> Option<(usize, usize)> {
        let (word, left, _) = self
            .reachable(next, forest)
            .nth(chosen.checked_sub(LEFT)? / 2)?;
        Some(if chosen == left {
            (word, next)
        } else {
            (next, word)
        })
    }

    fn advance(&self, next: usize, chosen: Move, forest: &mut Forest) -> usize {
        let Some((_, dependent)) = self.arc(next, chosen, forest) else {
            return forest.get(next, Slot::After);
        };
        forest.retire(dependent);
        if dependent == next {
            forest.get(next, Slot::Before)
        } else {
            next
        }
    }

    fn oracle(&self, next: usize, forest: &Forest, gold: &Gold) -> Move {
        let is_ready = |head, dependent: usize| {
            gold.heads[dependent] == head && gold.is_complete(dependent, forest)
        };
        let arc = |(word, left, right)| {
            is_ready(next, word)
                .then_some(right)
                .or(is_ready(word, next).then_some(left))
        };
        self.reachable(next, forest).find_map(arc).unwrap_or(SHIFT)
    }

    fn focus(&self, i0: usize, forest: &Forest, _: &HashedWords) -> Focus {
        let before = |word| forest.get(word, Slot::Before);
        let after = |word| forest.get(word, Slot::After);
        let s0 = before(i0);
        let i1 = after(i0);
        Focus::new(
            [
                s0,
                before(s0),
                before(before(s0)),
                i0,
                i1,
                after(i1),
                after(after(i1)),
            ],
            [],
        )
    }
}
