//! Arc-hybrid moves (Kuhlmann, Gómez-Rodríguez and Satta 2011), with the root after the last word.

use crate::extract::{Forest, Slot};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Move {
    /// Puts the front word on the stack.
    #[default]
    Shift,
    /// Pops the top word, as a child of the front one.
    Left,
    /// Pops the top word, as a child of the one below it.
    Right,
}

pub const MOVES: [Move; 3] = [Move::Shift, Move::Left, Move::Right];

/// The nodes on top of the stack and at the front of the input. The stack goes on through [`Slot::Before`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub top: usize,
    pub front: usize,
}

impl State {
    pub fn first(forest: &Forest) -> Self {
        Self {
            top: forest.absent(),
            front: 1,
        }
    }

    #[inline]
    pub fn below(self, forest: &Forest) -> usize {
        forest.get(self.top, Slot::Before)
    }

    /// For each of [`MOVES`]. None is allowed when one word is left, which is the root.
    #[inline]
    pub fn allowed(self, forest: &Forest) -> [bool; 3] {
        let has_front = self.front != forest.absent();
        let has_top = self.top != forest.absent();
        [has_front, has_front & has_top, self.allows_right(forest)]
    }

    #[inline]
    pub fn allows_right(self, forest: &Forest) -> bool {
        self.below(forest) != forest.absent()
    }

    /// The node that a pop would make the head of the top one.
    #[inline]
    pub fn head(self, pop: Move, forest: &Forest) -> usize {
        std::hint::select_unpredictable(pop == Move::Left, self.front, self.below(forest))
    }

    /// The words that a pop would link: the head, then the dependent.
    #[inline]
    pub fn arc(self, pop: Move, forest: &Forest) -> (usize, usize) {
        (
            forest.get(self.head(pop, forest), Slot::Word),
            forest.get(self.top, Slot::Word),
        )
    }

    /// With `keep`, the changed nodes are copies, so that this state stays valid.
    #[inline(always)]
    pub fn after(
        self,
        chosen: Move,
        (label, is_marker): (usize, bool),
        keep: bool,
        forest: &mut Forest,
    ) -> Self {
        let to_change = |forest: &mut Forest, node| if keep { forest.copy(node) } else { node };
        if chosen == Move::Shift {
            let top = to_change(forest, self.front);
            forest.put(top, Slot::Before, self.top);
            return Self {
                top,
                front: forest.get(top, Slot::Next),
            };
        }
        let below = self.below(forest);
        let head = self.head(chosen, forest);
        let head = to_change(forest, head);
        let dependent = to_change(forest, self.top);
        forest.adopt(head, dependent, chosen == Move::Right, label, is_marker);
        let left = Self {
            top: below,
            front: head,
        };
        let right = Self {
            top: head,
            front: self.front,
        };
        std::hint::select_unpredictable(chosen == Move::Left, left, right)
    }

    /// For each of [`MOVES`], the gold arcs that it puts out of reach (Goldberg and Nivre 2013). A word that is its own
    /// head has no arc to lose.
    pub fn costs(self, forest: &Forest, heads: &[usize]) -> [usize; 3] {
        let word = |node| forest.get(node, Slot::Word);
        let end = forest.absent();
        let head = |word: usize| {
            heads
                .get(word)
                .map_or(0, |&head| if head == 0 { end } else { head })
        };
        let top = word(self.top);
        let below = word(self.below(forest));
        let front = word(self.front);
        let stack =
            std::iter::successors(Some(self.top), |&node| Some(forest.get(node, Slot::Before)));
        let lost_by_shift = |other| {
            usize::from(head(other) == front) + usize::from(head(front) == other && other != top)
        };
        let orphans = heads[front.min(end)..]
            .iter()
            .filter(|&&head| head == top)
            .count();
        // Only the word at the bottom of the stack can end as the root.
        let buries_root = front != end && head(front) == end && top != end;
        let is_ahead = |least: usize| (least..end).contains(&head(top));
        [
            stack
                .take_while(|&node| node != end)
                .map(word)
                .map(lost_by_shift)
                .sum::<usize>()
                + usize::from(buries_root),
            orphans + usize::from(is_ahead(front + 1) || head(top) == below),
            orphans + usize::from(is_ahead(front)),
        ]
    }

    /// The allowed moves that lose the fewest of the `given` heads, of which there may be none.
    #[inline]
    pub fn allowed_by(self, forest: &Forest, given: &[usize]) -> [bool; 3] {
        let allowed = self.allowed(forest);
        if given.is_empty() {
            return allowed;
        }
        let costs = self.costs(forest, given);
        let least = (0..MOVES.len())
            .filter(|&index| allowed[index])
            .map(|index| costs[index])
            .min();
        std::array::from_fn(|index| allowed[index] && Some(costs[index]) == least)
    }

    /// In a state on the way to `heads`, the move that makes each arc as early as it can.
    pub fn gold_move(self, forest: &Forest, heads: &[usize]) -> Move {
        let costs = self.costs(forest, heads);
        let allowed = self.allowed(forest);
        let mut pops = [Move::Left, Move::Right].into_iter();
        pops.find(|&pop| allowed[pop as usize] && costs[pop as usize] == 0)
            .unwrap_or(Move::Shift)
    }
}
