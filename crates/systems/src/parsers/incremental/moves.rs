use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::decode::greedy::{Focus, Gold, Move, Moves, Transitions};
use crate::extract::templates::Window;
use crate::extract::{Attribute, Forest, HashedWords, Slot, distance_bucket};

const NO_LINK: Move = 0;
/// The earlier word `i` gets the new word `j` as its head.
const LEFT: Move = 1;
/// The new word gets the earlier one as its head.
const RIGHT: Move = 2;

/// So many words without a head compete at once in the final repair, which bounds its cost.
const REPAIR_WINDOW: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    i: usize,
    pub j: usize,
    allowed: Moves,
    /// The sentence has ended, and words are still without a head.
    pub is_repairing: bool,
    /// How many were, less one for the root.
    pub unparsed: u32,
}

/// Nivre 2007: each new word `j` meets every earlier word `i`, from right to left, wherever a link is permissible.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LinkMoves {
    /// None is unbounded.
    pub degree: Option<usize>,
    /// By the hash of a tag, for the paper's features (a) and (b).
    pub mean_children: BTreeMap<u32, f32>,
}

fn ancestry(word: usize, forest: &Forest) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(word), |&node| forest.follow(node, Slot::Head))
}

fn headless(forest: &Forest) -> impl Iterator<Item = usize> {
    (1..forest.absent()).filter(|&word| forest.follow(word, Slot::Head).is_none())
}

impl LinkMoves {
    /// The arc keeps single heads, makes no cycle, and has at most the allowed degree. A word between
    /// that has no head yet counts against it, so no later arc can raise its degree.
    fn is_permissible(&self, head: usize, dependent: usize, forest: &Forest) -> bool {
        if forest.follow(dependent, Slot::Head).is_some() {
            return false;
        }
        let between = head.min(dependent) + 1..head.max(dependent);
        let intrudes = |&word: &usize| {
            !between.contains(&forest.get(word, Slot::Head))
                && !ancestry(word, forest).any(|node| node == head || node == dependent)
        };
        self.degree
            .is_none_or(|most| between.clone().filter(intrudes).nth(most).is_none())
            && ancestry(head, forest).all(|node| node != dependent)
    }

    fn links(&self, i: usize, j: usize, forest: &Forest) -> Moves {
        Moves::default()
            .with(LEFT, self.is_permissible(j, i, forest))
            .with(RIGHT, self.is_permissible(i, j, forest))
    }

    /// The first pair with a permissible link, from the one before (`i`, `j`) on.
    pub fn seek(&self, i: usize, j: usize, forest: &Forest) -> State {
        let mut pairs = (j..forest.absent()).flat_map(|new| {
            (1..if new == j { i } else { new })
                .rev()
                .map(move |earlier| (earlier, new))
        });
        let open = pairs.find_map(|(i, j)| {
            Some((i, j, self.links(i, j, forest))).filter(|(.., links)| links.len() > 0)
        });
        match open {
            Some((i, j, links)) => State {
                i,
                j,
                allowed: links.with(NO_LINK, true),
                ..State::default()
            },
            None => self.repair(headless(forest).count() as u32 - 1, forest),
        }
    }

    /// A link always exists: a word without a head can take the nearest word outside its own tree.
    fn repair(&self, unparsed: u32, forest: &Forest) -> State {
        let root = headless(forest).next().unwrap_or_default();
        let finished = State {
            i: root,
            j: root,
            unparsed,
            ..State::default()
        };
        self.ways_out(finished, forest).next().unwrap_or(finished)
    }
}

impl Transitions for LinkMoves {
    type State = State;

    /// `k` is the last word between the two that has no head.
    const ANCHORS: &[&str] = &["i", "j", "k"];
    const VALUES: &[&str] = &["distance", "i-is-busy", "j-is-busy"];
    const WINDOW: Window = Window {
        words: &["i.prev", "i", "j"],
        first: 1,
        span: Some("distance"),
    };
    const PAIR: [usize; 3] = [0, 1, 1];

    fn start(&self, forest: &Forest) -> State {
        self.seek(1, 1, forest)
    }

    fn allowed(&self, state: State, _: &Forest) -> Moves {
        state.allowed
    }

    fn arc(&self, State { i, j, .. }: State, chosen: Move, _: &Forest) -> Option<(usize, usize)> {
        match chosen {
            LEFT => Some((j, i)),
            RIGHT => Some((i, j)),
            _ => None,
        }
    }

    fn advance(&self, state: State, _: Move, forest: &mut Forest) -> State {
        if state.is_repairing {
            self.repair(state.unparsed, forest)
        } else {
            self.seek(state.i, state.j, forest)
        }
    }

    fn is_stuck(&self, state: State) -> bool {
        state.is_repairing
    }

    fn ways_out(&self, state: State, forest: &Forest) -> impl Iterator<Item = State> {
        let arcs = headless(forest)
            .take(REPAIR_WINDOW)
            .flat_map(|word| (1..forest.absent()).map(move |head| (head, word)));
        arcs.filter(|&(head, word)| self.is_permissible(head, word, forest))
            .map(move |(head, word)| {
                let allowed = Moves::default()
                    .with(LEFT, word < head)
                    .with(RIGHT, head < word);
                State {
                    i: head.min(word),
                    j: head.max(word),
                    allowed,
                    is_repairing: true,
                    ..state
                }
            })
    }

    /// A gold arc can have too high a degree when its turn comes, though not in the finished tree. It is then left out.
    fn oracle(&self, State { i, j, allowed, .. }: State, _: &Forest, gold: &Gold) -> Move {
        let is_gold = |&chosen: &Move| {
            (chosen == LEFT && gold.heads[i] == j) || (chosen == RIGHT && gold.heads[j] == i)
        };
        allowed
            .iter()
            .find(is_gold)
            .or(allowed.iter().next())
            .unwrap_or(NO_LINK)
    }

    fn focus(&self, State { i, j, .. }: State, forest: &Forest, hashed: &HashedWords) -> Focus {
        let k = (i + 1..j)
            .rfind(|&word| forest.follow(word, Slot::Head).is_none())
            .unwrap_or(forest.absent());
        let is_busy = |word| {
            let mean = self.mean_children.get(&hashed.get(word, Attribute::Pos));
            u32::from(mean.is_some_and(|&mean| forest.children(word) as f32 > mean))
        };
        Focus::new([i, j, k], [distance_bucket(i, j), is_busy(i), is_busy(j)])
    }
}
