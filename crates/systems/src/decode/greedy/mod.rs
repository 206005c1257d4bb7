//! What greedy transition parsers share: one loop for training, parsing and replaying gold trees.

mod batch;
mod choice;
mod lookahead;
mod parse;
#[cfg(test)]
pub mod tests;
mod train;

use serde::{Deserialize, Serialize};

pub use lookahead::LookAhead;
pub use parse::Scratch;
pub use train::{FEATURES, GreedyTrainer, template_lists};

use crate::extract::templates::Window;
use crate::extract::{ADVICE, Attributes, Extractor, Features, Forest, HashedWords};
use crate::training::classifier::Classifier;
use crate::training::measure::Measure;
use crate::words::labels::Labels;
use crate::words::parse::Arc;

pub const UNPARSED: Measure = Measure::new(
    "unparsed",
    "Words without a head before the repair, one root aside",
);

/// A move's number within its transition system.
pub type Move = usize;

pub const MAX_MOVES: usize = 8;
const MAX_ANCHORS: usize = 12;
const MAX_VALUES: usize = 6;

/// A set of moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moves(u8);

impl Moves {
    #[inline]
    #[must_use]
    pub fn with(self, candidate: Move, allowed: bool) -> Self {
        Self(self.0 | u8::from(allowed) << candidate)
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Move> {
        (0..MAX_MOVES).filter(move |candidate| self.0 >> candidate & 1 == 1)
    }
}

/// The words and numbers that templates can name in one state.
#[derive(Clone, Copy, Debug, Default)]
pub struct Focus {
    anchors: [usize; MAX_ANCHORS],
    values: [u32; MAX_VALUES],
}

impl Focus {
    #[inline]
    pub fn new<const A: usize, const V: usize>(anchors: [usize; A], values: [u32; V]) -> Self {
        let mut focus = Self::default();
        focus.anchors[..A].copy_from_slice(&anchors);
        focus.values[..V].copy_from_slice(&values);
        focus
    }
}

#[inline]
fn add_arc(
    forest: &mut Forest,
    Arc {
        head,
        dependent,
        label,
    }: Arc,
) {
    forest.attach(head, dependent);
    if let Some(label) = label {
        forest.label(dependent, label);
    }
}

/// A gold tree, as an oracle wants it.
pub struct Gold<'a> {
    pub heads: &'a [usize],
    children: Vec<usize>,
}

impl<'a> Gold<'a> {
    pub fn new(heads: &'a [usize]) -> Self {
        let mut children = vec![0; heads.len()];
        for &head in heads[1..].iter() {
            children[head] += 1;
        }
        Self { heads, children }
    }

    /// Whether the word has all its children, and so may leave play.
    pub fn is_complete(&self, word: usize, forest: &Forest) -> bool {
        forest.children(word) == self.children[word]
    }
}

/// A transition system. Any sequence of allowed moves must end. Words still unattached are roots.
pub trait Transitions {
    /// All that is not in the forest. It is copied to undo a move, so it is small.
    type State: Copy + Default + Send;

    /// The names of what [`focus`](Self::focus) returns.
    const ANCHORS: &[&str];
    const VALUES: &[&str];
    const WINDOW: Window;
    /// The places among the anchors of the two words that may be linked next, and of the first word that is still to come.
    const PAIR: [usize; 3];

    fn start(&self, forest: &Forest) -> Self::State;

    /// None when the parse is complete.
    fn allowed(&self, state: Self::State, forest: &Forest) -> Moves;

    /// The head and the dependent that a move would link.
    fn arc(&self, state: Self::State, chosen: Move, forest: &Forest) -> Option<(usize, usize)>;

    /// The rest of a move's effect, once its arc is in the forest.
    fn advance(&self, state: Self::State, chosen: Move, forest: &mut Forest) -> Self::State;

    /// Whether the parser cannot go on by itself, so that the best move of all its [ways out](Self::ways_out) is made.
    fn is_stuck(&self, _: Self::State) -> bool {
        false
    }

    fn ways_out(&self, state: Self::State, _: &Forest) -> impl Iterator<Item = Self::State> {
        std::iter::once(state)
    }

    /// The next move towards the gold tree.
    fn oracle(&self, state: Self::State, forest: &Forest, gold: &Gold) -> Move;

    fn focus(&self, state: Self::State, forest: &Forest, hashed: &HashedWords) -> Focus;

    #[inline]
    fn apply(
        &self,
        state: Self::State,
        chosen: Move,
        label: Option<usize>,
        forest: &mut Forest,
    ) -> Self::State {
        if let Some((head, dependent)) = self.arc(state, chosen, forest) {
            add_arc(
                forest,
                Arc {
                    head,
                    dependent,
                    label,
                },
            );
        }
        self.advance(state, chosen, forest)
    }

    /// The oracle's moves, if they are allowed and build these heads.
    fn derivation(&self, heads: &[usize]) -> Option<Vec<Move>> {
        let gold = Gold::new(heads);
        let mut forest = Forest::default();
        let mut moves = Vec::new();
        let mut is_allowed = true;
        self.run(
            heads.len() - 1,
            &mut forest,
            |&mut state, allowed, forest| {
                let wanted = self.oracle(state, forest, &gold);
                moves.push(wanted);
                let found = allowed.iter().find(|&candidate| candidate == wanted);
                is_allowed &= found.is_some();
                (found.or(allowed.iter().next()).unwrap_or_default(), None)
            },
        );
        (is_allowed && forest.heads().eq(heads.iter().copied())).then_some(moves)
    }

    /// Parses from the start, with `guide` naming each move and its label. Returns the last state.
    #[inline]
    fn run(
        &self,
        words: usize,
        forest: &mut Forest,
        mut guide: impl FnMut(&mut Self::State, Moves, &mut Forest) -> (Move, Option<usize>),
    ) -> Self::State {
        forest.reset(words);
        let mut state = self.start(forest);
        loop {
            let allowed = self.allowed(state, forest);
            if allowed.len() == 0 {
                return state;
            }
            let (chosen, label) = guide(&mut state, allowed, forest);
            state = self.apply(state, chosen, label, forest);
        }
    }
}

/// A transition system with the classifiers that drive it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Greedy<T> {
    pub system: T,
    extractor: Extractor,
    moves: Classifier,
    /// The many labels are scored apart from the few moves, and only when an arc is made.
    labels: Option<(Classifier, Labels)>,
    /// The mean lead of the best move in training: the unit in which scores become confidences.
    typical_lead: f32,
}

impl<T> Greedy<T> {
    pub fn attributes(&self) -> Attributes {
        self.extractor.attributes()
    }
}

/// A system's own values are followed by any guide's advice.
#[inline]
fn advised_focus<T: Transitions>(
    system: &T,
    state: T::State,
    forest: &Forest,
    hashed: &HashedWords,
) -> Focus {
    let mut focus = system.focus(state, forest, hashed);
    let [first, second, unread] = T::PAIR.map(|anchor| focus.anchors[anchor]);
    focus.values[T::VALUES.len()..][..ADVICE.len()]
        .copy_from_slice(&hashed.advice(first, second, unread));
    focus
}

#[inline]
fn state_features<T: Transitions>(
    (system, extractor): (&T, &Extractor),
    state: T::State,
    hashed: &HashedWords,
    forest: &Forest,
    features: &mut Features,
) {
    let focus = advised_focus(system, state, forest, hashed);
    extractor.extract(hashed, forest, &focus.anchors, &focus.values, features);
}

/// Gives each move its own label weights, as if move and label were one class.
/// The root's label is chosen in the last state, as move [`MAX_MOVES`].
#[inline]
fn specialise(features: &mut [u32], chosen: Move) {
    let salt = espalier_features::combine(chosen as u32, 0);
    for feature in features.iter_mut() {
        *feature ^= salt;
    }
}
